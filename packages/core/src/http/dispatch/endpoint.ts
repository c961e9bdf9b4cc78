import type { Callable } from '../../executor/task-executor';
import { checkOptions, checkValue, optionRules as rules } from '../../options/check-options';
import { HANDLER_RULES, type HandlerOptions } from '../../request/handler-options';
import type { RouteInterceptors } from './handler-interceptor';
import type { HttpRequest } from './http-request';

/** Anything at all. Spelled out so that a returned Callable's parameter is typed. */
// biome-ignore lint/suspicious/noConfusingVoidType: a handler may have no return statement
export type HandlerResult = Callable | Promise<HandlerResult> | NonNullable<unknown> | null | void;

export interface Handler<Request extends HttpRequest = HttpRequest> {
  /** The status of a result that sets none. */
  readonly status?: number | undefined;
  invoke(request: Request): unknown;
}

/** A route, whether it came from `asyncHandler` or from a controller. */
export interface Endpoint<Request extends HttpRequest = HttpRequest> extends Handler<Request> {
  readonly options: HandlerOptions;
  /** `postHandle` follows `writeBody`, so these suit a host that sends later than that. */
  readonly interceptors?: RouteInterceptors<Request> | undefined;
  exceptionHandlerFor?(error: Error): Handler<Request> | undefined;
}

let handlerCount = 0;

/** Checks the arguments of an adapter's `asyncHandler`, and gives the route a kind of its own if it names none. */
export function checkHandler(handler: unknown, options: HandlerOptions): HandlerOptions {
  checkValue('asyncHandler', 'the handler', handler, rules.function);
  checkOptions('asyncHandler', options, HANDLER_RULES);
  return { ...options, kind: options.kind ?? `handler-${++handlerCount}` };
}
