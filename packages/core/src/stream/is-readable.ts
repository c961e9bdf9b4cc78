import type { Readable } from 'node:stream';

/** Streams of the `readable-stream` package are no instances of Node's class. */
export const isReadable = (value: unknown): value is Readable =>
  typeof (value as Readable | undefined)?.pipe === 'function' && typeof (value as Readable).read === 'function';
