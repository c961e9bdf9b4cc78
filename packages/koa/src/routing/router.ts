import { METHODS } from 'node:http';
import type { AsyncMethodSupport, AsyncSupport } from '@deferral/core';
import { HttpError, PROBLEM_TYPE, problemOf } from '@deferral/core/http';
import Router, { type RouterContext } from '@koa/router';
import type { Context, Middleware, Next } from 'koa';
import compose from 'koa-compose';
import { dispatch } from '../dispatch/dispatch';
import type { Probes } from '../health/probes';
import { refuseWhileClosing } from '../middleware/async-support';
import type { Route } from './controller-routes';
import { byPrecedence } from './declared-routes';
import { serveRoutes } from './serve-routes';

/**
 * Middleware that serves the routes, and passes any other request on. While closing it serves only the
 * connections that closing waits for: nothing else would stop any other server from sending more.
 */
export function createRouter(
  routes: readonly Route[],
  probes: Probes,
  support: AsyncSupport,
  asyncMethods: AsyncMethodSupport | undefined,
): Middleware {
  // As in Spring. A guard upstream that checks for `/admin` must not be passed by `/ADMIN`.
  const router = new Router({ sensitive: true });
  for (const [path, probe] of probes) router.get(path, probe);
  for (const { path, methods = METHODS, middleware, endpoint } of routes.toSorted(byPrecedence)) {
    const handle = (ctx: Context): Promise<void> => dispatch(ctx, support, endpoint);
    const chain: (ctx: Context) => Promise<void> = middleware.length > 0 ? compose([...middleware, handle]) : handle;
    const serve = (ctx: Context): Promise<void> => {
      if (support.turnsAway(ctx.req.socket)) return refuseWhileClosing(ctx, support);
      return asyncMethods ? asyncMethods.run(() => chain(ctx)) : chain(ctx);
    };
    router.register(path, [...methods], serve);
  }
  return serveRoutes(router);
}

/** Follows the router in an application's own Koa app: 404, 405 and OPTIONS for what nothing else has answered. */
export async function answerUnrouted(ctx: Context, next: Next): Promise<void> {
  await next();
  if (ctx.status !== 404 || ctx.body !== undefined || ctx.respond === false) return;
  const allowed = new Set((ctx as Partial<RouterContext>).matched?.flatMap((layer) => layer.methods));
  const isWrongMethod = allowed.size > 0 && !allowed.has(ctx.method);
  if (isWrongMethod) ctx.set('Allow', [...allowed].join(', '));
  if (isWrongMethod && ctx.method === 'OPTIONS') {
    ctx.status = 204;
    return;
  }
  const problem = problemOf(new HttpError(isWrongMethod ? 405 : 404, `No route takes ${ctx.method} ${ctx.path}`));
  ctx.status = problem.status;
  ctx.body = problem;
  ctx.set('Content-Type', PROBLEM_TYPE);
}
