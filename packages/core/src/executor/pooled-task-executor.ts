import { Shedder } from '../admission/shedder';
import { now } from '../context/clock';
import { isThenable, within } from '../context/waiting';
import { TaskRejectedError } from '../failure/errors';
import { checkOptions } from '../options/check-options';
import { ExecutorBase } from './executor-base';
import {
  POOL_RULES,
  type PooledTaskExecutorOptions,
  type PoolSizeOptions,
  resolveSizes,
  SIZE_RULES,
} from './pool-options';
import { AbortPolicy, type RejectedTask } from './rejection-policies';
import { nextBorrower, unjoin } from './slot-loans';
import { type Slot, SlotPool } from './slot-pool';
import type { Task, TaskHost } from './task';
import type { ExecutorStats } from './task-executor';
import { TaskQueue } from './task-queue';
import type { TaskRun } from './task-run';
import { TurnBudget } from './turn-budget';

const { nextTick } = process;

/** A handler that is about to return its DeferredResult gets to do so first, so that `run` knows the deadline. */
function startOf(task: Task, slot: Slot): () => void {
  return () => (task.owner?.isUnattached ? nextTick(() => task.start(slot.name)) : task.start(slot.name));
}

const byPriority = (a: Task, b: Task): number => b.priority - a.priority;

/**
 * Spring's ThreadPoolTaskExecutor. Its "threads" are concurrency slots on the event loop: it bounds how many tasks
 * are in flight, and does not run them in parallel. Tasks fill the core slots, then the queue, then grow the pool
 * to its maximum, and are then rejected.
 */
export class PooledTaskExecutor extends ExecutorBase {
  readonly #options: PooledTaskExecutorOptions;
  readonly #queue: TaskQueue;
  readonly #slots: SlotPool;
  readonly #shedder: Shedder;
  readonly #turn = new TurnBudget();
  readonly #runningInCaller = new Set<Task>();
  #onIdle: (() => void) | undefined;
  #termination: Promise<void> | undefined;

  /** @internal */
  protected readonly host: TaskHost = {
    dropped: (task, reason) => {
      this.#queue.remove(task);
      unjoin(task);
      this.recordDrop(task, reason);
    },
    ended: (task, run, failed) => this.#onEnded(task, run, failed),
    reconsider: (task) => this.#shedder.vet(task),
    blocked: (task) => this.#lendSlot(task),
  };

  constructor(options: PooledTaskExecutorOptions = {}) {
    checkOptions('PooledTaskExecutor', options, POOL_RULES);
    super(options);
    this.#options = options;
    this.#queue = new TaskQueue(options.comparator ?? byPriority);
    this.#slots = new SlotPool(resolveSizes(options), () => this.slotPrefix);
    this.#shedder = new Shedder(this.#queue, this.#slots, () => this.#grow(), options.deadlineAware ?? true);
  }

  /** Takes effect at once, but cancels nothing: a smaller pool or queue shrinks as its tasks end. */
  resize(sizes: PoolSizeOptions): void {
    checkOptions('PooledTaskExecutor', sizes, SIZE_RULES);
    this.#slots.sizes = resolveSizes(sizes, this.#slots.sizes);
    const wanted = (): boolean =>
      this.#slots.all.size < this.#slots.sizes.corePoolSize || this.#queue.size >= this.#slots.sizes.queueCapacity;
    while (wanted() && this.#grow());
  }

  stats(): ExecutorStats {
    this.#slots.retireIdle();
    const { corePoolSize, maxPoolSize, queueCapacity } = this.#slots.sizes;
    return {
      corePoolSize,
      maxPoolSize,
      queueCapacity,
      poolSize: this.#slots.all.size,
      activeCount: this.#slots.busyCount,
      queueSize: this.#queue.size,
      ...this.counts,
    };
  }

  shutdown(): Promise<void> {
    this.isShutDown = true;
    if (!this.#options.waitForTasksToCompleteOnShutdown) this.shutdownNow();
    this.#termination ??= this.#awaitTermination(this.#options.awaitTerminationSeconds ?? 0);
    return this.#termination;
  }

  shutdownNow(): void {
    this.isShutDown = true;
    const error = new TaskRejectedError('shutdown');
    for (let task = this.#queue.first; task; task = this.#queue.first) task.cancel(error);
    const running = [...this.#slots.all].flatMap((slot) => slot.tasks);
    for (const task of [...running, ...this.#runningInCaller]) task.cancel(error);
  }

  /** @internal */
  protected admit(task: Task): void {
    const slot = this.#slots.acquire();
    const isFull = this.#queue.size >= this.#slots.sizes.queueCapacity;
    if (slot) this.#start(task, slot, task.submittedAt);
    else if (isFull && !this.#slots.canGrow) this.#reject(task);
    else this.#enqueue(task, isFull);
  }

  #enqueue(task: Task, grow: boolean): void {
    this.#queue.add(task, this.#shedder.costOf(task));
    if (grow) this.#grow();
    if (task.lane) this.#shedder.vet(task);
    if (task.lane) task.wait();
  }

  /** A new slot goes to the first in the queue, so that growth never lets a newcomer overtake. */
  #grow(): boolean {
    const first = this.#queue.first;
    if (!first || !this.#slots.canGrow) return false;
    this.#start(first, this.#slots.grow(), now());
    return true;
  }

  /** The task never starts inside its submitter's call. One that `follows` another's promise is outside it already. */
  #start(task: Task, slot: Slot, time: number, follows = false): void {
    this.#queue.remove(task);
    slot.enter(task);
    this.#shedder.slotsChanged();
    this.claim(task, slot, time);
    const isAllowed = this.#turn.allows(time, this.#queue.size > 0);
    if (isAllowed && follows) task.start(slot.name);
    else this.#turn.defer(startOf(task, slot), isAllowed);
  }

  #onEnded(task: Task, run: TaskRun, failed: boolean): void {
    const time = now();
    const { slot } = run;
    this.recordEnd(task, run, failed, time);
    this.#shedder.recordRun(task, run, time);
    const lender = unjoin(task);
    if (slot) {
      slot.leave(task);
      if (lender) this.#lendSlot(lender);
      if (!slot.holder) this.#reuse(slot, time, run.isAsync);
    } else this.#runningInCaller.delete(task);
    if (this.#isIdle) {
      this.#turn.reset();
      this.#onIdle?.();
    }
  }

  #reuse(slot: Slot, time: number, follows: boolean): void {
    const next = this.#slots.isOversized ? undefined : this.#shedder.nextViable(time);
    if (next) this.#start(next, slot, time, follows);
    else this.#slots.release(slot, time);
  }

  #lendSlot(lender: Task): void {
    const slot = lender.run?.slot;
    if (!slot || this.#queue.size === 0) return;
    const borrower = nextBorrower(lender);
    if (borrower) this.#start(borrower, slot, now());
  }

  #reject(task: Task): void {
    const retry = { retryAfterSeconds: this.#shedder.retryAfterSeconds(now()) };
    const isUndecided = (): boolean => task.state === 'waiting' && !task.lane;
    const replace = (victim: Task | undefined): boolean => {
      if (!victim || !isUndecided()) return false;
      this.#enqueue(task, false);
      if (task.lane) victim.cancel(new TaskRejectedError('displaced', retry));
      return true;
    };
    const rejected: RejectedTask = {
      runnable: task.runnable,
      priority: task.priority,
      kind: task.kind,
      deadline: task.deadline,
      error: new TaskRejectedError('full', retry),
      runInCaller: () => {
        if (!isUndecided()) return;
        this.#runningInCaller.add(task);
        this.claim(task, undefined, now());
        task.start('caller');
      },
      replaceOldest: () => replace(this.#queue.oldest),
      replaceLowest: () => {
        const { last } = this.#queue;
        return last !== undefined && this.#queue.compare(task, last) < 0 && replace(last);
      },
    };
    const handler = this.#options.rejectedExecutionHandler ?? new AbortPolicy();
    const result: unknown =
      typeof handler === 'function' ? handler(rejected, this) : handler.rejectedExecution(rejected, this);
    if (isThenable(result)) {
      result.then(undefined, (err) => this.logger.error({ err, executor: this.name }, 'A rejection handler failed'));
    }
    if (isUndecided()) task.cancel(new TaskRejectedError('discarded', retry));
  }

  get #isIdle(): boolean {
    return this.#slots.busyCount === 0 && this.#runningInCaller.size === 0;
  }

  async #awaitTermination(seconds: number): Promise<void> {
    if (seconds === 0 || this.#isIdle) return;
    const idle = new Promise<void>((resolve) => {
      this.#onIdle = resolve;
    });
    await within(idle, seconds * 1000, () =>
      this.logger.warn({ executor: this.name, seconds }, 'Tasks were still running after awaitTerminationSeconds'),
    );
  }
}
