import { ConfigurationError, type Logger } from '@deferral/core';
import { HttpError, isAnswer } from '@deferral/core/http';
import type { Faults } from '../controller/faults';
import type { Guard } from '../controller/guard-decorators';
import { type Class, decoratedMethods, hasMark } from '../controller/metadata';
import type { HandlerInterceptor } from '../dispatch/handler-interceptor';
import { classGuardsOf } from './declared-routes';

/** Stands first among a route's interceptors, and lets a request go on only if the guard has said `true`. */
export const interceptorFor = (guard: Guard): HandlerInterceptor => ({
  async preHandle(request, handler): Promise<unknown> {
    const verdict = await guard.canActivate(request, handler);
    return verdict === true || isAnswer(verdict) ? verdict : new HttpError(403);
  },
});

const HOOKS = ['preHandle', 'afterConcurrentHandlingStarted', 'postHandle', 'afterCompletion'] as const;

/** An interceptor with no hook lets every request in, whatever its author meant. */
export function checkInterceptor(interceptor: HandlerInterceptor, logger: Logger): HandlerInterceptor {
  if (HOOKS.some((hook) => interceptor[hook])) return interceptor;
  const name = interceptor.constructor?.name.replace(/^Object$/, '') || 'An object';
  if ('canActivate' in interceptor) {
    throw new ConfigurationError(`${name} is in interceptors, but is a guard. Move it to guards`);
  }
  logger.warn({}, `${name} is in interceptors, but does nothing: it has none of ${HOOKS.join(', ')}`);
  return interceptor;
}

/** A guard in a place where it would never be asked must not look like protection. */
export function refuseIdleGuards(type: Class, configurations: readonly Class[], faults: Faults): void {
  const isController = hasMark(type, 'controller');
  const idle = decoratedMethods(type)
    .filter(({ guards, metadata }) => guards.length > 0 && !(isController && metadata.mappings.length > 0))
    .map(({ label }) => label);
  if (!isController && !configurations.includes(type) && classGuardsOf(type).length > 0) idle.push(type.name);
  for (const label of idle)
    faults.add(`${label}: @UseGuard works only on a route, a controller or a class in configurations`);
}
