import { ConfigurationError, type OptionRule, optionRules as rules } from '@deferral/core';
import type { RedisOptions } from 'ioredis';

type Options = Record<string, unknown>;

export interface ClientOptions {
  /** What the user has a say in: where Redis is, and how to get in. */
  readonly client: RedisOptions;
  /** What is probably a mistake, though it may work. */
  readonly warnings: readonly string[];
}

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
  family: oneOf(0, 4, 6, 'IPv4', 'IPv6'),
  db: rules.integer(0),
  protocol: oneOf(2, 3),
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
  name: rules.text,
  role: { ...oneOf('master'), expected: '"master", since a replica takes no writes' },
  sentinelUsername: rules.anything,
  sentinelPassword: rules.anything,
  sentinelTLS: rules.anything,
  enableTLSForSentinelMode: rules.anything,
  sentinelMaxConnections: rules.anything,
  updateSentinels: rules.anything,
  failoverDetector: rules.anything,
  natMap: rules.anything,
};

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
  'himportFieldsets',
  'keyPrefix',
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
const NUMBERS = new Set(['port', 'db', 'family', 'protocol', 'keepAlive']);
const FLAGS = new Set(['tls', 'noDelay', 'disableClientInfo', 'monitor']);

/** Throws a ConfigurationError for what cannot work. No message shows a value, as any may be part of a password. */
export function toClientOptions(owner: string, connection: unknown): ClientOptions {
  const refuse = (problem: string): never => {
    throw new ConfigurationError(`${owner}: ${problem}`);
  };
  const given = normalize(readConnection(connection, refuse));
  if (given.keyPrefix) refuse('connection.keyPrefix is not supported; use the option prefix');
  if (given.monitor) refuse('connection.monitor is not supported, as such a connection takes no commands');
  if (given.sentinels && !given.name) refuse("connection.sentinels needs connection.name, the primary's name");

  const client: Options = {};
  const warnings: string[] = [];
  for (const [name, value] of Object.entries(given)) {
    if (REPLACED.has(name)) continue;
    const rule = Object.hasOwn(PASSED, name) ? PASSED[name] : undefined;
    if (rule && !rule.accepts(value)) refuse(`connection.${name} must be ${rule.expected}`);
    // A custom connector may have options of its own.
    if (rule || given.Connector) client[name] = value;
    else warnings.push(`connection.${name} is not an option of ioredis, and is ignored`);
  }
  if (given.sentinels && given.tls && !given.enableTLSForSentinelMode) {
    warnings.push('connection.tls is ignored with sentinels, unless enableTLSForSentinelMode is true');
  }
  if (given.name && !given.sentinels && !given.host) warnings.push('connection.name is ignored without sentinels');
  return { client, warnings };
}

function readConnection(connection: unknown, refuse: (problem: string) => never): Options {
  const refuseAs = (what: string): never =>
    refuse(`connection must be a redis:// URL or ioredis options, but was ${what}`);
  if (typeof connection !== 'string') {
    if (!rules.object.accepts(connection)) refuseAs(Array.isArray(connection) ? 'an array' : String(connection));
    return 'sendCommand' in (connection as object) ? refuseAs('a client') : (connection as Options);
  }
  if (!/^rediss?:\/\/./.test(connection)) refuseAs('some other text');
  try {
    return readUrl(new URL(connection));
  } catch {
    return refuseAs('a malformed URL; a password must be percent-encoded');
  }
}

/** Not left to ioredis, which lets a URL's query override every other option. */
function readUrl(url: URL): Options {
  const parts = normalize({
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: url.port,
    username: decodeURIComponent(url.username),
    password: decodeURIComponent(url.password),
    db: url.pathname.replace(/^\/|\/$/g, ''),
    tls: url.protocol === 'rediss:' || undefined,
  });
  return { ...Object.fromEntries(url.searchParams), ...parts };
}

/** Leaves out what is not set. */
function normalize(options: Options): Options {
  const entries = Object.entries(options).filter(([, value]) => value !== undefined && value !== null && value !== '');
  return Object.fromEntries(entries.map(([name, value]) => [name, fromText(name, value)]));
}

function fromText(name: string, value: unknown): unknown {
  if (typeof value !== 'string') return value;
  if (NUMBERS.has(name) && /^\s*\d+\s*$/.test(value)) return Number(value);
  return FLAGS.has(name) && /^(true|false)$/.test(value) ? value === 'true' : value;
}
