import { isUtf8 } from 'node:buffer';
import { checkValue, optionRules as rules } from '@deferral/core';
import { ParameterError } from '@deferral/core/http';
import { bodyParser } from '@koa/bodyparser';
import type { Context } from 'koa';
import type { KoaAsyncRequest, KoaWebRequest } from '../dispatch/koa-web-request';
import type { RequestBodyOptions } from './parameter-decorators';
import { consumeUpload, refuseEncoded } from './upload';
import { validate } from './validation';

const SUBJECT = 'The request body';
const PARSED_TYPES = /^(application\/(.+\+)?json|application\/x-www-form-urlencoded|text\/plain)$/i;

const tooLarge = (limit: number): Error =>
  new ParameterError(413, 'body', `${SUBJECT} is larger than the limit of ${limit} bytes`);

export function bodyParameter(
  { schema, required = true }: RequestBodyOptions,
  type: unknown,
  limit: number,
): (request: KoaAsyncRequest) => Promise<unknown> {
  const utf8Parser = parserFor(limit, 'utf-8');

  const read = async (request: KoaAsyncRequest): Promise<unknown> => {
    const { ctx } = request;
    if (type === Buffer) return readBytes(request, limit);
    if (!hasBodyWithin(ctx, limit)) return undefined;
    // A body parser upstream has read the stream, and has had the last word on types.
    if (ctx.req.readableEnded) return ctx.request.body;
    if (!PARSED_TYPES.test(ctx.request.type.trim())) {
      const given = JSON.stringify(ctx.request.type);
      throw new ParameterError(415, 'body', `${SUBJECT} must be JSON, a form or plain text, but its type is ${given}`);
    }
    const { charset } = ctx.request;
    const parse = /^(utf-?8)?$/i.test(charset)
      ? () => parseUtf8(ctx, utf8Parser)
      : () => parserFor(limit, charset)(ctx, async () => {});
    await consumeUpload(request, parse).catch((error) => Promise.reject(explain(error, limit)));
    return ctx.request.rawBody === '' ? undefined : ctx.request.body;
  };

  return async (request) => {
    const body = await read(request);
    if (body === undefined && required) throw new ParameterError(400, 'body', `${SUBJECT} is missing`);
    if (body === undefined) return undefined;
    if (schema) return validate(schema, body, 'body', SUBJECT);
    if (type === String && typeof body !== 'string') throw new ParameterError(400, 'body', `${SUBJECT} must be text`);
    return body;
  };
}

/** Refuses a declared length over the limit before a byte is read. */
function hasBodyWithin({ req, request }: Context, limit: number): boolean {
  if ((request.length ?? 0) > limit) throw tooLarge(limit);
  if (request.length === 0) return false;
  return req.httpVersionMajor > 1 || 'content-length' in req.headers || 'transfer-encoding' in req.headers;
}

function parserFor(limit: number, encoding: string): ReturnType<typeof bodyParser> {
  return bodyParser({
    encoding,
    enableTypes: ['json', 'form', 'text'],
    parsedMethods: ['POST', 'PUT', 'PATCH', 'DELETE', 'GET', 'OPTIONS', 'QUERY'],
    detectJSON: (ctx) => ctx.request.type.toLowerCase().endsWith('+json'),
    jsonStrict: false,
    jsonLimit: limit,
    formLimit: limit,
    textLimit: limit,
  });
}

/** The parser turns bytes that are not UTF-8 into U+FFFD, which would store a damaged text without a word. */
async function parseUtf8(ctx: Context, parser: ReturnType<typeof bodyParser>): Promise<void> {
  const chunks: Buffer[] = [];
  const keep = (chunk: Buffer): number => chunks.push(chunk);
  const parsed = parser(ctx, async () => {});
  if (!ctx.get('content-encoding')) ctx.req.on('data', keep);
  await parsed.finally(() => ctx.req.off('data', keep));
  if (ctx.request.rawBody?.includes('\uFFFD') && !isUtf8(Buffer.concat(chunks))) {
    throw new Error('it is not valid UTF-8; send UTF-8, or name the charset in Content-Type');
  }
}

function explain(error: Error & { status?: number }, limit: number): Error {
  if (error.status === 413) return tooLarge(limit);
  return new ParameterError(error.status === 415 ? 415 : 400, 'body', `${SUBJECT} cannot be read: ${error.message}`);
}

/**
 * The raw body, or undefined for an empty one; over `limit` bytes it rejects with a 413. Unlike `@RequestBody` it can
 * be called inside a task, so that the executor bounds how many bodies are in memory.
 */
export async function readBytes(webRequest: KoaWebRequest, limit: number): Promise<Buffer | undefined> {
  const request = webRequest as KoaAsyncRequest;
  checkValue('readBytes', 'limit', limit, rules.integer(1));
  if (!hasBodyWithin(request.ctx, limit)) return undefined;
  refuseEncoded(request, 'body');
  return consumeUpload(request, async () => {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of request.ctx.req.iterator({ destroyOnReturn: false })) {
      size += chunk.length;
      if (size > limit) throw tooLarge(limit);
      if (request.cancelReason) throw request.cancelReason;
      chunks.push(chunk);
    }
    return size > 0 ? Buffer.concat(chunks, size) : undefined;
  });
}
