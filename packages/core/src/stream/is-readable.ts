import type { Readable } from 'node:stream';

/** Streams of other libraries are no instances of Node's class, and the oldest kind has no `read`. */
export function isReadable(value: unknown): value is Readable {
  const stream = value as Partial<Readable> | undefined;
  return typeof stream?.pipe === 'function' && (typeof stream.read === 'function' || stream.readable === true);
}
