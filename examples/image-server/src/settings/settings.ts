import { availableParallelism } from 'node:os';
import { memoryLimit } from './machine';
import { UsageError } from './usage-error';
import {
  bytes,
  duration,
  integer,
  lifetime,
  megapixels,
  oneOf,
  onOrOff,
  origins,
  text,
  type ValueType,
} from './value-types';

export interface Definition<T = unknown> {
  readonly type: ValueType<T>;
  readonly help: string;
  readonly default?: string;
  /** Keeps a wrong value out of the error message. */
  readonly secret?: boolean;
}

/** Each name gives a flag and a variable: `dataDir` is `--data-dir` and `DATA_DIR`. */
export const DEFINITIONS = {
  port: { type: integer(0, 65_535), default: '3000', help: 'Port to listen on; 0 picks a free one' },
  host: { type: text('address'), default: '127.0.0.1', help: 'Address to listen on' },
  dataDir: { type: text('folder'), default: './data', help: 'Folder of the originals and the disk cache' },
  databaseUrl: {
    type: text('url', 'a URL that starts with postgres:// or postgresql://', /^postgres(ql)?:\/\//),
    secret: true,
    help: 'Keep the originals in this PostgreSQL database',
  },
  uploadToken: {
    type: text('token', 'printable ASCII with no spaces', /^[!-~]+$/),
    secret: true,
    help: 'Bearer token that writes need',
  },
  signingKey: {
    type: text('key', 'at least 16 characters long', /^.{16,}$/),
    secret: true,
    help: 'Serve only image URLs signed with this key',
  },
  corsOrigins: { type: origins, help: 'Sites whose scripts may use the server' },
  maxUploadSize: { type: bytes('1KB', '500MB'), default: '50MB', help: 'Largest upload' },
  maxMegapixels: { type: megapixels, default: '100', help: 'Most megapixels in or out, frames summed' },
  maxSide: { type: integer(1, 16_383), default: '8192', help: 'Longest side of a resized image, in pixels' },
  autoAvif: { type: onOrOff, default: 'off', help: 'Answer in AVIF when the URL names no format and Accept names it' },
  maxAge: { type: lifetime, default: '1h', help: 'Time for which browsers and CDNs may keep a resized image' },
  memoryCacheSize: { type: bytes('0', '1TB'), default: '64MB', help: 'Memory for resized images' },
  diskCacheSize: { type: bytes('0', '100TB'), default: '1GB', help: 'Disk space for resized images' },
  decodedCacheSize: { type: bytes('0', '1TB'), default: '128MB', help: 'Memory for decoded originals' },
  resizeSlots: {
    type: integer(1, 256),
    default: String(Math.min(availableParallelism() + 2, 256)),
    help: 'Resizes that run at once',
  },
  workMemory: {
    type: bytes('16MB', '1TB'),
    default: `${Math.max(16, Math.min(2048, Math.floor(memoryLimit() / 2 / 2 ** 20)))}MB`,
    help: 'Memory for the images that are being decoded, encoded and sent',
  },
  queueCapacity: { type: integer(0, 100_000), default: '500', help: 'Resizes that may wait' },
  requestTimeout: { type: duration, default: '30s', help: 'Time until a request for an image gets 503' },
  uploadTimeout: { type: duration, default: '2m', help: 'Time until an upload gets 503' },
  shutdownDelay: { type: duration, help: 'Time to go on serving after SIGTERM, while /ready answers 503' },
  shutdownTimeout: { type: duration, default: '25s', help: 'Time until a shutdown gives up the work that is left' },
  samples: { type: onOrOff, default: 'on', help: 'Put sample images into an empty library' },
  logLevel: {
    type: oneOf('level', ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent']),
    default: 'info',
    help: 'Least level to log; debug logs every request',
  },
} satisfies Record<string, Definition>;

type ValueOf<D> = D extends Definition<infer T> ? (D extends { default: string } ? T : T | undefined) : never;

/** Sizes are bytes and times are milliseconds, but `maxAge` is seconds. */
export type Settings = { readonly [Name in keyof typeof DEFINITIONS]: ValueOf<(typeof DEFINITIONS)[Name]> };

/** The injection token of the settings. */
export const SETTINGS = Symbol('Settings');

export const flagOf = (name: string): string => name.replace(/[A-Z]/g, '-$&').toLowerCase();
export const variableOf = (name: string): string => name.replace(/[A-Z]/g, '_$&').toUpperCase();

/** A flag wins over its variable. An empty variable counts as unset. */
export function readSettings(flags: Record<string, unknown>, environment: NodeJS.ProcessEnv): Settings {
  const read = (name: string, definition: Definition): unknown => {
    const flag = flags[flagOf(name)] as string | undefined;
    const given = flag?.trim() ?? (environment[variableOf(name)]?.trim() || definition.default);
    if (given === undefined) return undefined;

    const value = definition.type.parse(given);
    if (value !== undefined) return value;
    const source = flag === undefined ? variableOf(name) : `--${flagOf(name)}`;
    const actual = definition.secret ? '' : `, but was ${JSON.stringify(given)}`;
    throw new UsageError(`${source} must be ${definition.type.rule}${actual}`);
  };
  return Object.fromEntries(Object.entries(DEFINITIONS).map(([name, rule]) => [name, read(name, rule)])) as Settings;
}

/** A line for each time that has no unit, and is so short that seconds were probably meant. */
export function doubtfulTimes(flags: Record<string, unknown>, environment: NodeJS.ProcessEnv): string[] {
  return Object.entries<Definition>(DEFINITIONS).flatMap(([name, { type }]) => {
    const flag = flags[flagOf(name)] as string | undefined;
    const given = (flag ?? environment[variableOf(name)] ?? '').trim();
    if (type !== duration || !/^\d{1,3}(\.\d+)?$/.test(given)) return [];
    const source = flag === undefined ? variableOf(name) : `--${flagOf(name)}`;
    return `${source}=${given} means ${given} milliseconds. For seconds, write ${given}s`;
  });
}
