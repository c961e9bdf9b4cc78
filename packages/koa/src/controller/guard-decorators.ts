import { checkValue, type OptionRule, type ResponseEntity, optionRules as rules } from '@deferral/core';
import type { HandlerMethod } from '../dispatch/handler-interceptor';
import type { KoaWebRequest } from '../dispatch/koa-web-request';
import { type Class, type ClassOrMethodDecorator, labelOf, metadataOf } from './metadata';

/** Only `true` admits. A response or an error is the answer, and anything else refuses with 403. */
export type GuardVerdict = boolean | ResponseEntity<unknown> | Error | '' | null | undefined;

/** Decides whether a request may reach its method. It may set `request.principal`, for `@Principal()`. */
export interface Guard {
  canActivate(request: KoaWebRequest, handler: HandlerMethod): GuardVerdict | Promise<GuardVerdict>;
}

/** A class is constructed by the container, once for each application. */
export type GuardOrClass = Guard | Class<Guard>;

export const GUARD: OptionRule = {
  expected: 'a class or an object with a canActivate method',
  accepts: (value) =>
    typeof value === 'function' ? value.prototype !== undefined : rules.withMethods('', 'canActivate').accepts(value),
};

/**
 * Guards a route, a controller or, on a configuration, the whole application. Guards run from the widest to the
 * narrowest, each in the order written, before interceptors and before the body is read. All must admit.
 */
export function UseGuard(guard: GuardOrClass, ...more: GuardOrClass[]): ClassOrMethodDecorator {
  return (target, key) => {
    for (const each of [guard, ...more]) checkValue(labelOf(target, key), 'a guard', each, GUARD);
    metadataOf(target, key).guards.unshift(guard, ...more);
  };
}

/** Exempts a route or a controller from the guards of the whole application. Its own still apply. */
export function SkipGlobalGuards(): ClassOrMethodDecorator {
  return (target, key) => {
    metadataOf(target, key).marks.add('skipGlobalGuards');
  };
}
