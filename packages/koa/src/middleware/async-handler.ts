import type { HandlerOptions } from '@deferral/core';
import { checkHandler, type HandlerResult } from '@deferral/core/http';
import type { Context } from 'koa';
import { dispatch, type Endpoint } from '../dispatch/dispatch';
import { checkKoa } from '../dispatch/explicit-status';
import type { KoaWebRequest } from '../dispatch/koa-web-request';
import { supportOf } from './async-support';

export type { HandlerResult };

/** Makes Koa middleware of a handler that returns its result: a value, a promise, a stream or any async type. */
export function asyncHandler<HandlerContext extends Context = Context>(
  handler: (ctx: HandlerContext, request: KoaWebRequest) => HandlerResult,
  options: HandlerOptions = {},
): (ctx: HandlerContext) => Promise<void> {
  checkKoa();
  const endpoint: Endpoint = {
    options: checkHandler(handler, options),
    invoke: (request) => handler(request.ctx as HandlerContext, request),
  };
  return (ctx) => dispatch(ctx, supportOf(ctx), endpoint);
}
