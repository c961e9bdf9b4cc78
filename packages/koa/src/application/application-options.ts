import { checkOptions, type Logger, type OptionRule, optionRules as rules, type TaskExecutor } from '@deferral/core';
import { MULTIPART_RULES, SHUTDOWN_RULES, type ShutdownOptions } from '@deferral/core/http';
import type { Middleware } from 'koa';
import type { DependencyContainer, InjectionToken } from 'tsyringe';
import { GUARD, type GuardOrClass } from '../controller/guard-decorators';
import { BODY_LIMIT_RULES, type BodyLimits } from '../controller/mappings';
import { type Class, hasMark } from '../controller/metadata';
import type { HandlerInterceptor } from '../dispatch/handler-interceptor';
import { checkHealthOptions, type HealthOptions } from '../health/health-options';
import { checkOpenApiOptions, type OpenApiOptions } from '../openapi/openapi-options';

/**
 * What to inject for a token. A class is constructed, and a factory called, once for each application. A
 * factory may be async, and the `close()` of what it makes is called at the end.
 */
export type Provider = { readonly token: InjectionToken<unknown> } & (
  | { readonly useValue: unknown }
  | { readonly useClass: Class }
  | { readonly useFactory: (container: DependencyContainer) => unknown }
);

export interface ApplicationOptions extends BodyLimits, ShutdownOptions {
  /** `@RestController` and `@ControllerAdvice` classes. Advice is asked in this order. */
  readonly controllers?: readonly Class[] | undefined;
  readonly configurations?: readonly Class[] | undefined;
  /** Classes with one instance in this application, made at start-up even if nothing injects them. */
  readonly services?: readonly Class[] | undefined;
  readonly providers?: readonly Provider[] | undefined;
  /** Executors by name, for routes, tasks, `@Async` and `@inject`. */
  readonly executors?: Readonly<Record<string, TaskExecutor>> | undefined;
  /** Guards of every route, ahead of its own. */
  readonly guards?: readonly GuardOrClass[] | undefined;
  /** Objects, or classes for the container to construct. */
  readonly interceptors?: readonly (HandlerInterceptor | Class<HandlerInterceptor>)[] | undefined;
  /** Koa middleware that runs before the routes in the application's own Koa app. */
  readonly middleware?: readonly Middleware[] | undefined;
  /** Serves `/health/live` and `/health/ready`. Default: false. */
  readonly health?: HealthOptions | boolean | undefined;
  /** Serves an OpenAPI 3.1 document of the routes at `/openapi.json`. Default: none. */
  readonly openapi?: OpenApiOptions | undefined;
  /** The parent of the application's container. Default: tsyringe's global one. */
  readonly container?: DependencyContainer | undefined;
  /** A pino logger fits as it is. Default: errors and warnings on the console. */
  readonly logger?: Logger | undefined;
  /** Milliseconds that each ready hook and each async bean may take; 0 means no limit. Default: 30,000. */
  readonly startupTimeout?: number | undefined;
}

const CLASSES = rules.arrayOf({ ...rules.function, expected: 'a class' });
const PROVIDER: OptionRule = {
  expected: 'a token with one of useValue, useClass and useFactory',
  accepts: (value) => {
    const { token, useValue, useClass, useFactory } = (value ?? {}) as Record<string, unknown>;
    return Boolean(token) && [useValue, useClass, useFactory].filter((use) => use !== undefined).length === 1;
  },
};
const RULES = {
  ...BODY_LIMIT_RULES,
  controllers: CLASSES,
  configurations: CLASSES,
  services: CLASSES,
  providers: rules.arrayOf(PROVIDER),
  executors: rules.object,
  guards: rules.arrayOf(GUARD),
  health: rules.either(rules.object, rules.boolean),
  openapi: rules.object,
  interceptors: rules.arrayOf(rules.either(rules.object, rules.function)),
  middleware: rules.arrayOf(rules.function),
  container: rules.withMethods('a tsyringe container', 'createChildContainer'),
  logger: rules.logger,
  startupTimeout: rules.milliseconds,
  ...SHUTDOWN_RULES,
};

export const startupTimeoutOf = (options: ApplicationOptions): number => options.startupTimeout ?? 30_000;

export function isEnabled(options: ApplicationOptions, mark: 'enableAsync' | 'enableScheduling'): boolean {
  const { configurations = [], services = [], controllers = [] } = options;
  return [...configurations, ...services, ...controllers].some((type) => hasMark(type, mark));
}

export const healthOptionsOf = ({ health }: ApplicationOptions): HealthOptions | undefined =>
  health === true ? {} : health || undefined;

export function checkApplicationOptions(owner: string, options: ApplicationOptions): void {
  checkOptions(owner, options, RULES);
  checkOptions(`${owner}: multipart`, options.multipart ?? {}, MULTIPART_RULES);
  checkHealthOptions(`${owner}: health`, healthOptionsOf(options) ?? {});
  if (options.openapi) checkOpenApiOptions(`${owner}: openapi`, options.openapi);
}
