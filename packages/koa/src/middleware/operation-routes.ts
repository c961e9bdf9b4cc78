import { ConfigurationError, OperationRoutes, type OperationRoutesOptions, type Operations } from '@deferral/core';
import type { HttpRequest } from '@deferral/core/http';
import type { RouterContext } from '@koa/router';
import type { Context, Middleware } from 'koa';
import type { KoaAsyncRequest } from '../dispatch/koa-web-request';
import { asyncHandler } from './async-handler';

const NOT_IN_A_ROUTER =
  'a router runs its middleware only for its own routes. Use it in the app, and put the prefix in its path option';

/** Serves the monitors and results of operations. Use it in the app, before the routes that start them. */
export function operationRoutes(operations: Operations, options: OperationRoutesOptions<Context> = {}): Middleware {
  const routes = new OperationRoutes(operations, options, contextOf);
  const serve = asyncHandler((ctx, request) => routes.serve(request as KoaAsyncRequest, ctx.path));
  const middleware: Middleware = (ctx, next) => {
    if ((ctx as Partial<RouterContext>).matched?.some(({ stack }) => stack.includes(middleware))) {
      throw new ConfigurationError(`operationRoutes: ${NOT_IN_A_ROUTER}`);
    }
    routes.pass(ctx.req, prefixOf(ctx));
    return routes.takes(ctx.request.method, ctx.request.path) ? serve(ctx) : next();
  };
  return middleware;
}

export const contextOf = (request: HttpRequest): Context => (request as KoaAsyncRequest).ctx;

export const depthOf = (path: string): number => segmentsOf(path).length;

const segmentsOf = (path: string): string[] => path.match(/\/[^/]+/g) ?? [];

/** What mounting has taken off the front of the path, and `depth` segments more. */
export function prefixOf(ctx: Context, depth = 0): string {
  if (depth === 0 && ctx.originalUrl === ctx.req.url) return '';
  const whole = segmentsOf(ctx.originalUrl.replace(/^\w+:\/\/[^/]*|\?.*/gs, ''));
  return whole.slice(0, Math.max(whole.length - depthOf(ctx.request.path) + depth, 0)).join('');
}
