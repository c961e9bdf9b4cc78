import type { Redis } from 'ioredis';
import { isForbidden } from './failures';

type Command = (string | number)[];
type Refusal = Error & { readonly command?: { readonly name: string }; readonly previousErrors?: Refusal[] };

/**
 * Commands that run as one, to pass to a link's `run`. Unlike a script it takes no time to hand a large value on, where
 * Lua copies and hashes it several times. It fails with the error of the first command that Redis refused.
 */
export function transaction(...commands: Command[]): (client: Redis) => Promise<void> {
  return async (client) => {
    const replies = await client.multi(commands).exec().catch(throwCause);
    for (const [error] of replies ?? []) if (error) throw error;
  };
}

/** For an ACL user who may not use MULTI, Redis has run the commands one by one. That alone is no failure. */
function throwCause(error: Refusal): undefined {
  const [first = error, second] = error.previousErrors ?? [];
  const cause = first.command?.name === 'multi' && isForbidden(first) ? second : first;
  if (cause) throw cause;
}
