import { ConfigurationError, type Logger, type OptionRule, optionRules as rules } from '@deferral/core';
import type { RedisOptions } from 'ioredis';

export interface RedisConnectionOptions {
  /** A `redis://` or `rediss://` URL, or ioredis's options. Those for retries, queues and timeouts are replaced. */
  readonly connection: string | RedisOptions;
  /** Begins every key and channel, so that applications can share a server. Default: `deferral`. */
  readonly prefix?: string;
  /** Milliseconds of silence from Redis after which its connection counts as lost. Default: 2,000. */
  readonly redisTimeout?: number;
  /** Milliseconds for which work in progress outlasts a lost connection before it fails with 503. Default: 5,000. */
  readonly reconnectGrace?: number;
  /** Is told when Redis is lost, and when it is back. Default: the console. */
  readonly logger?: Logger;
}

/** It cannot hold the colon that parts a key. */
export const KEY_NAME: OptionRule = {
  expected: 'a name of letters, digits, ".", "_" and "-"',
  accepts: (value) => typeof value === 'string' && /^[\w.-]+$/.test(value),
};

export const DURATION: OptionRule = {
  expected: 'a whole number of milliseconds from 10 to 3600000',
  accepts: (value) => rules.integer(10).accepts(value) && (value as number) <= 3_600_000,
};

export const CONNECTION_RULES = {
  // Checked by `resolveConnection`, whose message does not show a password.
  connection: rules.anything,
  prefix: rules.text,
  redisTimeout: DURATION,
  reconnectGrace: rules.milliseconds,
  logger: rules.logger,
};

/** The format of all keys and messages. Versions do not see each other's data. */
const FORMAT = 'v1';
const MAX_RECONNECT_DELAY = 500;

export interface ConnectionSettings {
  /** Empty if `client` says where Redis is. */
  readonly url: string;
  readonly client: RedisOptions;
  readonly keyPrefix: string;
  readonly timeout: number;
  readonly reconnectGrace: number;
}

export function resolveConnection(owner: string, options: RedisConnectionOptions): ConnectionSettings {
  const { connection, prefix = 'deferral', redisTimeout: timeout = 2000, reconnectGrace = 5000 } = options;
  const problem = findProblem(connection);
  if (problem)
    throw new ConfigurationError(`${owner}: connection must be a redis:// URL or ioredis options, ${problem}`);
  const client: RedisOptions = {
    ...(typeof connection === 'string' ? {} : connection),
    lazyConnect: false,
    connectTimeout: timeout,
    socketTimeout: timeout,
    disconnectTimeout: 200,
    retryStrategy: (attempt) => Math.min((attempt - 1) * 50, MAX_RECONNECT_DELAY) * (0.5 + Math.random() / 2),
    // After a failover the old primary is a replica.
    reconnectOnError: (error) => error.message.startsWith('READONLY'),
  };
  const url = typeof connection === 'string' ? connection : '';
  return { url, client, keyPrefix: `${prefix}:${FORMAT}`, timeout, reconnectGrace };
}

function findProblem(connection: unknown): string | undefined {
  if (typeof connection === 'string') {
    return /^rediss?:\/\/./.test(connection) && URL.canParse(connection) ? undefined : 'but was some other text';
  }
  if (!rules.object.accepts(connection)) return `but was ${String(connection)}`;
  if ('sendCommand' in (connection as object)) return 'but was a client';
  return (connection as RedisOptions).keyPrefix ? 'with no keyPrefix; use the option prefix' : undefined;
}

/** A user's text as part of a key or message: on one line, and distinct also where it is not valid Unicode. */
export const escapeText = (text: string): string => JSON.stringify(text).slice(1, -1);

export const unescapeText = (escaped: string): string => JSON.parse(`"${escaped}"`);
