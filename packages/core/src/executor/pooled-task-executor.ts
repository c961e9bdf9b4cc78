import { now } from '../context/clock';
import { within } from '../context/waiting';
import { TaskRejectedError } from '../failure/errors';
import { checkOptions } from '../options/check-options';
import { Admission } from './admission/admission';
import { ExecutorBase } from './executor-base';
import type { Kind } from './kind';
import { KindGate } from './kind-gate';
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
import { leastOpen, lifted, type PoolSizes, resolveSizes, sizesFor } from './pool-sizes';
import { type Account, FairShares } from './queue/fair-shares';
import { TaskQueue } from './queue/task-queue';
import { decideRejection } from './rejection';
import { Shedder } from './shedder';
import { join, nextBorrower, unjoin } from './slot-loans';
import { type Slot, SlotPool } from './slot-pool';
import type { Run, Task, TaskHost } from './task';
import type { ExecutorStats } from './task-executor';

const { nextTick } = process;

/** A running task's children may pass a full queue, since it has a slot to lend them. */
const MAX_WAITING_CHILDREN = 1000;

const byPriority = (a: Task, b: Task): number => b.priority - a.priority;

/** For a user's function that may throw where there is no submitter to tell. */
function orCancel<T>(task: Task, action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    task.cancel(error);
    return undefined;
  }
}

/**
 * Spring's ThreadPoolTaskExecutor. Its "threads" are concurrency slots on the event loop: it bounds how many tasks
 * are in flight, and does not run them in parallel. Tasks fill the core slots, then the queue, then grow the pool
 * to its maximum, and are then rejected.
 */
export class PooledTaskExecutor extends ExecutorBase {
  readonly #options: PooledTaskExecutorOptions;
  readonly #slots: SlotPool<Task>;
  readonly #queue: TaskQueue<Task>;
  readonly #shares: FairShares;
  readonly #load: PoolLoad;
  readonly #admission: Admission;
  readonly #shedder: Shedder;
  readonly #kinds: KindGate;
  readonly #reporter: OverloadReporter;
  readonly #pacer = new LoopPacer<Task>((task, time) => this.#run(task, time));
  readonly #runningInCaller = new Set<Task>();
  #onIdle: (() => void) | undefined;
  #termination: Promise<void> | undefined;

  /** @internal */
  protected readonly host: TaskHost = {
    dropped: (task, reason) => this.#onDropped(task, reason),
    ended: (task, run, failed) => this.#onEnded(task, run, failed),
    settled: (task, outcome, time) => this.#kinds.settle(task, outcome, time),
    disregarded: (task) => this.#kinds.disregard(task, now()),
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
    this.#load = new PoolLoad(this.#slots, this.#queue, this.#pacer);
    this.#admission = new Admission(this.#load);
    this.#shedder = new Shedder(this.#queue, this.#admission, () => this.#grow(), options.deadlineAware ?? true);
    this.#kinds = new KindGate({
      queueCapacity: () => this.#slots.sizes.queueCapacity,
      leastOpen: () => leastOpen(this.#slots.sizes),
      compare: this.#queue.compare,
      isSheddable: (task) => task.isSheddable && options.deadlineAware !== false,
      admit: (task) => orCancel(task, () => this.#place(task, now())),
      shed: (task) => this.#shedder.shed(task, 'overload', now()),
      reject: (task, queue, enqueue) => this.#reject(task, queue, enqueue),
      limitChanged: (kind, reason) => this.#reporter.limitChanged(kind, reason, this.#slots.maxSize),
    });
    this.#reporter = new OverloadReporter(this, this.#admission.overload, this.#load, this.#kinds, () => this.logger);
    this.#useSizes(this.#slots.sizes);
  }

  /** Takes effect at once, but cancels nothing: a smaller pool or queue shrinks as its tasks end. */
  resize(sizes: PoolSizeOptions): void {
    checkOptions('PooledTaskExecutor', sizes, SIZE_RULES);
    this.#useSizes(resolveSizes(sizes, this.#slots.sizes, this.#options.adaptive));
    while (this.#startNext(now()));
    while (this.#load.isFull && this.#addSlot());
    this.#afterChange();
  }

  /** @internal Whether the user gave it a size, so that it matters when a late task's slot comes free. */
  get isSized(): boolean {
    return this.#slots.sizes.sizing === 'fixed';
  }

  /** @internal For a whole app's requests, which no default size may hold back. A size that the user gave stays. */
  liftCeiling(): void {
    this.#useSizes(lifted(this.#slots.sizes));
  }

  /** @internal For one backend's calls: while it has stopped answering, all but its trials are refused at once. */
  failFast(): void {
    this.#kinds.failsFast = true;
  }

  stats(): ExecutorStats {
    if (this.#queue.size === 0) this.#slots.retireIdle();
    const { corePoolSize, maxPoolSize, queueCapacity } = this.#slots.sizes;
    return {
      corePoolSize,
      maxPoolSize,
      queueCapacity,
      limit: maxPoolSize,
      poolSize: this.#slots.all.size,
      activeCount: this.#slots.busyCount,
      queueSize: this.#waitingCount,
      overloaded: this.#admission.overload.isOverloaded || this.#kinds.isLimiting,
      kinds: this.#kinds.stats(),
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
    for (const task of this.#kinds.close()) task.cancel(error);
    for (let task = this.#queue.first; task; task = this.#queue.first) task.cancel(error);
    const running = [...this.#slots.all].flatMap((slot) => slot.tasks);
    for (const task of [...running, ...this.#runningInCaller]) task.cancel(error);
    this.#reporter.stop();
  }

  /** @internal */
  protected admit(task: Task, parent: Task | undefined): void {
    task.account = this.#shares.open(task.tenant);
    if (parent?.host === this.host) join(parent, task);
    const mayGoOn = this.#kinds.enter(task, task.submittedAt);
    this.#slots.hasSeveralKinds = this.#kinds.kindCount > 1;
    if (mayGoOn) this.#place(task, task.submittedAt, task.owner?.startsAtOnce);
  }

  /** Gives the task a slot, or a place in the queue for one. */
  #place(task: Task, time: number, atOnce = false): void {
    if (this.#queue.size === 0) this.#slots.retireIdle();
    const slot = this.#queue.size === 0 && !this.#pacer.isHolding ? this.#slots.acquire() : undefined;
    if (slot) this.#start(task, slot, time, atOnce);
    else if (this.#isOwedSlot(task)) this.#start(task, this.#slots.grow(), time);
    else if (this.#hasRoomFor(task)) this.#enqueue(task, this.#load.isFull);
    else if (task.isNested && this.#load.freePlaces > -MAX_WAITING_CHILDREN) this.#enqueue(task, false);
    else this.#reject(task, this.#queue, () => this.#enqueue(task, false));
    this.#afterChange();
  }

  /** No kind can fill the pool for the others, even with calls that never end. It gives slots back as its tasks do end. */
  #isOwedSlot(task: Task): boolean {
    const { first } = this.#queue;
    if (!this.#hasOnlySpares || (first && this.#queue.compare(task, first) > 0)) return false;
    return this.#kinds.isBelowShare(task.kindState as Kind<Task>, this.#slots.maxSize);
  }

  #startOwed(time: number): void {
    const kind = this.#queue.size > 0 && this.#hasOnlySpares ? this.#kinds.neediest : undefined;
    if (!kind || !this.#kinds.isBelowShare(kind, this.#slots.maxSize)) return;
    const next = this.#queue.find(({ kindState }) => kindState === kind);
    if (next && this.#isOwedSlot(next)) this.#start(next, this.#slots.grow(), time);
  }

  get #hasOnlySpares(): boolean {
    return this.#slots.hasSpare && this.#slots.freeCount === 0 && !this.#pacer.isHolding;
  }

  #hasRoomFor(task: Task): boolean {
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
    if (task.line) task.limits?.queued(now());
  }

  /** The task has learnt its deadline, its kind and perhaps its tenant. */
  #reconsider(task: Task): void {
    this.#kinds.rename(task, now());
    if (!task.line || task.isHeldBack) return;
    const [before, account] = [task.account as Account, orCancel(task, () => this.#shares.open(task.tenant))];
    if (!account) return;
    this.#shares.close(before);
    task.account = account;
    if (account !== before) {
      this.#queue.remove(task);
      this.#queue.add(task, account, this.#admission.costOf(task));
    }
    this.#shedder.vet(task);
  }

  /** For a task that would be refused. More slots do not help if it is the event loop that is scarce. */
  #grow(): boolean {
    const first = this.#queue.first;
    const hasFreeSlot = this.#slots.freeCount > 0;
    const waitsForLoop = this.#pacer.isHolding || (!this.isSized && hasFreeSlot);
    if (!first || (waitsForLoop && !this.#admission.needsSlots)) return false;
    if (waitsForLoop && hasFreeSlot) {
      this.#start(first, this.#slots.acquire() as Slot<Task>, now());
      return true;
    }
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
  #start(task: Task, slot: Slot<Task>, time: number, atOnce = false): void {
    this.#kinds.started(task, time);
    this.#queue.remove(task);
    const cost = this.#admission.runTimes.meanOf(task.kind);
    this.#shares.charge(task.account as Account, cost, this.#waitingCount);
    slot.enter(task);
    this.#admission.forecast.slotsChanged();
    this.claim(task, slot, time).charged = cost;
    if (atOnce) this.#pacer.startSoon(task, time);
    else this.#pacer.schedule(task);
  }

  #run(task: Task, time: number): void {
    const run = task.run as Run;
    const { name } = run.slot as Slot<Task>;
    run.startedAt = task.startedAt = time;
    // A handler that is about to return its DeferredResult gets to do so first, so that `run` knows the deadline.
    if (task.owner?.isUnattached) nextTick(() => task.start(name));
    else task.start(name);
    this.#fill();
    this.#startOwed(time);
    this.#afterChange();
  }

  #onEnded(task: Task, run: Run, failed: boolean): void {
    const time = now();
    const { slot } = run;
    this.recordEnd(task, run, failed, time);
    this.#shares.settle(task.account as Account, run.charged, time - run.startedAt, this.#waitingCount);
    this.#shares.close(task.account as Account);
    const lender = unjoin(task);
    if (slot) {
      slot.leave(task);
      if (lender) this.#lendSlot(lender);
      if (!slot.holder) this.#slots.release(slot, time);
    } else this.#runningInCaller.delete(task);
    this.#admission.forecast.slotsChanged();
    if (run.context && !task.isDisregarded) this.#admission.ended(task, run.startedAt, time);
    this.#kinds.ended(task, true);
    if (run.isAsync) this.#pacer.ended(time);
    if (this.#queue.size > 0 && !this.#pacer.isHolding) this.#startNext(time, run.isAsync);
    this.#startOwed(time);
    if (!task.isDisregarded) task.settle(failed || task.owner?.hasFailed ? 'failed' : 'served', time);
    this.#afterChange();
    if (this.#onIdle && this.#isIdle) this.#onIdle();
  }

  #onDropped(task: Task, reason: unknown): void {
    if (task.isHeldBack) this.#kinds.withdraw(task);
    else this.#queue.remove(task);
    unjoin(task);
    this.recordDrop(task, reason);
    if (!task.account) return;
    this.#shares.close(task.account);
    if (task.kindState) this.#kinds.ended(task, false);
    // What a kind's limit turns away says nothing of the pool.
    if (task.hasPassed) this.#shedder.recordDrop(task, reason);
    this.#afterChange();
    if (this.#onIdle && this.#isIdle) this.#onIdle();
  }

  #afterChange(): void {
    this.#reporter.update();
    if (this.#queue.size === 0) this.#shedder.rest();
  }

  #lendSlot(lender: Task): void {
    const slot = lender.run?.slot;
    const borrower = slot && this.#waitingCount > 0 ? nextBorrower(lender) : undefined;
    if (slot && borrower) this.#start(borrower, slot, now());
  }

  #reject(task: Task, queue: TaskQueue<Task>, enqueue: () => void): void {
    decideRejection(task, this.#options.rejectedExecutionHandler, {
      executor: this,
      logger: this.logger,
      queue,
      retryAfterSeconds: this.#admission.retryAfterSeconds(now()),
      enqueue,
      runInCaller: () => {
        this.#runningInCaller.add(task);
        this.#kinds.started(task, now());
        this.claim(task, undefined, now());
        task.start('caller');
      },
    });
  }

  #useSizes(sizes: PoolSizes): void {
    this.#slots.sizes = sizes;
    this.#kinds.useLimits(sizes.sizing !== 'fixed');
  }

  get #waitingCount(): number {
    return this.#queue.size + this.#kinds.queuedCount;
  }

  get #isIdle(): boolean {
    return this.#kinds.queuedCount === 0 && this.#slots.busyCount === 0 && this.#runningInCaller.size === 0;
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
