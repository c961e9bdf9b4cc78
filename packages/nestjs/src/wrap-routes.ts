import { checkPrivateMembers, type HandlerOptions } from '@deferral/core';
import { standInFor } from '@deferral/core/http';
import { Get, Req, type Type } from '@nestjs/common';
import { MetadataScanner } from '@nestjs/core';
import { HANDLER_OPTIONS } from './decorators';
import { Exchange } from './exchange';
import { type Route, serveRoute } from './serve-route';

// Routes are wrapped, not intercepted. A global interceptor would be the outermost, so the app's own would see a
// DeferredResult in place of its value, and it would put every request through RxJS.

type Method = (...args: unknown[]) => unknown;

interface Wrapped {
  readonly method: Method;
  /** Where Nest passes the request: after all of the method's own parameters. */
  readonly requestIndex: number;
  readonly route: Route;
}

/** Nest's keys for the path of a route and for its parameters. */
const PATH = 'path';
const PARAMETERS = '__routeArguments__';

const wrappers = new WeakMap<Method, Wrapped>();

export function checkRouteKeys(): void {
  class Sample {
    route(): void {}
  }
  const { prototype } = Sample;
  Get()(prototype, 'route', { value: prototype.route });
  Req()(prototype, 'route', 0);
  checkPrivateMembers('NestJS', {
    "the metadata of a route's path": Reflect.hasMetadata(PATH, prototype.route),
    "the metadata of a route's parameters": parameterCount(Sample, 'route') === 1,
  });
}

/** Lets a controller's routes return async types. A class is wrapped once, whatever number of apps it serves. */
export function wrapRoutes(controller: Type): Route[] {
  const { prototype } = controller;
  return new MetadataScanner().getAllMethodNames(prototype).flatMap((key) => {
    const current: Method = prototype[key];
    if (!Reflect.hasMetadata(PATH, current)) return [];
    const known = wrappers.get(current);
    if (known && Object.hasOwn(prototype, key)) return known.route;

    const method = known?.method ?? current;
    const requestIndex = known?.requestIndex ?? parameterCount(controller, key);
    const route = routeOf(controller, key, method);
    Req()(prototype, key, requestIndex);
    const value = wrap({ method, requestIndex, route });
    Object.defineProperty(prototype, key, { value, writable: true, configurable: true });
    return route;
  });
}

function wrap(wrapped: Wrapped): Method {
  const { method, requestIndex, route } = wrapped;
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    const exchange = Exchange.of(args[requestIndex]);
    // Only the router passes the request. Other callers get the method as it was written.
    if (!exchange) return method.apply(this, args);
    return serveRoute(exchange, route, () => method.apply(this, args.slice(0, requestIndex)));
  }
  wrappers.set(wrapper, wrapped);
  return standInFor(method, wrapper);
}

function parameterCount({ prototype }: Type, key: string): number {
  const decorated: Record<string, { index: number }> =
    Reflect.getMetadata(PARAMETERS, prototype.constructor, key) ?? {};
  const declared: unknown[] = Reflect.getMetadata('design:paramtypes', prototype, key) ?? [];
  return Math.max(declared.length, prototype[key].length, ...Object.values(decorated).map(({ index }) => index + 1));
}

function routeOf(controller: Type, key: string, method: Method): Route {
  const ofClass: HandlerOptions | undefined = Reflect.getMetadata(HANDLER_OPTIONS, controller);
  const ofMethod: HandlerOptions | undefined = Reflect.getMetadata(HANDLER_OPTIONS, method);
  const options = { ...ofClass, ...ofMethod };
  return {
    options: { ...options, kind: options.kind ?? `${controller.name}.${key}` },
    isDeclared: (ofClass ?? ofMethod) !== undefined,
  };
}
