import { REPLACEMENT } from './charsets';
import { isCompressed } from './content-coding';
import { type ParsedBody, parserFor } from './formats';
import { DEFAULT_BODY_LIMIT } from './limits';
import { BODY, tooLarge } from './refusals';
import { type BodySource, checkDeclaredLength, hasBody, transfer, wasRead } from './transfer';

/** Where body parsers, by custom, leave their work: on Koa's `ctx.request`, or on Express's `req`. */
export interface ParsedUpstream {
  body?: unknown;
  rawBody?: unknown;
}

/** So that an interceptor can check a signature, and the route still gets the body. */
const reads = new WeakMap<object, Promise<Buffer | undefined>>();

/** The bytes of a body, decompressed; undefined for an empty one. Rejects with a 413 beyond `limit` bytes. */
export async function readRawBody(
  source: BodySource,
  limit: number = DEFAULT_BODY_LIMIT,
  upstream: ParsedUpstream = {},
): Promise<Buffer | undefined> {
  if (!hasBody(source)) return undefined;
  const read = reads.get(source.req) ?? keptBy(upstream, source) ?? collect(source, limit);
  reads.set(source.req, read);
  const bytes = await read;
  if (bytes && bytes.length > limit) throw tooLarge(BODY, limit);
  return bytes;
}

/**
 * The value of a body of JSON, a form or plain text; undefined for an empty one. If a parser upstream has read the
 * body, its value is taken. Otherwise the value is left in `upstream`, for middleware that looks for it there.
 */
export async function readParsedBody(
  source: BodySource,
  limit: number = DEFAULT_BODY_LIMIT,
  upstream: ParsedUpstream = {},
): Promise<unknown> {
  if (!hasBody(source)) return undefined;
  checkDeclaredLength(source, limit);
  // A parser that passed over the body's type leaves `{}`, but has not touched the stream.
  if (wasRead(source) && upstream.body !== undefined) return upstream.body;
  const { 'content-type': type, 'content-length': length } = source.req.headers;
  // With neither header there may be no body at all, which only reading shows.
  const parse = type || length ? parserFor(type) : (bytes: Buffer): ParsedBody => parserFor(type)(bytes);
  const bytes = await readRawBody(source, limit, upstream);
  if (!bytes) return undefined;
  const { value, text } = parse(bytes);
  upstream.body = value;
  upstream.rawBody ??= text;
  return value;
}

async function collect(source: BodySource, limit: number): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  await transfer(source, limit, (chunk) => void chunks.push(chunk));
  return chunks.length > 0 ? Buffer.concat(chunks) : undefined;
}

/** The bytes that a parser upstream has kept. Text will do only if it is sure to encode to the bytes that were sent. */
function keptBy({ rawBody }: ParsedUpstream, source: BodySource): Promise<Buffer> | undefined {
  if (!wasRead(source)) return undefined;
  if (Buffer.isBuffer(rawBody)) return Promise.resolve(rawBody);
  const { 'content-length': length, 'content-encoding': coding } = source.req.headers;
  if (typeof rawBody !== 'string' || rawBody.includes(REPLACEMENT) || isCompressed(coding)) return undefined;
  return Buffer.byteLength(rawBody) === Number(length) ? Promise.resolve(Buffer.from(rawBody)) : undefined;
}
