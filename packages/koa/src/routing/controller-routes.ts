import type { TaskExecutor } from '@deferral/core';
import type { Middleware } from 'koa';
import type { ArgumentReader } from '../argument/bind-arguments';
import type { ExceptionHandlers } from '../controller/exception-handlers';
import { callMethod } from '../controller/metadata';
import type { Endpoint } from '../dispatch/dispatch';
import type { HandlerInterceptor } from '../dispatch/handler-interceptor';
import type { KoaAsyncRequest } from '../dispatch/koa-web-request';
import type { Address, DeclaredRoute } from './declared-routes';

export interface Route extends Address {
  readonly middleware: readonly Middleware[];
  readonly endpoint: Endpoint;
}

/** The objects that serve a route in one application. */
export interface RouteWiring {
  readonly controller: object;
  readonly executor: TaskExecutor | undefined;
  readonly interceptors: readonly HandlerInterceptor[];
  readonly exceptionHandlers: readonly ExceptionHandlers[];
}

export function wireRoute(
  { label, path, methods, middleware, options, status, readers, method: { key } }: DeclaredRoute,
  { controller, executor, interceptors, exceptionHandlers }: RouteWiring,
): Route {
  const handler = { controller, methodName: String(key), route: path };
  return {
    label,
    path,
    methods,
    middleware,
    endpoint: {
      options: { ...options, executor, kind: options.kind ?? label },
      status,
      interceptors: interceptors.length > 0 ? { handler, all: interceptors } : undefined,
      invoke: (request) => invoke(controller, key, readers, request, []),
      exceptionHandlerFor: (error) => exceptionHandlers.map((each) => each.find(error)).find(Boolean),
    },
  };
}

/** Reads the arguments in order, and stays synchronous until one of them is a promise. */
function invoke(
  controller: object,
  key: string | symbol,
  readers: readonly ArgumentReader[],
  request: KoaAsyncRequest,
  args: unknown[],
): unknown {
  while (args.length < readers.length) {
    const value = (readers[args.length] as ArgumentReader)(request);
    if (value instanceof Promise) {
      return value.then((ready) => {
        if (request.cancelReason) throw request.cancelReason;
        return request.callHandler(() => invoke(controller, key, readers, request, [...args, ready]));
      });
    }
    args.push(value);
  }
  return callMethod(controller, key, args);
}
