import { type Callable, checkOptions, checkValue, type HandlerOptions, optionRules as rules } from '@deferral/core';
import type { Context } from 'koa';
import { dispatch, type Endpoint } from '../dispatch/dispatch';
import type { KoaWebRequest } from '../dispatch/koa-web-request';
import { supportOf } from './async-support';

/** Anything at all. Spelled out so that a returned Callable's parameter is typed. */
// biome-ignore lint/suspicious/noConfusingVoidType: a handler may have no return statement
export type HandlerResult = Callable | Promise<HandlerResult> | NonNullable<unknown> | null | void;

export const HANDLER_RULES = {
  timeout: rules.milliseconds,
  executor: rules.executorOrName,
  priority: rules.number,
  kind: rules.text,
};

let handlerCount = 0;

/** Makes Koa middleware of a handler that returns its result: a value, a promise, a stream or any async type. */
export function asyncHandler<HandlerContext extends Context = Context>(
  handler: (ctx: HandlerContext, request: KoaWebRequest) => HandlerResult,
  options: HandlerOptions = {},
): (ctx: HandlerContext) => Promise<void> {
  checkValue('asyncHandler', 'the handler', handler, rules.function);
  checkOptions('asyncHandler', options, HANDLER_RULES);
  const endpoint: Endpoint = {
    options: { ...options, kind: options.kind ?? `handler-${++handlerCount}` },
    invoke: (request) => handler(request.ctx as HandlerContext, request),
  };
  return (ctx) => dispatch(ctx, supportOf(ctx), endpoint);
}
