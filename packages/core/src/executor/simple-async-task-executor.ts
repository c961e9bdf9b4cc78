import { checkOptions, optionRules as rules } from '../options/check-options';
import { EXECUTOR_RULES, type ExecutorOptions } from './pool-options';
import { PooledTaskExecutor } from './pooled-task-executor';

export interface SimpleAsyncTaskExecutorOptions extends ExecutorOptions {
  /** Tasks that may run at once. Default: `Infinity`. */
  readonly concurrencyLimit?: number | undefined;
  /** Whether a task over the limit is rejected. Default: false, up to 1,000 wait where Spring would block. */
  readonly rejectTasksWhenLimitReached?: boolean | undefined;
  /** Whether `shutdown()` cancels the tasks it finds. Default: false. */
  readonly cancelRemainingTasksOnClose?: boolean | undefined;
  /** Milliseconds that `shutdown()` waits for tasks before it cancels them. Default: 0, it does neither. */
  readonly taskTerminationTimeout?: number | undefined;
}

const RULES = {
  ...EXECUTOR_RULES,
  concurrencyLimit: rules.limit(1),
  rejectTasksWhenLimitReached: rules.boolean,
  cancelRemainingTasksOnClose: rules.boolean,
  taskTerminationTimeout: rules.milliseconds,
};

/** Starts every task at once, on a slot of its own. Without a `concurrencyLimit` it is no protection from overload. */
export class SimpleAsyncTaskExecutor extends PooledTaskExecutor {
  readonly #cancelsAfterWaiting: boolean;

  constructor(options: SimpleAsyncTaskExecutorOptions = {}) {
    checkOptions('SimpleAsyncTaskExecutor', options, RULES);
    const {
      concurrencyLimit = Infinity,
      rejectTasksWhenLimitReached,
      cancelRemainingTasksOnClose,
      taskTerminationTimeout = 0,
      ...common
    } = options;
    const waits = concurrencyLimit !== Infinity && !rejectTasksWhenLimitReached;
    super({
      ...common,
      ...(waits ? { corePoolSize: concurrencyLimit } : { corePoolSize: 0, queueCapacity: 0, keepAliveSeconds: 0 }),
      maxPoolSize: concurrencyLimit,
      waitForTasksToCompleteOnShutdown: !cancelRemainingTasksOnClose,
      awaitTerminationSeconds: taskTerminationTimeout / 1000,
    });
    this.#cancelsAfterWaiting = taskTerminationTimeout > 0;
  }

  override async shutdown(): Promise<void> {
    await super.shutdown();
    if (this.#cancelsAfterWaiting) this.shutdownNow();
  }
}
