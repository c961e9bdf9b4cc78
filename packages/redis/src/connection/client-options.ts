import { ConfigurationError, type OptionRule, optionRules as rules } from '@deferral/core';
import type { RedisOptions } from 'ioredis';

type Options = Record<string, unknown>;

export interface ClientOptions {
  /** What the user has a say in: where Redis is, and how to get in. */
  readonly client: RedisOptions;
  /** What is probably a mistake, though it may work. */
  readonly warnings: readonly string[];
}

export const NO_KEY_PREFIX = 'connection.keyPrefix is not supported; use the option prefix';

const oneOf = (...values: unknown[]): OptionRule => ({
  expected: values.join(' or '),
  accepts: (value) => values.includes(value),
});
const PORT: OptionRule = {
  expected: 'an integer from 1 to 65535',
  accepts: (value) => rules.integer(1).accepts(value) && (value as number) <= 65_535,
};
const SENTINELS: OptionRule = {
  expected: 'an array of at least one { host, port }',
  accepts: (value) => rules.arrayOf(rules.object).accepts(value) && (value as unknown[]).length > 0,
};

const PASSED: Readonly<Record<string, OptionRule>> = {
  host: rules.text,
  port: PORT,
  path: rules.text,
  db: { ...rules.integer(0), accepts: (value) => !value || rules.integer(0).accepts(value) },
  keyPrefix: rules.text,
  keepAlive: rules.anything,
  noDelay: rules.anything,
  username: rules.anything,
  password: rules.anything,
  tls: rules.anything,
  connectionName: rules.anything,
  clientInfoTag: rules.anything,
  disableClientInfo: rules.anything,
  Connector: rules.function,
  sentinels: SENTINELS,
  name: rules.anything,
  sentinelUsername: rules.anything,
  sentinelPassword: rules.anything,
  sentinelTLS: rules.anything,
  enableTLSForSentinelMode: rules.anything,
  updateSentinels: rules.anything,
  natMap: rules.anything,
};

/** All works with the defaults of these, so a wrong value is only warned of. */
const DISPENSABLE: Readonly<Record<string, OptionRule>> = {
  family: oneOf(0, 4, 6, 'IPv4', 'IPv6'),
  protocol: oneOf(2, 3),
  role: { ...oneOf('master'), expected: '"master", since a replica takes no writes' },
  sentinelMaxConnections: { expected: 'at least 1', accepts: (value) => Number(value) >= 1 },
};

const RULES: ReadonlyMap<string, OptionRule> = new Map(Object.entries({ ...PASSED, ...DISPENSABLE }));
const ADDRESS = new Set(['host', 'port']);

/** Retries, queues, timeouts and the shape of replies are what our guarantees rest on, so a Connection sets them. */
const REPLACED: ReadonlySet<string> = new Set<keyof RedisOptions>([
  'autoPipeliningIgnoredCommands',
  'autoResendUnfulfilledCommands',
  'autoResubscribe',
  'blockingTimeout',
  'blockingTimeoutGrace',
  'commandQueue',
  'commandTimeout',
  'connectTimeout',
  'disconnectTimeout',
  'enableAutoPipelining',
  'enableOfflineQueue',
  'enableReadyCheck',
  'failoverDetector',
  'himportFieldsets',
  'lazyConnect',
  'maintEndpointType',
  'maintNotifications',
  'maintRelaxedCommandTimeout',
  'maintRelaxedSocketTimeout',
  'maxLoadingRetryTime',
  'maxRetriesPerRequest',
  'monitor',
  'offlineQueue',
  'preferredSlaves',
  'readOnly',
  'reconnectOnError',
  'replyMapping',
  'retryStrategy',
  'scripts',
  'sentinelCommandTimeout',
  'sentinelReconnectStrategy',
  'sentinelRetryStrategy',
  'showFriendlyErrorStack',
  'socketTimeout',
  'stringNumbers',
]);

/** A URL and the environment give these as text. */
const NUMBERS = new Set(['family', 'protocol', 'keepAlive']);
const FLAGS = new Set([
  'tls',
  'sentinelTLS',
  'enableTLSForSentinelMode',
  'updateSentinels',
  'noDelay',
  'disableClientInfo',
  'monitor',
]);
const TRUE = /^\s*(true|yes|on|1)\s*$/i;
const FALSE = /^\s*(false|no|off|0)\s*$/i;
/** Beside a flag, `tls` may be the name of one of ioredis's profiles. */
const TLS_PROFILE = /^RedisCloud(Fixed|Flexible)$/;
/**
 * The names in a URL's query, by their lower case. Not those that say where the data lies: a release has stored data
 * with `?DB=2` unheeded, so that stays a warning.
 */
const QUERY_NAMES = new Map(
  [...RULES.keys(), ...REPLACED]
    .filter((name) => !['db', 'keyPrefix', 'path', 'port'].includes(name))
    .map((name) => [name.toLowerCase(), name]),
);
/** ioredis takes any falsy value of these as unset, as in `sentinels: isProduction && [...]`. */
const SWITCHES = new Set(['path', 'sentinels', 'Connector', 'name', 'keyPrefix']);

/** Throws a ConfigurationError for what cannot work. No message shows a value, as any may be part of a password. */
export function toClientOptions(owner: string, connection: unknown): ClientOptions {
  const refuse = (problem: string): never => {
    throw new ConfigurationError(`${owner}: ${problem}`);
  };
  const warnings: string[] = [];
  const given = normalize(readConnection(connection, refuse, warnings));
  // The first release heeded one in a URL, so there may be data under it.
  if (given.keyPrefix && typeof connection !== 'string') refuse(NO_KEY_PREFIX);
  if (given.monitor) refuse('connection.monitor is not supported, as such a connection takes no commands');
  if (given.sentinels && !given.name) refuse("connection.sentinels needs connection.name, the primary's name");

  const client: Options = {};
  warnings.push(...findMistakes(given));
  const isAddressUnused = Boolean(given.path || given.sentinels || given.Connector);
  for (const [name, value] of Object.entries(given)) {
    if (REPLACED.has(name)) continue;
    const rule = RULES.get(name);
    // A custom connector may have options of its own.
    if (rule ? rule.accepts(value) : given.Connector) client[name] = value;
    else if (!rule) warnings.push(`connection.${name} is not an option of ioredis, and is ignored`);
    else if (name in DISPENSABLE) warnings.push(`connection.${name} is ignored: it must be ${rule.expected}`);
    else if (!(isAddressUnused && ADDRESS.has(name))) refuse(`connection.${name} must be ${rule.expected}`);
  }
  return { client, warnings };
}

function findMistakes(given: Options): string[] {
  const warnings: string[] = [];
  // It stays as it is, since it is part of the channels' names, on which nodes of the first release listen too.
  if (given.db !== undefined && !rules.integer(0).accepts(given.db)) {
    warnings.push('connection.db is no number: database 0 is used, but without hearing the nodes that have db 0');
  }
  if (given.sentinels && given.tls && !given.enableTLSForSentinelMode) {
    warnings.push('connection.tls is ignored with sentinels, unless enableTLSForSentinelMode is true');
  }
  for (const name of FLAGS) {
    const value = given[name];
    if (typeof value === 'string' && !TLS_PROFILE.test(value)) {
      warnings.push(`connection.${name} is neither true nor false, and is taken as true`);
    }
  }
  if (given.name && !given.sentinels && !given.host) warnings.push('connection.name is ignored without sentinels');
  return warnings;
}

function readConnection(connection: unknown, refuse: (problem: string) => never, warnings: string[]): Options {
  const refuseAs = (what: string): never =>
    refuse(`connection must be a redis:// URL or ioredis options, but was ${what}`);
  if (typeof connection !== 'string') {
    if (!rules.object.accepts(connection)) refuseAs(Array.isArray(connection) ? 'an array' : String(connection));
    return 'sendCommand' in (connection as object) ? refuseAs('a client') : (connection as Options);
  }
  if (!/^rediss?:\/\/./.test(connection)) refuseAs('some other text');
  try {
    return readUrl(new URL(connection), warnings);
  } catch {
    return refuseAs('a malformed URL; a password must be percent-encoded');
  }
}

/** Not left to ioredis, which lets a URL's query override every other option. */
function readUrl(url: URL, warnings: string[]): Options {
  const named = Array.from(url.searchParams, ([name, value]) => [QUERY_NAMES.get(name.toLowerCase()) ?? name, value]);
  const query = normalize(Object.fromEntries(named));
  const parts = normalize({
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: url.port,
    username: decodeURIComponent(url.username),
    password: decodeURIComponent(url.password),
    db: url.pathname.slice(1) || undefined,
    // The query may name one of ioredis's TLS profiles.
    tls: url.protocol === 'rediss:' ? query.tls || true : undefined,
  });
  for (const name of Object.keys(parts).filter((each) => each in query && query[each] !== parts[each])) {
    warnings.push(`connection.${name} in the URL's query is ignored, since the rest of the URL says otherwise`);
  }
  return { ...query, ...parts };
}

/** Leaves out what is not set. */
function normalize(options: Options): Options {
  const entries = Object.entries(options).filter(([name, value]) => isSet(name, value));
  return Object.fromEntries(entries.map(([name, value]) => [name, fromText(name, value)]));
}

function isSet(name: string, value: unknown): boolean {
  if (SWITCHES.has(name)) return Boolean(value);
  return value !== undefined && value !== null && (value !== '' || name === 'db');
}

function fromText(name: string, value: unknown): unknown {
  if (typeof value !== 'string') return value;
  // As ioredis reads them.
  if (name === 'port' || name === 'db') return Number.parseInt(value, 10);
  if (NUMBERS.has(name) && /^\s*\d+\s*$/.test(value)) return Number(value);
  return FLAGS.has(name) && (TRUE.test(value) || FALSE.test(value)) ? TRUE.test(value) : value;
}
