import { now } from '../context/clock';
import { within } from '../context/waiting';
import { TaskRejectedError } from '../failure/errors';
import { checkOptions } from '../options/check-options';
import { Admission } from './admission/admission';
import { ExecutorBase } from './executor-base';
import { OverloadReporter } from './overload-reporter';
import { LoopPacer } from './pacing/loop-pacer';
import { PoolLoad } from './pool-load';
import {
  POOL_RULES,
  type PooledTaskExecutorOptions,
  type PoolSizeOptions,
  SIZE_RULES,
  weightsOf,
} from './pool-options';
import { PoolSizer } from './pool-sizer';
import { type PoolSizes, resolveSizes, sizesFor } from './pool-sizes';
import { type Account, FairShares } from './queue/fair-shares';
import { TaskQueue } from './queue/task-queue';
import { decideRejection } from './rejection';
import { Shedder } from './shedder';
import { canLend, join, nextBorrower, unjoin } from './slot-loans';
import { type Slot, SlotPool } from './slot-pool';
import type { Task, TaskHost } from './task';
import { channels } from './task-events';
import type { ExecutorStats } from './task-executor';
import type { TaskRun } from './task-run';

const { nextTick } = process;

const byPriority = (a: Task, b: Task): number => b.priority - a.priority;

/**
 * Spring's ThreadPoolTaskExecutor. Its "threads" are concurrency slots on the event loop: it bounds how many tasks
 * are in flight, and does not run them in parallel. Tasks fill the core slots, then the queue, then grow the pool
 * to its maximum, and are then rejected.
 */
export class PooledTaskExecutor extends ExecutorBase {
  readonly #options: PooledTaskExecutorOptions;
  readonly #slots: SlotPool;
  readonly #queue: TaskQueue<Task>;
  readonly #shares: FairShares;
  readonly #load: PoolLoad;
  readonly #admission: Admission;
  readonly #shedder: Shedder;
  readonly #reporter: OverloadReporter;
  readonly #pacer = new LoopPacer<Task>((task, time) => this.#run(task, time));
  readonly #runningInCaller = new Set<Task>();
  /** Undefined while the sizes are fixed. */
  #sizer: PoolSizer | undefined;
  #onIdle: (() => void) | undefined;
  #termination: Promise<void> | undefined;

  /** @internal */
  protected readonly host: TaskHost = {
    dropped: (task, reason) => this.#onDropped(task, reason),
    ended: (task, run, failed) => this.#onEnded(task, run, failed),
    reconsider: (task) => this.#reconsider(task),
    blocked: (task) => this.#lendSlot(task),
  };

  constructor(options: PooledTaskExecutorOptions = {}) {
    checkOptions('PooledTaskExecutor', options, POOL_RULES);
    super(options);
    this.#options = options;
    this.#slots = new SlotPool(sizesFor(options), () => this.slotPrefix);
    this.#queue = new TaskQueue<Task>(options.comparator ?? byPriority);
    this.#shares = new FairShares(weightsOf(options));
    this.#load = new PoolLoad(this.#slots, this.#queue, this.#pacer, () => this.#sizer?.expectedSlots);
    this.#admission = new Admission(this.#load);
    this.#shedder = new Shedder(
      this.#queue,
      this.#admission,
      (task) => this.#growFor(task),
      options.deadlineAware ?? true,
    );
    this.#reporter = new OverloadReporter(
      this,
      this.#admission.overload,
      () => this.#load.idleShare,
      () => this.logger,
    );
    this.#useSizes(this.#slots.sizes);
  }

  /** Takes effect at once, but cancels nothing: a smaller pool or queue shrinks as its tasks end. */
  resize(sizes: PoolSizeOptions): void {
    checkOptions('PooledTaskExecutor', sizes, SIZE_RULES);
    this.#useSizes(resolveSizes(sizes, this.#slots.sizes, this.#options.adaptive));
    while (this.#startNext(now()));
    while (this.#load.isFull && this.#addSlot());
    if (this.#queue.size > 0) this.#sizer?.wake();
    this.#afterChange();
  }

  /** @internal Whether the user gave it a size, so that it matters when a late task's slot comes free. */
  get isSized(): boolean {
    return this.#slots.sizes.bounds === undefined;
  }

  /** @internal For a whole app's requests, which no default size may hold back. A size that the user gave stays. */
  liftCeiling(): void {}

  stats(): ExecutorStats {
    this.#sizer?.update(now());
    if (this.#queue.size === 0) this.#slots.retireIdle();
    const { corePoolSize, maxPoolSize, queueCapacity } = this.#slots.sizes;
    return {
      corePoolSize,
      maxPoolSize,
      queueCapacity,
      limit: this.#slots.maxSize,
      poolSize: this.#slots.all.size,
      activeCount: this.#slots.busyCount,
      queueSize: this.#queue.size,
      overloaded: this.#admission.overload.isOverloaded,
      kinds: [],
      ...this.counts(),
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
    this.#reporter.stop();
  }

  /** @internal */
  protected admit(task: Task, parent: Task | undefined): void {
    task.account = this.#shares.open(task.tenant);
    if (parent?.host === this.host) join(parent, task);
    if (this.#queue.size === 0) this.#slots.retireIdle();
    const slot = this.#queue.size === 0 && !this.#pacer.isHolding ? this.#slots.acquire() : undefined;
    if (slot) this.#start(task, slot, task.submittedAt, task.owner?.startsAtOnce);
    else if (this.#hasRoomFor(task)) this.#enqueue(task, this.#load.isFull);
    else if (task.isNested && canLend(parent as Task)) this.#enqueue(task, false);
    else this.#reject(task);
    this.#afterChange();
  }

  #hasRoomFor(task: Task): boolean {
    if (this.#load.isFull && this.#slots.freeCount === 0) this.#sizer?.grow(task);
    if (this.#load.isFull) return this.#slots.canGrow;
    const isRationed =
      this.#admission.overload.isOverloaded && this.#shares.hasTenants && this.#options.deadlineAware !== false;
    return !isRationed || !this.#load.holdsItsPart(task.account as Account);
  }

  #enqueue(task: Task, grow: boolean): void {
    this.#queue.add(task, task.account as Account, this.#admission.costOf(task));
    if (grow) this.#addSlot();
    this.#fill();
    if (task.isNested) this.#lendSlot(task.joins?.waiter as Task);
    if (task.line) this.#shedder.vet(task);
    if (!task.line) return;
    task.limits?.queued();
    this.#sizer?.wake();
  }

  /** The task has learnt its deadline, its kind and perhaps its tenant. */
  #reconsider(task: Task): void {
    const [before, account] = [task.account as Account, this.#tryOpen(task)];
    if (!account) return;
    this.#shares.close(before);
    task.account = account;
    if (account !== before) {
      this.#queue.remove(task);
      this.#queue.add(task, account, this.#admission.costOf(task));
    }
    this.#shedder.vet(task);
  }

  #tryOpen(task: Task): Account | undefined {
    try {
      return this.#shares.open(task.tenant);
    } catch (error) {
      task.cancel(error);
      return undefined;
    }
  }

  /** For a task that would be refused. More slots do not help if it is the event loop that is scarce. */
  #growFor(task: Task): boolean {
    const first = this.#queue.first;
    const hasFreeSlot = this.#slots.freeCount > 0;
    const waitsForLoop = this.#pacer.isHolding || (this.#sizer !== undefined && hasFreeSlot);
    if (!first || (waitsForLoop && !this.#admission.needsSlots)) return false;
    if (waitsForLoop && hasFreeSlot) {
      this.#start(first, this.#slots.acquire() as Slot, now());
      return true;
    }
    this.#sizer?.grow(task);
    return this.#addSlot();
  }

  /** A new slot goes to the first in the queue, so that growth never lets a newcomer overtake. */
  #addSlot(): boolean {
    if (this.#queue.size === 0 || !this.#slots.canGrow) return false;
    this.#start(this.#queue.first as Task, this.#slots.grow(), now());
    return true;
  }

  /** Free slots are filled one start at a time, so that the rest stay in the queue if the event loop gets busy. */
  #fill(): void {
    if (this.#queue.size > 0 && this.#slots.freeCount > 0 && this.#pacer.unstartedCount === 0) this.#startNext(now());
  }

  #startNext(time: number, atOnce = false): boolean {
    const task = this.#slots.freeCount > 0 ? this.#shedder.nextViable(time) : undefined;
    const slot = task && this.#slots.acquire();
    if (!task || !slot) return false;
    this.#start(task, slot, time, atOnce);
    return true;
  }

  /** A task must not start inside a user's call. `atOnce` says that this is none, as after another task's promise. */
  #start(task: Task, slot: Slot, time: number, atOnce = false): void {
    this.#queue.remove(task);
    const cost = this.#admission.runTimes.meanOf(task.kind);
    this.#shares.charge(task.account as Account, cost, this.#queue.size);
    slot.enter(task);
    this.#admission.forecast.slotsChanged();
    this.#sizer?.update(time);
    this.claim(task, slot, time).charged = cost;
    if (atOnce) this.#pacer.startSoon(task, time);
    else this.#pacer.schedule(task);
  }

  #run(task: Task, time: number): void {
    const run = task.run as TaskRun;
    const { name } = run.slot as Slot;
    run.startedAt = time;
    // A handler that is about to return its DeferredResult gets to do so first, so that `run` knows the deadline.
    if (task.owner?.isUnattached) nextTick(() => task.start(name));
    else task.start(name);
    this.#fill();
    this.#afterChange();
  }

  #onEnded(task: Task, run: TaskRun, failed: boolean): void {
    const time = now();
    const { slot } = run;
    this.recordEnd(task, run, failed, time);
    this.#shares.settle(task.account as Account, run.charged, time - run.startedAt, this.#queue.size);
    this.#shares.close(task.account as Account);
    const lender = unjoin(task);
    if (slot) {
      slot.leave(task);
      if (lender) this.#lendSlot(lender);
      if (!slot.holder) this.#slots.release(slot, time);
    } else this.#runningInCaller.delete(task);
    this.#admission.forecast.slotsChanged();
    if (run.context && !task.isDisregarded) this.#admission.ended(task, run.startedAt, time);
    this.#sizer?.ended(task, run, failed, time);
    if (run.isAsync) this.#pacer.ended(time);
    if (this.#queue.size > 0 && !this.#pacer.isHolding) this.#startNext(time, run.isAsync);
    this.#afterChange();
    if (this.#onIdle && this.#isIdle) this.#onIdle();
  }

  #onDropped(task: Task, reason: unknown): void {
    this.#queue.remove(task);
    unjoin(task);
    this.recordDrop(task, reason);
    if (!task.account) return;
    this.#shares.close(task.account);
    this.#shedder.recordDrop(task, reason);
    this.#afterChange();
  }

  #afterChange(): void {
    this.#reporter.update();
    if (this.#queue.size > 0) return;
    this.#shedder.rest();
    this.#sizer?.rest();
  }

  #lendSlot(lender: Task): void {
    const slot = lender.run?.slot;
    const borrower = slot && this.#queue.size > 0 ? nextBorrower(lender) : undefined;
    if (slot && borrower) this.#start(borrower, slot, now());
  }

  #reject(task: Task): void {
    decideRejection(task, this.#options.rejectedExecutionHandler, {
      executor: this,
      logger: this.logger,
      queue: this.#queue,
      retryAfterSeconds: this.#admission.retryAfterSeconds(now()),
      enqueue: () => this.#enqueue(task, false),
      runInCaller: () => {
        this.#runningInCaller.add(task);
        this.claim(task, undefined, now());
        task.start('caller');
      },
    });
  }

  #useSizes(sizes: PoolSizes): void {
    this.#slots.sizes = sizes;
    if (this.#sizer && sizes.bounds) {
      this.#sizer.setBounds(sizes.bounds);
      return;
    }
    this.#sizer?.rest();
    this.#slots.limit = undefined;
    this.#sizer =
      sizes.bounds &&
      new PoolSizer(sizes.bounds, {
        slots: this.#slots,
        hasWaitingTasks: () => this.#queue.size > 0,
        isOverloaded: () => this.#admission.overload.isOverloaded,
        fill: () => this.#fill(),
        limitChanged: (limit) => channels.executorLimit.publish({ executor: this, limit }),
        scaleRunTimes: (factor, time) => this.#admission.runTimes.scale(factor, time),
      });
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
