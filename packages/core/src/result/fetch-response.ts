import zlib from 'node:zlib';
import { IllegalStateError } from '../failure/errors';
import { ResponseEntity } from './response-entity';

/** They describe one connection, and not the message (RFC 9110, 7.6.1). */
const HOP_BY_HOP = ['connection', 'keep-alive', 'proxy-connection', 'te', 'trailer', 'transfer-encoding', 'upgrade'];

const undiciVersion = (process.versions.undici ?? '0').split('.').map(Number) as [number, number];
const decodesZstd = 'createZstdDecompress' in zlib && undiciVersion[0] * 1000 + undiciVersion[1] >= 7011;
/** The codings that `fetch` takes off a body, though it leaves their headers. */
const DECODED = new Set(['gzip', 'x-gzip', 'deflate', 'br', ...(decodesZstd ? ['zstd'] : [])]);

/** By its tag, which other libraries' classes have too. Naming the global would also load Node's HTTP client. */
export const isFetchResponse = (value: unknown): value is Response =>
  (value as { [Symbol.toStringTag]?: string } | undefined)?.[Symbol.toStringTag] === 'Response';

/** The same status, headers and body, less what belonged to the connection that brought them. */
export function entityOfResponse(response: Response): ResponseEntity {
  if (response.bodyUsed) throw new IllegalStateError('The body of the returned Response has been read already');
  if (response.status < 200) throw new IllegalStateError(`A Response with status ${response.status} cannot be sent`);
  const dropped = new Set([...HOP_BY_HOP, ...listOf(response, 'connection')]);
  const codings = listOf(response, 'content-encoding');
  const wasFetched = response.url !== '';
  const isDecoded = wasFetched && codings.length > 0 && codings.every((coding) => DECODED.has(coding));
  if (isDecoded) dropped.add('content-encoding').add('content-length').add('content-digest');
  const headers: Record<string, string | string[]> = Object.fromEntries(
    [...response.headers].filter(([name]) => !dropped.has(name)),
  );
  // A strong tag promises the very bytes that were sent.
  if (isDecoded && String(headers.etag).startsWith('"')) headers.etag = `W/${headers.etag}`;
  if (headers['set-cookie']) headers['set-cookie'] = cookiesOf(response.headers) ?? headers['set-cookie'];
  return new ResponseEntity(response.status, headers, response.body);
}

/** Cookies cannot share a line. node-fetch has its own way to give them apart. */
const cookiesOf = (headers: Headers & { raw?(): Record<string, string[]> }): string[] | undefined =>
  headers.getSetCookie?.() ?? headers.raw?.()['set-cookie'];

const listOf = (response: Response, name: string): string[] =>
  response.headers
    .get(name)
    ?.toLowerCase()
    .split(/\s*,\s*/) ?? [];
