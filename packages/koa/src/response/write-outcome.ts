import { Readable } from 'node:stream';
import { types } from 'node:util';
import { ResponseEntity, type ResponseHeaders } from '@deferral/core';
import type { Context } from 'koa';
import type { KoaAsyncRequest } from '../dispatch/koa-web-request';
import { answerWithProblem } from './problem';

/** The one place where a result becomes a Koa response. `defaultStatus` is that of `@ResponseStatus`. */
export function writeOutcome(request: KoaAsyncRequest, result: unknown, defaultStatus: number | undefined): void {
  const { ctx } = request;
  if (ctx.respond === false || ctx.res.headersSent) return;
  if (request.support.isDraining && ctx.req.httpVersionMajor === 1) ctx.set('Connection', 'close');

  if (!(result instanceof ResponseEntity)) {
    if (defaultStatus !== undefined && !request.hasStatus) ctx.status = defaultStatus;
    // A handler that returns nothing may have set `ctx.body` itself.
    if (result !== undefined || ctx.body === undefined) writeBody(request, result);
    return;
  }
  ctx.status = result.status;
  writeBody(request, result.body);
  writeHeaders(ctx, result.headers);
  if (isNotModified(request, result.headers)) writeBody(request, null);
}

function writeBody(request: KoaAsyncRequest, body: unknown): void {
  // Going through `ctx` would cost a delegated lookup by name.
  const { response, res } = request.ctx;
  if (body === undefined || body === null) {
    const status = request.hasStatus ? response.status : 204;
    response.remove('Content-Type');
    response.body = null;
    response.status = status;
  } else if (typeof body === 'string') {
    // Koa would take a string that begins with `<` for HTML.
    if (!res.hasHeader('content-type')) res.setHeader('Content-Type', 'text/plain; charset=utf-8');
    response.body = body;
  } else if (body.constructor === Object) {
    response.body = body;
  } else {
    response.body = asBuffer(body) ?? body;
    if (body instanceof Readable) watchStream(request.ctx, body);
  }
}

/** Koa would send any bytes but a Buffer as JSON. */
function asBuffer(body: unknown): Buffer | undefined {
  if (Buffer.isBuffer(body)) return body;
  if (ArrayBuffer.isView(body)) return Buffer.from(body.buffer, body.byteOffset, body.byteLength);
  return types.isAnyArrayBuffer(body) ? Buffer.from(body) : undefined;
}

function watchStream(ctx: Context, body: Readable): void {
  if (ctx.res.getHeader('x-accel-buffering') === 'no') ctx.compress = false;
  // Middleware that pipes the body, as koa-compress does, would let a failure pass unseen.
  body.once('error', (error) => ctx.onerror === answerWithProblem && ctx.onerror(error));
  // Koa 2 leaves the response open when its stream breaks. A stream that was replaced is no concern of the response.
  body.once('close', () => {
    if (!body.readableEnded && !ctx.res.writableEnded && (ctx.headerSent || ctx.body === body)) ctx.res.destroy();
  });
}

function writeHeaders(ctx: Context, headers: ResponseHeaders): void {
  for (const name in headers) {
    const value = headers[name] as string | string[];
    if (name === 'vary') ctx.vary(value);
    else if (name === 'set-cookie') ctx.append(name, value);
    else ctx.res.setHeader(name, value);
  }
}

function isNotModified(request: KoaAsyncRequest, { etag, 'last-modified': modified }: ResponseHeaders): boolean {
  if ((!etag && !modified) || (request.method !== 'GET' && request.method !== 'HEAD')) return false;
  return request.checkNotModified(etag?.toString(), modified ? Date.parse(modified.toString()) : undefined);
}
