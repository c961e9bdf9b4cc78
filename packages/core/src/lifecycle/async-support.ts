import { PooledTaskExecutor } from '../executor/pooled-task-executor';
import type { TaskExecutor } from '../executor/task-executor';
import { ConfigurationError } from '../failure/errors';
import type { Logger } from '../logging/logger';
import { checkValue, optionRules as rules } from '../options/check-options';
import { timeArrivals } from '../request/arrival';
import { tenantName } from '../request/tenant-name';
import type { WebRequest } from '../request/web-request';
import { runCallbacks } from '../result/callbacks';
import type { CallableProcessingInterceptor, DeferredResultProcessingInterceptor } from '../wait/interceptors';
import { AsyncSupportConfigurer, type TenantResolver } from './async-support-configurer';
import { type DrainOptions, drain } from './drain';
import { OpenRequests } from './open-requests';

/** For adapters: one server's settings for async requests, with its executors and its open requests. */
export class AsyncSupport {
  readonly defaultTimeout: number;
  readonly logger: Logger;
  /** @internal */
  readonly callableInterceptors: readonly CallableProcessingInterceptor[];
  /** @internal */
  readonly deferredResultInterceptors: readonly DeferredResultProcessingInterceptor[];
  /** @internal */
  readonly acceptsCallerDeadlines: boolean;
  /** @internal */
  readonly requests = new OpenRequests();
  readonly #named: ReadonlyMap<string, TaskExecutor>;
  readonly #tenantResolver: TenantResolver | undefined;
  readonly #managed = new Set<TaskExecutor>();
  #default: TaskExecutor | undefined;
  #draining: Promise<boolean> | undefined;
  #hasAccepted: DrainOptions['hasAccepted'];

  constructor(configurer: AsyncSupportConfigurer = new AsyncSupportConfigurer()) {
    this.defaultTimeout = configurer.defaultTimeout;
    this.logger = configurer.logger;
    this.callableInterceptors = [...configurer.callableInterceptors];
    this.deferredResultInterceptors = [...configurer.deferredResultInterceptors];
    this.acceptsCallerDeadlines = configurer.acceptsCallerDeadlines;
    if (this.acceptsCallerDeadlines) timeArrivals();
    this.#tenantResolver = configurer.tenantResolver;
    this.#named = new Map(configurer.namedExecutors);
    for (const [name, executor] of this.#named) this.manage(executor, name);
    if (configurer.taskExecutor) this.#default = this.manage(this.executor(configurer.taskExecutor), 'web');
  }

  /** Every executor that shutdown waits for. */
  get executors(): readonly TaskExecutor[] {
    return [...this.#managed];
  }

  get namedExecutors(): ReadonlyMap<string, TaskExecutor> {
    return this.#named;
  }

  /** True from the call of `drain`. */
  get isDraining(): boolean {
    return this.#draining !== undefined;
  }

  /** Whether any request is waiting for work to be done. One that only waits for an event does not count. */
  get isServing(): boolean {
    return this.requests.waits().some((wait) => wait.shutdownClaim === 'finish');
  }

  /** Whether an adapter must refuse a request on this socket, because closing would not wait for it. */
  turnsAway(socket: object): boolean {
    return this.isDraining && !this.#hasAccepted?.(socket);
  }

  /** Looks up a name, passes an executor through, or gives the default one. */
  executor(choice?: TaskExecutor | string): TaskExecutor {
    if (typeof choice === 'string') return findExecutor(this.#named, choice);
    if (choice) return choice;
    this.#default ??= this.manage(new PooledTaskExecutor(), 'web');
    return this.#default;
  }

  /** @internal */
  tenantOf(request: WebRequest): string | undefined {
    return this.#tenantResolver && tenantName('setTenantResolver', this.#tenantResolver(request));
  }

  /** Lends the executor a name and the logger, and includes it in shutdown. */
  manage(executor: TaskExecutor, name?: string): TaskExecutor {
    executor.useDefaults?.({ name, logger: this.logger });
    this.#managed.add(executor);
    return executor;
  }

  /**
   * Waits for open requests and for tasks, and then ends long polls and endless streams. After `timeout` the requests left take
   * their timeout path and the tasks left are aborted. Resolves to false if it came to that.
   */
  drain(options: DrainOptions): Promise<boolean> {
    checkValue('close', 'timeout', options.timeout, rules.milliseconds);
    if (!this.#draining) this.#hasAccepted = options.hasAccepted;
    this.#draining ??= drain(this.requests, this.#managed, options);
    return this.#draining;
  }

  /** The last step of closing: shuts every executor down, and waits briefly for their threads and connections. */
  async shutdownExecutors(): Promise<void> {
    const shutDown = async (executor: TaskExecutor): Promise<void> => {
      executor.shutdownNow();
      await executor.shutdown();
    };
    await Promise.all(this.executors.map((executor) => runCallbacks([() => shutDown(executor)], this.logger)));
  }
}

export function findExecutor(executors: ReadonlyMap<string, TaskExecutor>, name: string, user?: string): TaskExecutor {
  const executor = executors.get(name);
  if (executor) return executor;
  const known = executors.size > 0 ? `known are ${[...executors.keys()].join(', ')}` : 'none is registered';
  throw new ConfigurationError(`${user ? `${user}: no` : 'No'} executor is named "${name}"; ${known}`);
}
