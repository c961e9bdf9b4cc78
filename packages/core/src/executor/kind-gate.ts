import { inEmptyContext } from '../context/ambient';
import { now } from '../context/clock';
import { Kind, KindTable } from './kind';
import { KindLimit, type LimitReason } from './limit/kind-limit';
import { Troubled } from './limit/troubled';
import type { Account } from './queue/fair-shares';
import { TaskQueue } from './queue/task-queue';
import type { Task } from './task';
import type { KindStats } from './task-executor';
import type { Outcome } from './task-owner';

/** A caller who gives up sooner than this has changed its mind, as when somebody types ahead. */
const LEAST_PATIENCE = 250;

/** The pool behind the gate. */
export interface GatedPool {
  readonly queueCapacity: () => number;
  /** So many of a kind are let through whatever its limit. */
  readonly leastOpen: () => number;
  readonly compare: (a: Task, b: Task) => number;
  /** Whether the task may be refused for the sake of others. */
  isSheddable(task: Task): boolean;
  /** The task has waited, and may go on. */
  admit(task: Task): void;
  shed(task: Task): void;
  /** `queue` is full. */
  reject(task: Task, queue: TaskQueue<Task>, enqueue: () => void): void;
  limitChanged(kind: Kind<Task>, reason: LimitReason): void;
}

/** Stands before a pool's slots. It counts each kind's tasks, and holds back those for which its limit has no room. */
export class KindGate {
  queuedCount = 0;
  /** Whether nothing waits for a backend that has stopped answering. */
  failsFast = false;
  /** Those that hold slots. */
  private busyKinds = 0;
  private troubled: Troubled<KindLimit> | undefined = undefined;
  private readonly kinds = new KindTable<Task>((name) => this.equip(new Kind(name)));

  constructor(private readonly pool: GatedPool) {}

  get kindCount(): number {
    return this.kinds.all.size;
  }

  get isLimiting(): boolean {
    return this.troubled !== undefined && this.troubled.limited.size > 0;
  }

  /** Whether the kind holds less than an equal share of `slotCount`, among the kinds that hold any. */
  isBelowShare({ slots }: Kind<Task>, slotCount: number): boolean {
    return slots < slotCount / (this.busyKinds + (slots === 0 ? 1 : 0));
  }

  /** Of the kinds that wait for a slot, the one that holds fewest. */
  get neediest(): Kind<Task> | undefined {
    let found: Kind<Task> | undefined;
    for (const kind of this.kinds.all.values()) {
      if (kind.waitsForSlot && kind.slots < (found?.slots ?? Infinity)) found = kind;
    }
    return found;
  }

  /** Limits are for a pool that has no fixed size. */
  useLimits(areUsed: boolean): void {
    if (areUsed === (this.troubled !== undefined)) return;
    this.troubled = areUsed ? new Troubled() : undefined;
    for (const kind of this.kinds.all.values()) {
      const wasLimited = kind.limitValue < Infinity;
      this.release(this.equip(kind), now());
      if (wasLimited) this.pool.limitChanged(kind, 'calm');
    }
  }

  stats(): KindStats[] {
    return [...this.kinds.all.values()].map((kind) => kind.stats());
  }

  /** Stops limiting, and gives the tasks that wait. They must all be cancelled. */
  close(): Task[] {
    const tasks: Task[] = [];
    for (const kind of this.kinds.all.values()) {
      for (let task = kind.queue?.first; task; task = kind.queue?.first) {
        tasks.push(task);
        this.withdraw(task);
      }
    }
    this.useLimits(false);
    return tasks;
  }

  review(time: number): void {
    for (const limit of this.troubled?.limited ?? []) limit.review(time);
  }

  /** True if the task may go on to the pool. If not, it waits here or has been refused. */
  enter(task: Task, time: number): boolean {
    const kind = this.join(task);
    const { limit } = kind;
    limit?.arrived(task.expiresAt - task.submittedAt, time);
    // A task that got in must be able to finish, and its children work in its place.
    if (limit && limit.value < Infinity && !task.isNested) {
      if (!limit.isOnTrial) this.release(kind, time);
      if (!this.hasRoom(limit, time) || (kind.queue?.size && !limit.isOnTrial))
        return this.holdBack(task, kind, limit, time);
    }
    this.letThrough(task, time);
    return true;
  }

  /** The task gets a slot, which another may have lent it while it waited here. */
  started(task: Task, time: number): void {
    const kind = task.kindState as Kind<Task>;
    if (task.isHeldBack) this.letThrough(task, time);
    if (kind.slots++ === 0) this.busyKinds++;
    if (!task.isSettled) kind.active++;
  }

  /** The task has learnt its kind only now. One that has been let through stays so. */
  rename(task: Task, time: number): void {
    const before = task.kindState;
    if (!before || task.isSettled || before === this.kinds.of(task.kind)) return;
    const { isHeldBack, run } = task;
    this.withdraw(task);
    if (run) before.active--;
    this.ended(task, run !== undefined);
    if (isHeldBack) {
      if (this.enter(task, time)) this.pool.admit(task);
      return;
    }
    this.join(task);
    this.letThrough(task, time);
    if (run) this.started(task, time);
  }

  disregard(task: Task, time: number): void {
    if (!task.kindState || task.isHeldBack) return;
    this.withdraw(task);
    this.release(task.kindState, time);
  }

  settle(task: Task, outcome: Outcome | 'refused', time: number): void {
    const { kindState: kind, openUnder: limit, startedAt } = task;
    if (!kind) return;
    kind[outcome]++;
    if (startedAt !== undefined) kind.active--;
    if (outcome === 'served') kind.slowest = Math.max(kind.slowest, time - task.submittedAt);
    if (limit && startedAt !== undefined && (outcome === 'served' || isLoss(task, outcome, time - startedAt, limit))) {
      task.openUnder = undefined;
      if (outcome === 'served') limit.answered(startedAt, task.expiresAt - task.submittedAt, time);
      else limit.lost(startedAt, time);
    } else this.withdraw(task);
    if (kind.queue) this.release(kind, time);
  }

  ended(task: Task, hadSlot: boolean): void {
    const kind = task.kindState as Kind<Task>;
    kind.tasks--;
    if (hadSlot && --kind.slots === 0) this.busyKinds--;
  }

  /** Takes the task out of its kind's queue, or from under its limit. */
  withdraw(task: Task): void {
    task.openUnder?.ignored();
    task.openUnder = undefined;
    if (!task.isHeldBack) return;
    task.isHeldBack = false;
    task.kindState?.queue?.remove(task);
    this.queuedCount--;
  }

  private equip(kind: Kind<Task>): Kind<Task> {
    const limit: KindLimit | undefined =
      this.troubled &&
      new KindLimit(this.troubled, (reason) => {
        // Tasks that were open when a limit was taken away still report to it.
        if (kind.limit !== limit) return;
        this.pool.limitChanged(kind, reason);
        if (reason === 'calm') this.release(kind, now());
      });
    kind.limit = limit;
    return kind;
  }

  private hasRoom(limit: KindLimit, time: number): boolean {
    return limit.hasRoom(time) || limit.open < this.pool.leastOpen();
  }

  private join(task: Task): Kind<Task> {
    const kind = this.kinds.of(task.kind);
    task.kindState = kind;
    kind.tasks++;
    return kind;
  }

  private letThrough(task: Task, time: number): void {
    const kind = task.kindState as Kind<Task>;
    if (task.isHeldBack) this.withdraw(task);
    task.hasPassed = true;
    task.openUnder = kind.limit;
    kind.limit?.entered(time);
  }

  private holdBack(task: Task, kind: Kind<Task>, limit: KindLimit, time: number): false {
    const { pool } = this;
    const queue = kind.queue ?? new TaskQueue(pool.compare);
    const enqueue = (): void => {
      // Each costs 1, so the work ahead of a task is the number ahead of it.
      queue.add(task, task.account as Account, 1);
      kind.queue = queue;
      task.isHeldBack = true;
      this.queuedCount++;
    };
    limit.held(time);
    const isFull = queue.size >= pool.queueCapacity();
    if ((this.failsFast && limit.isOnTrial) || (isFull && pool.isSheddable(task))) pool.shed(task);
    else if (isFull) pool.reject(task, queue, enqueue);
    else enqueue();
    if (!task.isHeldBack) return false;
    if (pool.isSheddable(task) && !limit.isWorthWaiting(queue.workAhead(task) ?? 0, task.expiresAt - time, time)) {
      pool.shed(task);
    } else {
      task.limits?.queued(time);
      this.release(kind, time);
    }
    return false;
  }

  /** Lets through as many as there is room for, and sets a timer if the rest wait for the end of a pause. */
  private release(kind: Kind<Task>, time: number): void {
    const { queue, limit } = kind;
    if (!queue || kind.isReleasing) return;
    kind.isReleasing = true;
    while (queue.size > 0 && (!limit || this.hasRoom(limit, time))) {
      const task = (limit?.isOnTrial ? queue.last : queue.first) as Task;
      const timeLeft = this.pool.isSheddable(task) ? task.expiresAt - time : Infinity;
      if (limit?.isOnTrial && !limit.isFitForTrial(timeLeft)) break;
      limit?.held(time);
      if (limit && limit.value < Infinity && timeLeft < limit.expectedTime) this.pool.shed(task);
      else {
        this.letThrough(task, time);
        this.pool.admit(task);
      }
    }
    kind.isReleasing = false;
    clearTimeout(kind.timer);
    if (queue.size === 0) kind.queue = undefined;
    else if (limit && limit.pausedUntil > time) {
      const resume = (): void => this.release(kind, now());
      kind.timer = inEmptyContext(() => setTimeout(resume, Math.ceil(limit.pausedUntil - time)));
    }
  }
}

/**
 * Whether the backend had a fair chance, and gave no answer. Any client can ask for little time, or leave at once. A
 * failure counts only if it came so late that it was probably a timeout of the task's own.
 */
function isLoss(task: Task, outcome: Outcome | 'refused', ran: number, limit: KindLimit): boolean {
  // However long it had waited, it had all the time that its work is allowed.
  if (outcome === 'timedOut' && task.limits?.hasOverrun) return true;
  if (outcome === 'refused' || ran < (task.startedAt as number) - task.submittedAt) return false;
  if (outcome === 'timedOut' && !task.isHurried) return true;
  return ran >= LEAST_PATIENCE && (outcome !== 'failed' || limit.isUnusual(ran));
}
