import type { Socket } from 'node:net';
import { type AsyncSupport, AsyncWebRequest, type WebRequest } from '@deferral/core';
import type { Context } from 'koa';

/** The WebRequest that handlers and interceptors get on Koa. */
export interface KoaWebRequest extends WebRequest {
  readonly ctx: Context;
}

/** Pipelined responses that wait for their socket hear nothing from Node when it closes. */
const pipelined = new WeakMap<Socket, Set<KoaAsyncRequest>>();

export class KoaAsyncRequest extends AsyncWebRequest implements KoaWebRequest {
  afterAsyncStart: (() => void) | undefined = undefined;

  constructor(
    readonly ctx: Context,
    support: AsyncSupport,
  ) {
    super(support);
    const { req, res } = ctx;
    if (req.socket.destroyed) {
      this.close(false);
      return;
    }
    // The response's `close`, since the request's fires as soon as a body has been read.
    res.on('close', () => this.close(res.writableEnded && (res.writableFinished || req.httpVersionMajor > 1)));
    if (res.socket === null) this.watchPipelined(req.socket);
  }

  get method(): string {
    return this.ctx.method;
  }

  get path(): string {
    return this.ctx.path;
  }

  get route(): string | undefined {
    return this.ctx._matchedRoute?.toString();
  }

  /** Koa starts every response as 404, and has no public way to tell that from a 404 that was set. */
  get hasStatus(): boolean {
    return (this.ctx.response as { _explicitStatus?: boolean })._explicitStatus === true;
  }

  get responseStatus(): number {
    return this.hasStatus || this.ctx.headerSent ? this.ctx.status : 200;
  }

  set responseStatus(status: number) {
    this.ctx.status = status;
  }

  getParameter(name: string): string | undefined {
    const value = ownValue(this.ctx.query, name);
    return Array.isArray(value) ? value[0] : value;
  }

  getHeader(name: string): string | undefined {
    return joined(ownValue(this.ctx.req.headers, name.toLowerCase()));
  }

  getResponseHeader(name: string): string | undefined {
    return joined(this.ctx.res.getHeader(name));
  }

  setResponseHeader(name: string, value: string | readonly string[]): void {
    this.ctx.set(name, value as string | string[]);
  }

  protected override onAsyncStarted(): void {
    this.afterAsyncStart?.();
  }

  private watchPipelined(socket: Socket): void {
    const waiting = pipelined.get(socket) ?? new Set();
    if (!pipelined.has(socket)) {
      pipelined.set(socket, waiting);
      socket.once('close', () => {
        for (const request of waiting) request.close(false);
      });
    }
    waiting.add(this);
    this.onCompletion(() => waiting.delete(this));
  }
}

/** A client must not be able to make a name such as `constructor` appear to be set. */
export function ownValue<T>(record: Readonly<Record<string, T>>, name: string): T | undefined {
  return Object.hasOwn(record, name) ? record[name] : undefined;
}

const joined = (value: string | number | string[] | undefined): string | undefined =>
  Array.isArray(value) ? value.join(', ') : value?.toString();
