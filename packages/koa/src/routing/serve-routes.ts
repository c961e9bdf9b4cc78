import type { Layer, Router, RouterContext } from '@koa/router';
import type { Context, Middleware } from 'koa';
import { normalEncoding, normalPath } from './normal-path';
import { RouteTable } from './route-table';

/** What @koa/router leaves on a context. Middleware, loggers and tracing libraries read these. */
type Routed = Pick<
  RouterContext,
  'params' | 'captures' | 'matched' | 'routerPath' | '_matchedRoute' | 'newRouterPath'
> & {
  router: Router;
  request: { params?: Record<string, string> };
};

/**
 * Stands in for `router.routes()`, which tries every route and composes a new chain for each request. Here each
 * route is one middleware, the first that matches is the only one, and any other request passes on.
 */
export function serveRoutes(router: Router): Middleware {
  const table = new RouteTable(router.stack);
  const middleware: Middleware = (ctx, next) => {
    const routed = ctx as unknown as Routed;
    const path = routed.newRouterPath || ctx.request.path;
    const method = ctx.request.method.toUpperCase();
    const layer = table.find(path, method);
    const normal = table.spellingOf(path, method);
    // In an app that is not ours, middleware upstream has judged the path as it was spelled: a guard of `/admin` has
    // let `/%61dmin` pass. So where the spelling would change what is served, the client is sent to the normal one.
    if (normal !== path && (layer !== table.find(normal, method) || (layer && normal !== normalEncoding(path)))) {
      return redirectToNormalPath(ctx) ? Promise.resolve() : next();
    }
    const matched = layer ? [layer] : table.findAll(path);
    routed.matched = routed.matched ? [...routed.matched, ...matched] : matched;
    if (!layer) return next();
    routed.router = router;
    enter(routed, layer, path);
    return (layer.stack[0] as Middleware)(ctx, next);
  };
  // By this property @koa/router nests one router in another, and tracing libraries find the routes.
  return Object.assign(middleware, { router });
}

/** Goes first in an application's own Koa app, so that guards and `routes` judge the same path. */
export function normalizePathsFor(routes: Middleware): Middleware {
  const table = new RouteTable((routes as Middleware & { router: Router }).router.stack);
  return ({ request }, next) => {
    const { path } = request;
    const normal = table.spellingOf(path, request.method);
    if (normal !== path) request.path = normal;
    return next();
  };
}

function enter(ctx: Routed, layer: Layer, path: string): void {
  const captures = layer.captures(path);
  const params = { ...ctx.params };
  for (let index = 0; index < captures.length; index++) {
    const value = captures[index];
    if (value) params[layer.paramNames[index]?.name as string] = value.includes('%') ? decodeOrKeep(value) : value;
  }
  ctx.captures = captures;
  ctx.params = params;
  ctx.request.params = params;
  ctx.routerPath = layer.path as string;
  ctx._matchedRoute = layer.path;
}

/** A broken escape is refused by the parameter that asks for the variable, in its own name. */
function decodeOrKeep(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function redirectToNormalPath(ctx: Context): boolean {
  const location = ctx.originalUrl.replace(/^[^?]*/, normalPath);
  // These would name this request again, or another host.
  if (location === ctx.originalUrl || !/^\/(?![/\\])/.test(location)) return false;
  ctx.status = 308;
  ctx.set('Location', location);
  return true;
}
