import { STATUS_CODES } from 'node:http';
import { DeferralError, toError } from '@deferral/core';
import { ERROR_STATUS, HttpError } from '@deferral/core/http';
import type { Context } from 'koa';

/** The fields by which Koa and http-errors describe a failure. */
export interface Failure extends Error {
  readonly status?: unknown;
  readonly statusCode?: unknown;
  readonly expose?: unknown;
  readonly code?: unknown;
  readonly headers?: Record<string, string>;
}

interface Problem {
  readonly status: number;
}

export const PROBLEM_TYPE = 'application/problem+json';
const DESCRIBES_BODY =
  /^(content-(?!security)|etag$|last-modified$|cache-control$|expires$|transfer-encoding$|x-accel-buffering$)/;
const BROKEN_CONNECTION = /^(HPE_|ERR_HTTP2_|ERR_STREAM_(PREMATURE_CLOSE|UNABLE_TO_PIPE)$)/;

/** A stream's failure can arrive both from the stream and from Koa. */
const lastErrors = new WeakMap<Context, Error>();

function statusOf({ status, statusCode }: Failure): number {
  const given = status ?? statusCode;
  return ERROR_STATUS.accepts(given) ? (given as number) : 500;
}

/** Whether the failure belongs in the log. One that was not made for clients does, whatever status it carries. */
export const isFault = (error: Failure): boolean => !isShown(error);

const isShown = (error: Failure): boolean => error.expose === true && statusOf(error) !== 500;

/** An RFC 9457 document. */
export function problemOf(error: Failure): Problem {
  const status = statusOf(error);
  const problem = { type: 'about:blank', title: STATUS_CODES[status] ?? 'Error', status };
  if (!isShown(error)) return problem;
  const extensions = error instanceof HttpError ? error.extensions : undefined;
  const code = error instanceof DeferralError ? error.code : undefined;
  return Object.assign({}, problem, extensions, { status, detail: error.message, code });
}

/** Drops what described the body that will not be sent. CORS, security and tracing headers stay. */
export function clearBodyHeaders(ctx: Context): void {
  if (ctx.headerSent) return;
  for (const name of ctx.res.getHeaderNames()) if (DESCRIBES_BODY.test(name)) ctx.res.removeHeader(name);
}

/** Sets the headers that an error asks for. An HTTP client's error may carry those of another server's response. */
export function setErrorHeaders(ctx: Context, error: Failure): void {
  if (error.expose === undefined) return;
  for (const [name, value] of Object.entries(error.headers ?? {})) {
    try {
      ctx.set(name, value);
    } catch (invalid) {
      ctx.app.emit('error', invalid, ctx);
    }
  }
}

/** Nothing catches a throw from here, so extensions that are not JSON are left out. */
function serialize(problem: Problem): string {
  try {
    return JSON.stringify(problem, (_key, value) => (typeof value === 'bigint' ? String(value) : value));
  } catch {
    return JSON.stringify(problem, ['type', 'title', 'status', 'detail', 'code']);
  }
}

/** Stands in for Koa's `ctx.onerror`, so it sees only the errors that no middleware has caught. */
export function answerWithProblem(this: Context, thrown: unknown): void {
  if (thrown === null || thrown === undefined) return;
  const error: Failure = toError(thrown);
  if (isDisconnect(this, error) || lastErrors.get(this) === error) return;
  lastErrors.set(this, error);
  this.app.emit('error', error, this);
  const { res } = this;
  if (this.headerSent || !this.writable) {
    if (!res.writableEnded) res.destroy();
    return;
  }
  const problem = problemOf(error);
  const body = serialize(problem);
  clearBodyHeaders(this);
  setErrorHeaders(this, error);
  this.status = problem.status;
  this.set('Content-Type', PROBLEM_TYPE);
  this.length = Buffer.byteLength(body);
  res.end(body);
}

function isDisconnect({ req, writable }: Context, error: Failure): boolean {
  if (error === req.socket?.errored) return true;
  return (!writable || req.socket?.destroyed) && BROKEN_CONNECTION.test(String(error.code));
}

/** Installs `answerWithProblem` for one request, unless the Koa app has a handler of its own. */
export function useProblemAnswers(ctx: Context): void {
  if (!Object.hasOwn(ctx.app.context, 'onerror')) ctx.onerror = answerWithProblem;
}
