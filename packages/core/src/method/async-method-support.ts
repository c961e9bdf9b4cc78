import { ambient, inEmptyContext, startTracking, withAmbient } from '../context/ambient';
import { PooledTaskExecutor } from '../executor/pooled-task-executor';
import { calledBy, join } from '../executor/slot-loans';
import type { Run, Task } from '../executor/task';
import type { SubmitOptions, TaskExecutor } from '../executor/task-executor';
import { ClientDisconnectedError, ConfigurationError } from '../failure/errors';
import { toError } from '../failure/to-error';
import { findExecutor } from '../lifecycle/async-support';
import { consoleLogger, type Logger } from '../logging/logger';
import { checkOptions, checkValue, optionRules as rules } from '../options/check-options';
import { PortableExecutor } from '../portable/portable-executor';
import { type AsyncMethod, asyncMethods } from './async-method';
import { Future } from './future';

/** Gets the failure of an `@Async` call whose promise nobody looked at. `method` is `Class.method`. */
export type AsyncUncaughtExceptionHandler = (error: Error, method: string, args: readonly unknown[]) => unknown;

export interface AsyncMethodOptions {
  /**
   * For methods that name none. Default: the only pool in `executors`, else the one named `taskExecutor`, else a new
   * pool of 100 slots with a queue of 1,000.
   */
  readonly executor?: TaskExecutor | string | undefined;
  /** The executors that `@Async('name')` can choose. */
  readonly executors?: Readonly<Record<string, TaskExecutor>> | undefined;
  /** Default: the failure is logged. */
  readonly uncaughtExceptionHandler?: AsyncUncaughtExceptionHandler | undefined;
  readonly logger?: Logger | undefined;
}

const RULES = {
  executor: rules.executorOrName,
  executors: rules.object,
  uncaughtExceptionHandler: rules.function,
  logger: rules.logger,
};

const enabled = new Set<AsyncMethodSupport>();
const owners = new WeakMap<object, AsyncMethodSupport[]>();

/** Switches `@Async` on, as `@EnableAsync` does for an application. */
export function enableAsync(options: AsyncMethodOptions = {}): AsyncMethodSupport {
  return new AsyncMethodSupport(options);
}

/** One application's executors and failure handler for `@Async` methods. While it is the only one, it serves all. */
export class AsyncMethodSupport {
  /** The executor of methods that name none. */
  readonly executor: TaskExecutor;
  readonly #named: ReadonlyMap<string, TaskExecutor>;
  readonly #logger: Logger;
  readonly #onUncaught: AsyncUncaughtExceptionHandler;

  /** @internal */
  constructor(options: AsyncMethodOptions) {
    checkOptions('enableAsync', options, RULES);
    this.#named = new Map(Object.entries(options.executors ?? {}));
    for (const [name, each] of this.#named) checkValue('enableAsync', `executor "${name}"`, each, rules.executor);
    this.#logger = options.logger ?? consoleLogger;
    this.#onUncaught =
      options.uncaughtExceptionHandler ??
      ((err, method) => this.#logger.error({ err, method }, 'An @Async method failed'));
    const distinct = [...new Set(this.#named.values())].filter((each) => !(each instanceof PortableExecutor));
    this.executor =
      this.#check(options.executor, 'enableAsync') ??
      (distinct.length === 1 ? distinct[0] : this.#named.get('taskExecutor')) ??
      new PooledTaskExecutor({ name: 'async', logger: this.#logger });
    startTracking();
    enabled.add(this);
  }

  /** @internal An object's own application, else the caller's, else the only one. */
  static ownerOf(target: unknown, method: AsyncMethod): AsyncMethodSupport {
    const own = owners.get(target as object) ?? [];
    const live = own.filter((support) => enabled.has(support));
    const { methods: callers } = ambient<unknown, AsyncMethodSupport>();
    const owner =
      (callers && (live.length === 0 || live.includes(callers)) ? callers : live[0]) ??
      (enabled.size === 1 ? [...enabled][0] : own[0]);
    if (owner) return owner;
    const remedy =
      enabled.size === 0
        ? 'put @EnableAsync() on a configuration class, or call enableAsync()'
        : 'several applications are running, so resolve the object from one, or pass it to manage()';
    throw new ConfigurationError(`${method.label} is @Async, but has no executor: ${remedy}`);
  }

  /** Binds an instance, or a class's static methods, to these executors. Throws if a method names an unknown one. */
  manage<T extends object>(target: T): T {
    for (const method of asyncMethods.withStatics(target)) this.#check(method.options.executor, method.label);
    for (const each of typeof target === 'function' ? [target] : [target, target.constructor]) {
      if (asyncMethods.of(each).length === 0) continue;
      const others = (owners.get(each) ?? []).filter((support) => support !== this && enabled.has(support));
      owners.set(each, [...others, this]);
    }
    return target;
  }

  /** Runs `action` so that the objects it calls use these executors, unless they belong to another application. */
  run<T>(action: () => T): T {
    return withAmbient({ methods: this }, action);
  }

  /** Stops serving objects that are not bound to it. Shutting the executors down is left to whoever made them. */
  disable(): void {
    enabled.delete(this);
  }

  /** @internal */
  invoke(method: AsyncMethod, target: unknown, args: unknown[]): Future<unknown> {
    const { executor: choice, priority, timeout, tiedToRequest, emptyContext } = method.options;
    const executor = this.#lookUp(choice, method.label) ?? this.executor;
    const caller = ambient<Run>();
    const request = tiedToRequest ? caller.request : undefined;
    const future = new Future<unknown>();
    const options: SubmitOptions = {
      priority,
      timeout,
      kind: method.label,
      // Even with an empty context: a tenant must not get round its share by starting work in the background.
      tenant: caller.run?.context?.tenant ?? caller.request?.tenant,
      signal: request?.signal,
      get deadline() {
        return request?.deadline;
      },
      onTask: (task: Task) => link(future, task, caller.run?.task),
    };
    const submit = (): void => {
      // The await keeps the promise of `@Async` on an executor that starts its tasks inside `submit`.
      const call = async (): Promise<unknown> => {
        await undefined;
        return future.isDone() ? undefined : method.body.apply(target, args);
      };
      withAmbient({ methods: this, request }, () => executor.submit(call, options)).then(
        (value) => future.succeed(value),
        (error) => future.fail(error) && this.#reportIfUnobserved(future, toError(error), method, args),
      );
    };
    if (emptyContext) inEmptyContext(submit);
    else submit();
    return future;
  }

  #lookUp(choice: TaskExecutor | string | undefined, user: string): TaskExecutor | undefined {
    return typeof choice === 'string' ? findExecutor(this.#named, choice, user) : choice;
  }

  /** As `#lookUp`, at start-up. */
  #check(choice: TaskExecutor | string | undefined, user: string): TaskExecutor | undefined {
    const executor = this.#lookUp(choice, user);
    if (!(executor instanceof PortableExecutor)) return executor;
    throw new ConfigurationError(
      `${user}: a method's body is a closure, and cannot cross to executor "${executor.name}". ` +
        'Leave the method on a pool, and in it submit a portable task with currentTask() as the options',
    );
  }

  /** The caller has until the next turn to attach a handler, much as before an unhandled rejection. */
  #reportIfUnobserved(future: Future<unknown>, error: Error, method: AsyncMethod, args: unknown[]): void {
    if (future.isObserved || error instanceof ClientDisconnectedError) return;
    setImmediate(async () => {
      try {
        if (!future.isObserved) await this.#onUncaught(error, method.label, args);
      } catch (err) {
        this.#logger.error({ err, cause: error, method: method.label }, 'The AsyncUncaughtExceptionHandler failed');
      }
    });
  }
}

function link(future: Future<unknown>, task: Task, caller: Task | undefined): void {
  if (caller) calledBy(caller, task);
  const onWait = (): void => {
    const waiter = ambient<Run>().run?.task;
    if (waiter) join(waiter, task);
  };
  future.onCancel = task.cancel.bind(task);
  future.onWait = onWait;
}
