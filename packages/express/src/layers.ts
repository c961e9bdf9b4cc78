import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { checkPrivateMembers, type Logger } from '@deferral/core';
import type { Application, Request, RequestHandler } from 'express';

export interface Layer {
  readonly handle: RequestHandler;
  readonly route?: unknown;
  match(path: string): boolean;
}

const ARRIVALS = 'http.server.request.start';
/** The requests whose apps are searched for a gate. A process may have several apps, and a gate may be in none. */
const MAX_LOOKS = 20;

/** The middleware of the request's app, which only the router's private stack has. Express 4 throws at `app.router`. */
export function layersOf({ app }: { readonly app?: Application }): readonly Layer[] {
  const stack: unknown = (app?._router ?? app?.router)?.stack;
  return Array.isArray(stack) && isLayer(stack[0]) ? stack : [];
}

const isLayer = (layer?: Partial<Layer>): boolean =>
  typeof layer?.handle === 'function' && typeof layer.match === 'function';

/** For an app that has middleware. */
export function checkLayers(app: Application): void {
  const loss =
    'a refusal lacks the headers of a later cors(), and protection that comes after the routes is not noticed';
  checkPrivateMembers('Express', { "the router's stack": layersOf({ app }).length > 0 }, loss);
}

const hasRoutes = ({ route, handle }: Layer): boolean => route !== undefined || 'stack' in handle;

/** Middleware that comes after the routes is not called for them, so this looks from outside, at the first requests. */
export function warnIfAfterRoutes(gate: RequestHandler, logger: Logger): void {
  let looks = 0;
  let isFound = false;
  const look = (req: Request): void => {
    const layers = typeof req.app === 'function' && 'handle' in req.app ? layersOf(req) : [];
    const position = layers.findIndex(({ handle }) => handle === gate);
    if (isFound || position < 0) return;
    isFound = true;
    unsubscribe(ARRIVALS, onArrival);
    if (!layers.slice(0, position).some(hasRoutes) || layers.slice(position).some(hasRoutes)) return;
    logger.warn(
      {},
      'overloadProtection was added after the routes, and does not protect them. Call app.use() with it first',
    );
  };
  const onArrival = (message: unknown): void => {
    if (++looks === MAX_LOOKS) setImmediate(unsubscribe, ARRIVALS, onArrival);
    // By then Express has made the request its own.
    setImmediate(look, (message as { request: Request }).request);
  };
  subscribe(ARRIVALS, onArrival);
}
