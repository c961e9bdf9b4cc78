import type { TaskExecutor } from '../executor/task-executor';
import { ConfigurationError } from '../failure/errors';
import { consoleLogger, type Logger } from '../logging/logger';
import { checkValue, type OptionRule, optionRules as rules } from '../options/check-options';
import type { TenantAnswer } from '../request/tenant-name';
import type { WebRequest } from '../request/web-request';
import type { CallableProcessingInterceptor, DeferredResultProcessingInterceptor } from '../wait/interceptors';

/** Says who a request is for, or undefined if it cannot tell. */
export type TenantResolver = (request: WebRequest) => TenantAnswer;

const OWNER = 'AsyncSupportConfigurer';
const HOOKS = [
  'beforeConcurrentHandling',
  'preProcess',
  'postProcess',
  'handleTimeout',
  'handleError',
  'afterCompletion',
];
const INTERCEPTOR: OptionRule = {
  expected: `an object whose hooks (${HOOKS.join(', ')}) are functions`,
  accepts: (value) =>
    rules.object.accepts(value) &&
    HOOKS.every((hook) => ['function', 'undefined'].includes(typeof Reflect.get(value as object, hook))),
};

/** Collects the settings for async requests. */
export class AsyncSupportConfigurer {
  /** @internal */
  defaultTimeout = 30_000;
  /** @internal */
  taskExecutor: TaskExecutor | string | undefined;
  /** @internal */
  logger: Logger = consoleLogger;
  /** @internal */
  tenantResolver: TenantResolver | undefined;
  /** @internal */
  acceptsCallerDeadlines = false;
  /** @internal */
  readonly namedExecutors = new Map<string, TaskExecutor>();
  /** @internal */
  readonly callableInterceptors: CallableProcessingInterceptor[] = [];
  /** @internal */
  readonly deferredResultInterceptors: DeferredResultProcessingInterceptor[] = [];

  /** Milliseconds from when the handler is called; 0 means none. Default: 30,000. */
  setDefaultTimeout(timeout: number): this {
    checkValue(OWNER, 'defaultTimeout', timeout, rules.milliseconds);
    this.defaultTimeout = timeout;
    return this;
  }

  /** The executor for Callables, or its name. Default: 100 slots and a queue of 1,000. */
  setTaskExecutor(executor: TaskExecutor | string): this {
    checkValue(OWNER, 'taskExecutor', executor, rules.executorOrName);
    this.taskExecutor = executor;
    return this;
  }

  /** Lets routes, tasks and `@Async` methods choose the executor by name, and has shutdown wait for it. */
  registerExecutor(name: string, executor: TaskExecutor): this {
    checkValue(OWNER, 'the name of an executor', name, rules.text);
    checkValue(OWNER, `executor "${name}"`, executor, rules.executor);
    if ((this.namedExecutors.get(name) ?? executor) !== executor) {
      throw new ConfigurationError(`${OWNER}: two executors are named "${name}"`);
    }
    this.namedExecutors.set(name, executor);
    return this;
  }

  registerCallableInterceptors(...interceptors: CallableProcessingInterceptor[]): this {
    for (const interceptor of interceptors) checkValue(OWNER, 'a Callable interceptor', interceptor, INTERCEPTOR);
    this.callableInterceptors.push(...interceptors);
    return this;
  }

  registerDeferredResultInterceptors(...interceptors: DeferredResultProcessingInterceptor[]): this {
    for (const interceptor of interceptors) checkValue(OWNER, 'a DeferredResult interceptor', interceptor, INTERCEPTOR);
    this.deferredResultInterceptors.push(...interceptors);
    return this;
  }

  /**
   * Gives each request's tasks a tenant, and so a fair share of a busy executor. The resolver is first asked when the
   * request has a task, which is after its handler interceptors have run. Default: no tenants.
   */
  setTenantResolver(resolver: TenantResolver): this {
    checkValue(OWNER, 'the tenant resolver', resolver, rules.function);
    this.tenantResolver = resolver;
    return this;
  }

  /**
   * Lets a caller shorten its request's deadline with `grpc-timeout`, `x-envoy-expected-rq-timeout-ms` or
   * `connect-timeout-ms`. If its time is spent, the answer is 503 and the handler is not called. Default: off.
   */
  acceptCallerDeadlines(accepts: boolean = true): this {
    checkValue(OWNER, 'acceptCallerDeadlines', accepts, rules.boolean);
    this.acceptsCallerDeadlines = accepts;
    return this;
  }

  /** A pino logger fits as it is. Default: errors and warnings on the console. */
  setLogger(logger: Logger): this {
    checkValue(OWNER, 'logger', logger, rules.logger);
    this.logger = logger;
    return this;
  }
}
