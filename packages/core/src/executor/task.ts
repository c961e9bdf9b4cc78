import { AsyncResource } from 'node:async_hooks';
import { isTracking, withAmbient } from '../context/ambient';
import { Cancellation } from '../context/cancellation';
import { now, toDeadline } from '../context/clock';
import { isThenable } from '../context/waiting';
import { AsyncRequestTimeoutError, TaskRejectedError } from '../failure/errors';
import type { ParentRun } from './admission/admission';
import type { Joins } from './joins';
import type { Kind } from './kind';
import type { KindLimit } from './limit/kind-limit';
import type { Account } from './queue/fair-shares';
import type { Line, Queued } from './queue/line';
import type { Slot } from './slot-pool';
import type { Callable, QueuedTask, Runnable, TaskContext } from './task-executor';
import type { TaskLimits } from './task-limits';
import type { Outcome, OwnedTask, TaskOwner } from './task-owner';
import { TaskRun } from './task-run';

export type Run = TaskRun<Task>;

const runsBySignal = new WeakMap<AbortSignal, Run>();

/** The executor, as its tasks see it. */
export interface TaskHost {
  /** The task was given up before it had a slot. */
  dropped(task: Task, reason: unknown): void;
  /** The task has really ended, and its slot is free. */
  ended(task: Task, run: Run, failed: boolean): void;
  /** The task has an outcome, although it may not have ended. */
  settled(task: Task, outcome: Outcome | 'refused', time: number): void;
  /** The task's time will not show what its work takes. */
  disregarded(task: Task): void;
  /** The task has learnt its deadline and its kind. */
  reconsider(task: Task): void;
  /** The task is waiting for another, which may be queued behind it. */
  blocked(task: Task): void;
}

/** One submission. As an AsyncResource it carries its submitter's AsyncLocalStorage values to the slot. */
export class Task extends AsyncResource implements QueuedTask, OwnedTask, Queued<Task> {
  state: OwnedTask['state'] = 'waiting';
  run: Run | undefined = undefined;
  joins: Joins<Task> | undefined = undefined;
  cancelledAt: number | undefined = undefined;
  startedAt: number | undefined = undefined;
  isDisregarded = false;
  isSettled = false;

  readonly submittedAt = now();
  priority = 0;
  kind: string | undefined = undefined;
  tenant: string | undefined = undefined;
  limits: TaskLimits | undefined = undefined;
  owner: TaskOwner | undefined = undefined;
  /** Tells of a cancellation without the cost of a signal. */
  onCancel: ((reason: unknown) => void) | undefined = undefined;

  /** Its tenant's, once a pool has taken it in. */
  account: Account | undefined = undefined;
  kindState: Kind<Task> | undefined = undefined;
  /** The limit under which it has a place. */
  openUnder: KindLimit | undefined = undefined;
  /** True while `line` is in its kind's queue, and not in the pool's. */
  isHeldBack = false;
  /** True once its kind's limit has let it through to the pool. */
  hasPassed = false;
  line: Line<Task> | undefined = undefined;
  position = 0;
  arrival = 0;
  cost = 0;

  /** Undefined for no deadline, since V8 would give each task a boxed Infinity of its own. */
  private expiry: number | undefined = undefined;
  private madeCancellation: Cancellation | undefined = undefined;

  constructor(
    readonly host: TaskHost,
    readonly runnable: Runnable,
    /** The runnable inside its decorators. */
    private readonly callable: Callable,
    private readonly resolve: (value: never) => void,
    private readonly reject: (reason: unknown) => void,
  ) {
    super('DeferralTask');
  }

  /** The running task whose signal this is. */
  static withSignal(signal: AbortSignal | undefined): Task | undefined {
    return signal && runsBySignal.get(signal)?.task;
  }

  get expiresAt(): number {
    return this.expiry ?? Infinity;
  }

  set expiresAt(time: number) {
    this.expiry = time === Infinity ? undefined : time;
  }

  get deadline(): number | undefined {
    return toDeadline(this.expiresAt);
  }

  get maxQueueWait(): number {
    return this.limits?.maxQueueWait ?? 0;
  }

  get isSheddable(): boolean {
    return this.expiry !== undefined || this.owner?.isSheddable === true;
  }

  get isHurried(): boolean {
    return this.owner?.isHurried === true;
  }

  /** Whether a task that is running on the same executor waits for it. */
  get isNested(): boolean {
    const waiter = this.joins?.waiter;
    return waiter?.host === this.host && waiter.state === 'running';
  }

  get parentRun(): ParentRun | undefined {
    const parent = this.joins?.waiter ?? this.joins?.caller;
    if (parent?.state !== 'running' || parent.cancelled) return undefined;
    return { startedAt: (parent.run as Run).startedAt, isHere: parent.host === this.host };
  }

  get cancelReason(): unknown {
    return this.madeCancellation?.reason;
  }

  get cancelled(): boolean {
    return this.cancelledAt !== undefined;
  }

  /** Whether it was cancelled and could tell, so that its run time says little of what it needed. */
  get wasCutShort(): boolean {
    return this.cancelled && (this.madeCancellation?.watched === true || this.onCancel !== undefined);
  }

  get cancellation(): Cancellation {
    this.madeCancellation ??= new Cancellation();
    return this.madeCancellation;
  }

  get signal(): AbortSignal {
    const { signal } = this.cancellation;
    if (this.run) runsBySignal.set(signal, this.run);
    return signal;
  }

  learn(expiresAt: number, kind: string | undefined, tenant?: string): void {
    this.kind ??= kind;
    this.tenant ??= tenant;
    this.expiresAt = Math.min(this.expiresAt, expiresAt);
    if (this.state !== 'ended') this.host.reconsider(this);
  }

  settle(outcome: Outcome | 'refused', time = now()): void {
    if (this.isSettled) return;
    this.isSettled = true;
    this.host.settled(this, outcome, time);
  }

  disregard(): void {
    this.isDisregarded = true;
    this.host.disregarded(this);
  }

  /** Claims the task for a slot. `start` must follow. */
  claim(slot: Slot<Task> | undefined, time: number): Run {
    this.state = 'claimed';
    this.startedAt = time;
    this.run = new TaskRun(this, slot, time);
    this.limits?.claimed(time);
    return this.run;
  }

  start(slotName: string): void {
    if (this.cancelled) {
      this.end(true);
      return;
    }
    this.state = 'running';
    this.limits?.started();
    this.run?.begin(this, slotName);
    this.runInAsyncScope(isTracking ? this.invokeTracked : this.invoke, this);
  }

  /** Fails the caller's promise at once. A running task keeps its slot until it really ends. */
  cancel(reason: unknown): void {
    if (this.cancelled) return;
    this.limits?.release();
    this.runInAsyncScope(this.giveUp, this, reason);
  }

  /** The owner claims its outcome first, so that the cancellation cannot race it. */
  expire(error: AsyncRequestTimeoutError): void {
    this.owner?.expireEarly(error);
    this.cancel(error);
  }

  writeOff(): void {
    if (this.cancelled && this.state === 'running') this.end(true);
  }

  private giveUp(reason: unknown): void {
    const { state } = this;
    this.cancelledAt = now();
    if (state === 'waiting') {
      this.state = 'ended';
      this.host.dropped(this, reason);
    }
    this.settle(outcomeOf(reason, state === 'waiting'), this.cancelledAt);
    this.cancellation.cancel(reason);
    if (state === 'ended') return;
    this.onCancel?.(reason);
    this.reject(reason);
  }

  private invokeTracked(): void {
    withAmbient({ run: this.run }, () => this.invoke());
  }

  private invoke(): void {
    const run = this.run as Run;
    let result: unknown;
    try {
      const { callable } = this;
      result = callable(run.context as TaskContext);
      if (isThenable(result)) {
        run.isAsync = true;
        Promise.resolve(result).then(this.succeed.bind(this), this.fail.bind(this));
        return;
      }
    } catch (error) {
      this.fail(error);
      return;
    }
    this.succeed(result);
  }

  private succeed(value: unknown): void {
    if (this.cancelled) this.owner?.discard?.(value);
    else this.resolve(value as never);
    this.end(false);
  }

  private fail(error: unknown): void {
    this.limits?.failed(error);
    this.state = 'ended';
    if (!this.cancelled) this.reject(error);
    this.end(true);
  }

  private end(failed: boolean): void {
    const { run } = this;
    if (!run) return;
    this.state = 'ended';
    this.run = undefined;
    this.limits?.release();
    this.host.ended(this, run, failed);
    run.end();
  }
}

function outcomeOf(reason: unknown, wasWaiting: boolean): Outcome | 'refused' {
  if (reason instanceof TaskRejectedError) return wasWaiting ? 'refused' : 'failed';
  if (!(reason instanceof AsyncRequestTimeoutError)) return 'abandoned';
  return wasWaiting && (reason.predicted || reason.limit === 'queue-wait') ? 'refused' : 'timedOut';
}
