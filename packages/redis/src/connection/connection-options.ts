import { ConfigurationError, type Logger, type OptionRule, optionRules as rules } from '@deferral/core';
import type { RedisOptions } from 'ioredis';
import { type ClientOptions, NO_KEY_PREFIX, toClientOptions } from './client-options';

export interface RedisConnectionOptions {
  /** A `redis://` or `rediss://` URL, or ioredis's options. Those for retries, queues and timeouts are replaced. */
  readonly connection: string | RedisOptions;
  /** Begins every key and channel, so that applications can share a server. Default: `deferral`. */
  readonly prefix?: string | undefined;
  /** Milliseconds of silence from Redis after which its connection counts as lost. Default: 2,000. */
  readonly redisTimeout?: number | undefined;
  /** Milliseconds for which work in progress outlasts a lost connection before it fails with 503. Default: 5,000. */
  readonly reconnectGrace?: number | undefined;
  /** Is told once of each change: Redis is lost or back, full or has room, or a setting is wrong. Default: the console. */
  readonly logger?: Logger | undefined;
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

export interface ConnectionSettings extends ClientOptions {
  readonly keyPrefix: string;
  readonly timeout: number;
  readonly reconnectGrace: number;
}

export function resolveConnection(owner: string, options: RedisConnectionOptions): ConnectionSettings {
  const { connection, prefix = 'deferral', redisTimeout: timeout = 2000, reconnectGrace = 5000 } = options;
  return { ...toClientOptions(owner, connection), keyPrefix: `${prefix}:${FORMAT}`, timeout, reconnectGrace };
}

/** BullMQ's scripts make up keys of their own, which would lack ioredis's prefix. */
export function resolveQueueConnection(owner: string, options: RedisConnectionOptions): ConnectionSettings {
  const settings = resolveConnection(owner, options);
  if (settings.client.keyPrefix) throw new ConfigurationError(`${owner}: ${NO_KEY_PREFIX}`);
  return settings;
}

/** A user's text as part of a key or message: on one line, and distinct also where it is not valid Unicode. */
export const escapeText = (text: string): string => JSON.stringify(text).slice(1, -1);

export const unescapeText = (escaped: string): string => JSON.parse(`"${escaped}"`);
