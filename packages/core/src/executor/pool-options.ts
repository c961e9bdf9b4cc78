import type { Logger } from '../logging/logger';
import { checkAnswer, type OptionRule, optionRules as rules } from '../options/check-options';
import type { RejectedExecutionHandler } from './rejection-policies';
import type { QueuedTask, TaskDecorator } from './task-executor';

/** The options that every executor takes. */
export interface ExecutorOptions {
  /** Labels the executor in logs and metrics. Default: the name it is registered under, else its prefix. */
  readonly name?: string | undefined;
  /** Slots are named by this prefix and a counter from 1. Default: the name and a dash. */
  readonly threadNamePrefix?: string | undefined;
  readonly taskDecorator?: TaskDecorator | undefined;
  /** Gets the failures of tasks given to `execute`. Default: the application's logger, else the console. */
  readonly logger?: Logger | undefined;
}

export interface PoolSizeOptions {
  /** Slots that fill before anything queues. Default: `maxPoolSize` if given, else 100. */
  readonly corePoolSize?: number | undefined;
  /** Slots to grow to when the queue is full, or too slow for a deadline. Default: `corePoolSize`. */
  readonly maxPoolSize?: number | undefined;
  /** Tasks that may wait. 0 hands over directly; `Infinity` never rejects. Default: 1,000. */
  readonly queueCapacity?: number | undefined;
  /** How long a slot above the core size may be idle before it retires. Default: 60. */
  readonly keepAliveSeconds?: number | undefined;
}

export interface PooledTaskExecutorOptions extends ExecutorOptions, PoolSizeOptions {
  /**
   * Whether each kind of task gets a limit of its own when it is overloaded. `maxPoolSize` (default 100) is then the
   * ceiling for all, and `corePoolSize` the least that is started however much is lost. Default: true if no size is given.
   */
  readonly adaptive?: boolean | undefined;
  /** A tenant's share of slot time, against the others that compete for it. Asked for each task. Default: 1 for all. */
  readonly tenantWeight?: ((tenant: string) => number) | undefined;
  /** Decides when slots and queue are full. Default: `new AbortPolicy()`. */
  readonly rejectedExecutionHandler?:
    | RejectedExecutionHandler
    | RejectedExecutionHandler['rejectedExecution']
    | undefined;
  /** Orders the queue in place of priority, as for `Array.sort`. Ties go by arrival. A queued task's rank must not change. */
  readonly comparator?: ((a: QueuedTask, b: QueuedTask) => number) | undefined;
  /** Whether to refuse early what cannot finish in time, and to keep the queue short in overload. Default: true. */
  readonly deadlineAware?: boolean | undefined;
  /** Milliseconds that a task may wait for a slot. One that would wait longer is refused at once. Default: 0, no limit. */
  readonly maxQueueWait?: number | undefined;
  /** Milliseconds from a task's start until it is cancelled. Default: 0, no limit. */
  readonly maxRunTime?: number | undefined;
  /** Whether `shutdown()` lets queued and running tasks finish. Default: false, they are cancelled. */
  readonly waitForTasksToCompleteOnShutdown?: boolean | undefined;
  /** How long the promise of `shutdown()` waits for tasks to end. Running out forces nothing. Default: 0. */
  readonly awaitTerminationSeconds?: number | undefined;
}

export const EXECUTOR_RULES = {
  name: rules.text,
  threadNamePrefix: rules.text,
  taskDecorator: rules.function,
  logger: rules.logger,
};

export const SIZE_RULES = {
  corePoolSize: rules.integer(0),
  maxPoolSize: rules.limit(1),
  queueCapacity: rules.limit(0),
  keepAliveSeconds: rules.seconds,
};

export const POOL_RULES = {
  ...EXECUTOR_RULES,
  ...SIZE_RULES,
  rejectedExecutionHandler: rules.either(
    rules.withMethods('a policy such as new AbortPolicy()', 'rejectedExecution'),
    rules.function,
  ),
  adaptive: rules.boolean,
  tenantWeight: rules.function,
  comparator: rules.function,
  deadlineAware: rules.boolean,
  maxQueueWait: rules.milliseconds,
  maxRunTime: rules.milliseconds,
  waitForTasksToCompleteOnShutdown: rules.boolean,
  awaitTerminationSeconds: rules.seconds,
};

/** Slot time is divided by weights and added up, which must neither overflow nor lose the smaller terms. */
const WEIGHT: OptionRule = {
  expected: 'a number from 0.000001 to 1,000,000,000',
  accepts: (value) => typeof value === 'number' && value >= 1e-6 && value <= 1e9,
};

/** The user's `tenantWeight`, with its answers checked. */
export function weightsOf({ tenantWeight }: PooledTaskExecutorOptions): (tenant: string) => number {
  return (tenant) => {
    const weight = tenantWeight ? tenantWeight(tenant) : 1;
    checkAnswer('PooledTaskExecutor', 'the result of tenantWeight', weight, WEIGHT);
    return weight;
  };
}
