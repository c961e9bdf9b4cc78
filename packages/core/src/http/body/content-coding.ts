import type { Transform } from 'node:stream';
import type { Zlib } from 'node:zlib';
import { BODY, unsupported } from './refusals';

const DECOMPRESSORS = new Map<string, 'createUnzip' | 'createBrotliDecompress'>([
  ['gzip', 'createUnzip'],
  ['x-gzip', 'createUnzip'],
  ['deflate', 'createUnzip'],
  ['br', 'createBrotliDecompress'],
]);

export const isCompressed = (contentEncoding = ''): boolean => !/^(identity)?$/i.test(contentEncoding);

/** Undefined for a body that is not compressed. Throws a 415 for a coding that is unknown, and for several. */
export function decompressorFor(contentEncoding = ''): (Transform & Zlib) | undefined {
  if (!isCompressed(contentEncoding)) return undefined;
  const create = DECOMPRESSORS.get(contentEncoding.toLowerCase());
  if (create) return (require('node:zlib') as typeof import('node:zlib'))[create]();
  const error = unsupported(BODY, `has the Content-Encoding ${JSON.stringify(contentEncoding)}, which is not accepted`);
  error.headers['Accept-Encoding'] = 'gzip, deflate, br';
  throw error;
}
