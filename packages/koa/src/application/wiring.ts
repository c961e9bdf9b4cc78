import { type AsyncSupport, ConfigurationError } from '@deferral/core';
import { ExceptionHandlers } from '../controller/exception-handlers';
import type { Faults } from '../controller/faults';
import type { Guard, GuardOrClass } from '../controller/guard-decorators';
import { type Class, hasMark } from '../controller/metadata';
import { naming } from '../controller/naming';
import { type HealthCheck, type HealthOptions, isIndicatorClass } from '../health/health-options';
import { type Route, type RouteWiring, wireRoute } from '../routing/controller-routes';
import type { DeclaredRoute } from '../routing/declared-routes';
import { checkInterceptor, interceptorFor } from '../routing/guards';
import type { ApplicationOptions } from './application-options';
import type { Components } from './components';
import { withMonitors } from './operations-controller';

/** Constructs the controllers, and what stands around their methods. */
export function wireRoutes(
  declared: readonly DeclaredRoute[],
  options: ApplicationOptions,
  { components, support, faults }: { components: Components; support: AsyncSupport; faults: Faults },
): Route[] {
  const { controllers = [] } = options;
  const interceptors = faults.map(options.interceptors ?? [], (each) =>
    checkInterceptor(typeof each === 'function' ? components.resolve(each) : each, support.logger),
  );
  const guardOf = (guard: GuardOrClass): Guard =>
    typeof guard === 'function' ? resolveWith(components, guard, 'canActivate', 'a guard') : guard;
  const ofMark = (mark: 'advice' | 'controller'): [Class, object, ExceptionHandlers][] =>
    faults.map(
      controllers.filter((type) => hasMark(type, mark)),
      (type) => {
        const instance = components.resolve(type);
        return [type, instance, new ExceptionHandlers(type, instance)];
      },
    );
  const advice = ofMark('advice').map(([, , handlers]) => handlers);
  const constructed = ofMark('controller');

  const executorOf = ({ label, options: { executor: wanted } }: DeclaredRoute): RouteWiring['executor'] => {
    if (!wanted || components.isBroken(wanted)) return undefined;
    const executor = naming(label, () => support.executor(wanted));
    support.manage(executor);
    return executor;
  };
  const routes = declared.flatMap((route): [object, Route][] => {
    const executor = faults.attempt(() => executorOf(route));
    const guards = faults.map(route.guards, guardOf).map(interceptorFor);
    const [, controller, handlers] = constructed.find(([type]) => type === route.type) ?? [];
    if (!controller || !handlers) return [];
    const around = { interceptors: [...guards, ...interceptors], exceptionHandlers: [handlers, ...advice] };
    return [[controller, wireRoute(route, { controller, executor, ...around })]];
  });
  return withMonitors(routes);
}

export function wireChecks(health: HealthOptions, components: Components, faults: Faults): [string, HealthCheck][] {
  return faults.map(Object.entries(health.checks ?? {}), ([name, check]) => {
    if (!isIndicatorClass(check)) return [name, check];
    const indicator = resolveWith(components, check, 'checkHealth', 'a health check');
    return [name, (probe) => indicator.checkHealth(probe)];
  });
}

function resolveWith<T>(components: Components, type: Class<T>, method: keyof T & string, role: string): T {
  const instance = components.resolve(type);
  if (typeof instance?.[method] === 'function') return instance;
  throw new ConfigurationError(`${type.name} is ${role}, but has no method ${method}`);
}
