import { type AsyncSupport, ConfigurationError } from '@deferral/core';
import type { Middleware } from 'koa';
import { type ArgumentReader, bindArguments } from '../argument/bind-arguments';
import { ExceptionHandlers } from '../controller/exception-handlers';
import type { BodyLimits, Mapping } from '../controller/mappings';
import { type Class, callMethod, classMetadata, type DecoratedMethod, decoratedMethods } from '../controller/metadata';
import { naming } from '../controller/naming';
import type { Endpoint } from '../dispatch/dispatch';
import type { HandlerInterceptor } from '../dispatch/handler-interceptor';
import type { KoaAsyncRequest } from '../dispatch/koa-web-request';
import { toRoutePath, variablesOf } from './route-path';

export interface Route {
  /** `Class.method`. */
  readonly label: string;
  /** Undefined for every method. */
  readonly methods: readonly string[] | undefined;
  readonly path: string;
  readonly middleware: readonly Middleware[];
  readonly endpoint: Endpoint;
}

/** What all of an application's routes share. */
export interface RouteSettings {
  readonly support: AsyncSupport;
  readonly limits: BodyLimits;
  readonly interceptors: readonly HandlerInterceptor[];
  readonly advice: readonly ExceptionHandlers[];
}

const NO_PREFIX: Mapping = { paths: [''], methods: undefined, options: {} };

export function routesOf(type: Class, controller: object, settings: RouteSettings): Route[] {
  const lineage = classMetadata(type);
  const [prefix = NO_PREFIX, second] = lineage.find(({ mappings }) => mappings.length > 0)?.mappings ?? [];
  if (second)
    throw new ConfigurationError(`${type.name}: give the path to @RequestMapping or to the controller, not both`);
  const sharedMiddleware = lineage.toReversed().flatMap(({ middleware }) => middleware);
  const sharedStatus = lineage.find(({ status }) => status !== undefined)?.status;
  const exceptionHandlers = [new ExceptionHandlers(type, controller), ...settings.advice];

  const routeOf = (method: DecoratedMethod, mapping: Mapping, start: string, rest: string): Route => {
    const { label, key, metadata } = method;
    const path = naming(`${label}: path "${start}${rest}"`, () => toRoutePath(start, rest));
    const { bodyLimit, multipart: _, ...options } = { ...settings.limits, ...prefix.options, ...mapping.options };
    const multipart = { ...settings.limits.multipart, ...prefix.options.multipart, ...mapping.options.multipart };
    const executor = options.executor && naming(label, () => settings.support.executor(options.executor));
    if (executor) settings.support.manage(executor);
    const readers = bindArguments(method, variablesOf(path), { bodyLimit, multipart });
    const handler = { controller, methodName: String(key), route: path };
    return {
      label,
      path,
      methods: mapping.methods ?? prefix.methods,
      middleware: [...sharedMiddleware, ...metadata.middleware],
      endpoint: {
        options: { ...options, executor, kind: options.kind ?? label },
        status: metadata.status ?? sharedStatus,
        interceptors: settings.interceptors.length > 0 ? { handler, all: settings.interceptors } : undefined,
        invoke: (request) => invoke(controller, key, readers, request, []),
        exceptionHandlerFor: (error) => exceptionHandlers.map((each) => each.find(error)).find(Boolean),
      },
    };
  };

  return decoratedMethods(type).flatMap((method) =>
    method.metadata.mappings.flatMap((mapping) =>
      prefix.paths.flatMap((start) => mapping.paths.map((rest) => routeOf(method, mapping, start, rest))),
    ),
  );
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
