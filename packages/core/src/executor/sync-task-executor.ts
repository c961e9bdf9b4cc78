import { now } from '../context/clock';
import { ignore } from '../context/waiting';
import { TaskRejectedError } from '../failure/errors';
import { checkOptions, optionRules as rules } from '../options/check-options';
import { ExecutorBase } from './executor-base';
import { EXECUTOR_RULES, type ExecutorOptions } from './pool-options';
import type { Task, TaskHost } from './task';
import type { ExecutorStats } from './task-executor';

export interface SyncTaskExecutorOptions extends ExecutorOptions {
  /** Tasks that may be unfinished at once; more are rejected. Default: `Infinity`. */
  readonly concurrencyLimit?: number | undefined;
}

/** Starts each task inside the call that submits it, so a synchronous throw comes out of `execute`. Handy in tests. */
export class SyncTaskExecutor extends ExecutorBase {
  readonly #running = new Set<Task>();
  readonly #limit: number;

  /** @internal */
  protected readonly host: TaskHost = {
    dropped: (task, reason) => this.recordDrop(task, reason),
    ended: (task, run, failed) => {
      this.#running.delete(task);
      this.recordEnd(task, run, failed, now());
    },
    settled: ignore,
    disregarded: ignore,
    reconsider: ignore,
    blocked: ignore,
  };

  constructor(options: SyncTaskExecutorOptions = {}) {
    checkOptions('SyncTaskExecutor', options, { ...EXECUTOR_RULES, concurrencyLimit: rules.limit(1) });
    super(options);
    this.#limit = options.concurrencyLimit ?? Infinity;
  }

  stats(): ExecutorStats {
    const { size } = this.#running;
    const sizes = { corePoolSize: 0, maxPoolSize: this.#limit, queueCapacity: 0, limit: this.#limit };
    return { ...sizes, poolSize: size, activeCount: size, queueSize: 0, overloaded: false, ...this.counts() };
  }

  /** Leaves running tasks alone. */
  async shutdown(): Promise<void> {
    this.isShutDown = true;
  }

  shutdownNow(): void {
    this.isShutDown = true;
    for (const task of this.#running) task.cancel(new TaskRejectedError('shutdown'));
  }

  /** @internal */
  protected admit(task: Task): void {
    if (this.#running.size >= this.#limit) throw new TaskRejectedError('full');
    this.#running.add(task);
    this.claim(task, undefined, now());
    task.start(`${this.slotPrefix}caller`);
  }
}
