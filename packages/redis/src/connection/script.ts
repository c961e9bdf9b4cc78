import type { Redis } from 'ioredis';

/** A Lua script, to pass to a link's `run` once it has its keys and arguments. */
export type Script<Result> = (keys: string[], args?: (string | number)[]) => (client: Redis) => Promise<Result>;

type Defined<Result> = Record<string, (...args: (string | number)[]) => Promise<Result>>;

/** ioredis sends the source once on each connection, and from then on its hash. */
export function script<Result>(name: string, lua: string): Script<Result> {
  return (keys, args = []) =>
    (client) => {
      if (!(name in client)) client.defineCommand(name, { lua });
      return (client as unknown as Defined<Result>)[name]?.(keys.length, ...keys, ...args) as Promise<Result>;
    };
}

/**
 * A full Redis refuses a script's first write if that could take memory, and allows all that follow any write. So a
 * script that stores something must do that first. One that takes next to none may begin with this, which changes nothing.
 */
export const EVEN_IF_FULL = `redis.call('PEXPIRE', KEYS[1] .. ':none', 1)`;

/** Sets `now` to the time in Redis, in epoch milliseconds. */
export const NOW = `
  local time = redis.call('TIME')
  local now = time[1] * 1000 + math.floor(time[2] / 1000)`;
