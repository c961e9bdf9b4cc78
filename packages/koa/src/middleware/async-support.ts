import { AsyncSupport, type AsyncSupportConfigurer } from '@deferral/core';
import {
  type CloseOptions,
  closeAsyncSupport,
  createAsyncSupport,
  refuseWhileClosing as refuse,
} from '@deferral/core/http';
import type { Context, Middleware, Next } from 'koa';
import { KoaAsyncRequest } from '../dispatch/koa-web-request';

export type { CloseOptions };

export interface AsyncSupportMiddleware extends Middleware {
  /**
   * Turns new requests away, waits for those in progress and for tasks, ends long polls and endless streams, and shuts the
   * executors down. Resolves to false if anything had to be aborted. Closing the HTTP server is up to its owner.
   */
  close(options?: CloseOptions): Promise<boolean>;
}

const SUPPORT = Symbol('deferral.asyncSupport');
type Carrier = { [SUPPORT]?: AsyncSupport };

/** The nearest `asyncSupport` upstream. Without one, a Koa app gets the defaults. */
export function supportOf(ctx: Context): AsyncSupport {
  return (ctx as Carrier)[SUPPORT] ?? setSupport(ctx.app.context, new AsyncSupport());
}

export function setSupport(context: object, support: AsyncSupport): AsyncSupport {
  (context as Carrier)[SUPPORT] = support;
  return support;
}

export function refuseWhileClosing(ctx: Context, support: AsyncSupport = supportOf(ctx)): Promise<void> {
  return refuse(new KoaAsyncRequest(ctx, support));
}

/** Sets the timeout, executors and interceptors for every `asyncHandler` downstream. */
export function asyncSupport(configure?: (configurer: AsyncSupportConfigurer) => unknown): AsyncSupportMiddleware {
  const support = createAsyncSupport(configure);
  const middleware = (ctx: Context, next: Next): Promise<unknown> => {
    if (support.turnsAway(ctx.req.socket)) return refuseWhileClosing(ctx, support);
    setSupport(ctx, support);
    return next();
  };
  return Object.assign(middleware, { close: (options?: CloseOptions) => closeAsyncSupport(support, options) });
}
