import { ConfigurationError } from '../failure/errors';
import type { Logger } from '../logging/logger';
import { optionRules as rules } from '../options/check-options';
import type { RejectedExecutionHandler } from './rejection-policies';
import type { PoolSizes } from './slot-pool';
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
  /** Decides when slots and queue are full. Default: `new AbortPolicy()`. */
  readonly rejectedExecutionHandler?:
    | RejectedExecutionHandler
    | RejectedExecutionHandler['rejectedExecution']
    | undefined;
  /** Orders the queue in place of priority, as for `Array.sort`. Ties go by arrival. A queued task's rank must not change. */
  readonly comparator?: ((a: QueuedTask, b: QueuedTask) => number) | undefined;
  /** Whether to shed tasks that cannot meet their deadline, on arrival and while they wait. Default: true. */
  readonly deadlineAware?: boolean | undefined;
  /** Milliseconds that a task may wait for a slot. Default: 0, no limit. */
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
  comparator: rules.function,
  deadlineAware: rules.boolean,
  maxQueueWait: rules.milliseconds,
  maxRunTime: rules.milliseconds,
  waitForTasksToCompleteOnShutdown: rules.boolean,
  awaitTerminationSeconds: rules.seconds,
};

const DEFAULT_SIZES: PoolSizes = { corePoolSize: 100, maxPoolSize: 100, queueCapacity: 1000, keepAliveSeconds: 60 };

/** Applies `change`. In a pool of fixed size, one size given alone sets both. */
export function resolveSizes(change: PoolSizeOptions, current: PoolSizes = DEFAULT_SIZES): PoolSizes {
  const both = current.corePoolSize === current.maxPoolSize ? (change.corePoolSize ?? change.maxPoolSize) : undefined;
  const sizes = {
    corePoolSize: change.corePoolSize ?? both ?? current.corePoolSize,
    maxPoolSize: change.maxPoolSize ?? both ?? current.maxPoolSize,
    queueCapacity: change.queueCapacity ?? current.queueCapacity,
    keepAliveSeconds: change.keepAliveSeconds ?? current.keepAliveSeconds,
  };
  const problem = findProblem(sizes);
  if (problem) throw new ConfigurationError(`PooledTaskExecutor: ${problem}`);
  return sizes;
}

function findProblem({ corePoolSize: core, maxPoolSize: max, queueCapacity }: PoolSizes): string | undefined {
  if (max < 1) return `corePoolSize must be at least 1 unless maxPoolSize is given, but was ${core}`;
  if (core === Infinity) return 'corePoolSize must be given when maxPoolSize is Infinity';
  if (max < core) return `maxPoolSize must be at least corePoolSize (${core}), but was ${max}`;
  if (max > core && queueCapacity === Infinity) {
    return `maxPoolSize must equal corePoolSize (${core}) when queueCapacity is Infinity, as such a queue never fills, but was ${max}`;
  }
  return undefined;
}
