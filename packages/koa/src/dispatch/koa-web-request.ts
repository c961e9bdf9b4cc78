import type { Readable, Writable } from 'node:stream';
import type { AsyncSupport, ResponseHeaders, WebRequest } from '@deferral/core';
import { bodyOf, dispatchFailure, type Endpoint, HttpRequest, type ResponseBody, sendBody } from '@deferral/core/http';
import type { Context } from 'koa';
import { answerWithProblem, type Recovery, useProblemAnswers } from '../response/problem';
import { hasExplicitStatus } from './explicit-status';
import { queryOf } from './query';

/** The WebRequest that handlers and interceptors get on Koa. */
export interface KoaWebRequest extends WebRequest {
  readonly ctx: Context;
  /** Whom the request is from. A guard sets it, and `@Principal()` gives it to the method. */
  principal?: unknown;
}

/**
 * Koa sends the response once all middleware has returned, so a body is only put on the context here. Going through
 * `ctx.request` and `ctx.response` saves the lookup by name that `ctx` would make.
 */
export class KoaAsyncRequest extends HttpRequest implements KoaWebRequest, Recovery {
  declare principal?: unknown;
  /** True while a result waits for Koa to turn it into JSON. */
  #awaitsSerialising = false;
  readonly #endpoint: Endpoint<KoaAsyncRequest> | undefined;

  constructor(
    readonly ctx: Context,
    support: AsyncSupport,
    endpoint?: Endpoint<KoaAsyncRequest>,
  ) {
    super(ctx.req, ctx.res, support);
    this.#endpoint = endpoint;
    useProblemAnswers(ctx, this);
    if (ctx.req.httpVersionMajor > 1 && ctx.req.method === 'HEAD') keepWritable(ctx);
  }

  override get path(): string {
    return this.ctx.request.path;
  }

  override get route(): string | undefined {
    return this.ctx._matchedRoute?.toString();
  }

  override getParameter(name: string): string | undefined {
    const value = ownValue(queryOf(this.ctx), name);
    return Array.isArray(value) ? value[0] : value;
  }

  override get hasStatus(): boolean {
    return hasExplicitStatus(this.ctx.response);
  }

  override get responseStatus(): number {
    return this.hasStatus || this.res.headersSent ? this.res.statusCode : 200;
  }

  override set responseStatus(status: number) {
    this.ctx.response.status = status;
  }

  override get isTakenOver(): boolean {
    return this.ctx.respond === false || this.res.writableEnded;
  }

  override get hasBody(): boolean {
    return this.ctx.response.body !== undefined || this.res.headersSent;
  }

  override writeBody(body: ResponseBody, declared: ResponseHeaders): void {
    const { response } = this.ctx;
    this.#awaitsSerialising = body.kind === 'json';
    if (body.kind === 'empty') {
      const { status } = response;
      // With a JSON type Koa would send `null`, and with any other it changes the status.
      response.remove('Content-Type');
      response.body = null;
      response.status = status;
    } else response.body = body.value;
    if (body.kind === 'stream' && this.res.getHeader('x-accel-buffering') === 'no') this.ctx.compress = false;

    const { 'content-type': type, 'content-length': length } = declared;
    if (type) this.setResponseHeader('Content-Type', type);
    if (length && (body.kind === 'stream' || (body.kind === 'empty' && this.method === 'HEAD'))) {
      this.setResponseHeader('Content-Length', length);
    }
  }

  override clearBody(): void {
    if (this.ctx.body !== undefined) this.ctx.body = undefined;
  }

  /** Middleware such as compression puts its own stream in the body's place, and would wait for ever for the rest. */
  override isBody(stream: Readable): boolean {
    const { body } = this.ctx.response;
    return body === stream || (stream.readableDidRead && (body as Partial<Writable> | undefined)?.writable === true);
  }

  override onStreamError(error: Error): void {
    if (this.ctx.onerror === answerWithProblem) this.ctx.onerror(error);
  }

  /**
   * Middleware may serialise a result in its own way, so only Koa's failure to do so shows that it cannot be sent. By
   * then the middleware has returned, and an exception handler's answer is sent from here.
   */
  recover(error: Error): boolean {
    const { ctx, res } = this;
    if (!this.#awaitsSerialising || res.headersSent || jsonFailure(ctx.body) !== error.message) return false;
    this.#awaitsSerialising = false;
    dispatchFailure(this, this.#endpoint, error)
      .then(() => {
        this.#awaitsSerialising = false;
        if (!this.isTakenOver && !this.isClosed) sendBody(res, bodyOf(ctx.body));
      })
      .catch((unhandled) => ctx.onerror(unhandled));
    return true;
  }
}

/** Over HTTP/2 the stream of a HEAD takes no data. Koa reads that as a lost client, and Koa 2 would never answer. */
function keepWritable({ req, res, response }: Context): void {
  const get = (): boolean => !res.writableEnded && !req.socket.destroyed;
  Object.defineProperty(response, 'writable', { get, configurable: true });
}

function jsonFailure(value: unknown): string | undefined {
  try {
    JSON.stringify(value);
    return undefined;
  } catch (error) {
    return (error as Error | undefined)?.message;
  }
}

/** A client must not be able to make a name such as `constructor` appear to be set. */
export function ownValue<T>(record: Readonly<Record<string, T>>, name: string): T | undefined {
  return Object.hasOwn(record, name) ? record[name] : undefined;
}
