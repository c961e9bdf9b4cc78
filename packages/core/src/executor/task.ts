import { AsyncResource } from 'node:async_hooks';
import { isTracking, withAmbient } from '../context/ambient';
import { Cancellation } from '../context/cancellation';
import { DEADLINE_TOLERANCE, expiryAfter, now, toDeadline, toExpiry } from '../context/clock';
import { onAbort } from '../context/on-abort';
import { isThenable } from '../context/waiting';
import { AsyncRequestTimeoutError, type TimeLimit } from '../failure/errors';
import { MAX_DELAY } from '../options/check-options';
import type { Account } from './queue/fair-shares';
import type { Line, Queued } from './queue/line';
import type { Joins } from './slot-loans';
import type { Slot } from './slot-pool';
import type { Callable, QueuedTask, Runnable, SubmitOptions, TaskContext } from './task-executor';
import type { OwnedTask, TaskOwner } from './task-owner';
import { TaskRun } from './task-run';

const runsBySignal = new WeakMap<AbortSignal, TaskRun>();

/** The executor, as its tasks see it. */
export interface TaskHost {
  /** The task was given up before it had a slot. */
  dropped(task: Task, reason: unknown): void;
  /** The task has really ended, and its slot is free. */
  ended(task: Task, run: TaskRun, failed: boolean): void;
  /** A queued task has learnt its deadline. */
  reconsider(task: Task): void;
  /** The task is waiting for another, which may be queued behind it. */
  blocked(task: Task): void;
}

/** One submission. As an AsyncResource it carries its submitter's AsyncLocalStorage values to the slot. */
export class Task extends AsyncResource implements QueuedTask, OwnedTask, Queued<Task> {
  state: OwnedTask['state'] = 'waiting';
  run: TaskRun | undefined = undefined;
  joins: Joins | undefined = undefined;
  cancelledAt: number | undefined = undefined;
  isDisregarded = false;

  readonly submittedAt = now();
  priority = 0;
  kind: string | undefined = undefined;
  tenant: string | undefined = undefined;
  expiresAt = Infinity;
  maxQueueWait = 0;
  maxRunTime = 0;
  owner: TaskOwner | undefined = undefined;
  /** Tells of a cancellation without the cost of a signal. */
  onCancel: ((reason: unknown) => void) | undefined = undefined;

  /** Its tenant's, once a pool has taken it in. */
  account: Account | undefined = undefined;
  line: Line<Task> | undefined = undefined;
  position = 0;
  arrival = 0;
  cost = 0;

  private cancellation: Cancellation | undefined = undefined;
  /** Reads the caller's deadline again: a request's moves when its handler returns a value with a timeout. */
  private currentExpiry: (() => number) | undefined = undefined;
  private timer: NodeJS.Timeout | undefined = undefined;
  private stopListening: (() => void) | undefined = undefined;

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

  get deadline(): number | undefined {
    return toDeadline(this.expiresAt);
  }

  get isSheddable(): boolean {
    return this.expiresAt !== Infinity || this.owner?.isSheddable === true;
  }

  get isHurried(): boolean {
    return this.owner?.isHurried === true;
  }

  /** Whether a task that is running on the same executor waits for it. */
  get isNested(): boolean {
    const waiter = this.joins?.waiter;
    return waiter?.host === this.host && waiter.state === 'running';
  }

  get cancelReason(): unknown {
    return this.cancellation?.reason;
  }

  get cancelled(): boolean {
    return this.cancelledAt !== undefined;
  }

  /** Whether it was cancelled and could tell, so that its run time says little of what it needed. */
  get wasCutShort(): boolean {
    return this.cancelled && (this.cancellation?.watched === true || this.onCancel !== undefined);
  }

  get signal(): AbortSignal {
    this.cancellation ??= new Cancellation();
    const { signal } = this.cancellation;
    if (this.run) runsBySignal.set(signal, this.run);
    return signal;
  }

  /** Follows a caller's signal and deadline. The task is cancelled on return if either has already fired. */
  follow(caller: SubmitOptions): void {
    const { signal, deadline } = caller;
    if (deadline !== undefined) this.followDeadline(caller);
    if (signal?.aborted) this.cancel(signal.reason);
    else if (deadline !== undefined && deadline <= Date.now()) this.expire(new AsyncRequestTimeoutError({ deadline }));
    else if (signal) this.followSignal(signal);
  }

  learn(expiresAt: number, kind: string | undefined, tenant?: string): void {
    this.kind ??= kind;
    this.tenant ??= tenant;
    this.expiresAt = Math.min(this.expiresAt, expiresAt);
    if (this.line) this.host.reconsider(this);
  }

  disregard(): void {
    this.isDisregarded = true;
  }

  wait(): void {
    this.limit('queue-wait', this.maxQueueWait, this.submittedAt);
  }

  /** Claims the task for a slot. `start` must follow. */
  claim(slot: Slot | undefined, time: number): TaskRun {
    this.state = 'claimed';
    this.run = new TaskRun(this, slot, time);
    // The task may still have to wait for the event loop, which counts only against its deadline.
    this.limit('run-time', 0, time);
    return this.run;
  }

  start(slotName: string): void {
    if (this.cancelled) {
      this.end(true);
      return;
    }
    this.state = 'running';
    if (this.maxRunTime > 0) this.limit('run-time', this.maxRunTime, now());
    this.run?.begin(this, slotName);
    this.runInAsyncScope(isTracking ? this.invokeTracked : this.invoke, this);
  }

  /** Fails the caller's promise at once. A running task keeps its slot until it really ends. */
  cancel(reason: unknown): void {
    if (this.cancelled) return;
    this.release();
    this.runInAsyncScope(this.giveUp, this, reason);
  }

  /** The owner claims its outcome first, so that the cancellation cannot race it. */
  expire(error: AsyncRequestTimeoutError): void {
    this.owner?.expireEarly(error);
    this.cancel(error);
  }

  private followDeadline(caller: SubmitOptions): void {
    const ownExpiry = this.expiresAt;
    const currentExpiry = (): number => Math.min(ownExpiry, toExpiry(caller.deadline, now()));
    this.currentExpiry = currentExpiry;
    this.expiresAt = currentExpiry();
  }

  private followSignal(signal: AbortSignal): void {
    this.stopListening = onAbort(signal, () => this.cancel(signal.reason));
  }

  /** One timer serves whichever comes first: the limit on this phase, or a deadline that no owner watches. */
  private limit(phase: TimeLimit, allowed: number, start: number, time = start): void {
    if (this.timer) clearTimeout(this.timer);
    const phaseEnd = expiryAfter(allowed, start);
    const ownEnd = this.owner && this.owner.expiresAt <= this.expiresAt ? Infinity : this.expiresAt;
    const end = Math.min(phaseEnd, ownEnd);
    if (end === Infinity) return;
    const delay = Math.min(Math.max(Math.round(end - time), 0), MAX_DELAY);
    this.timer = setTimeout(this.onLimit.bind(this, phaseEnd < ownEnd, phase, allowed, start), delay);
  }

  private onLimit(isPhaseOver: boolean, phase: TimeLimit, allowed: number, start: number): void {
    const extended = this.currentExpiry?.() ?? this.expiresAt;
    if (isPhaseOver) {
      const retry = phase === 'queue-wait' ? { retryAfterSeconds: 1 } : {};
      this.expire(new AsyncRequestTimeoutError({ limit: phase, ...retry }));
    } else if (extended - this.expiresAt <= DEADLINE_TOLERANCE) {
      this.expire(new AsyncRequestTimeoutError({ deadline: this.deadline }));
    } else {
      this.expiresAt = extended;
      this.limit(phase, allowed, start, now());
    }
  }

  private giveUp(reason: unknown): void {
    const { state } = this;
    this.cancelledAt = now();
    if (state === 'waiting') {
      this.state = 'ended';
      this.host.dropped(this, reason);
    }
    this.cancellation ??= new Cancellation();
    this.cancellation.cancel(reason);
    if (state === 'ended') return;
    this.onCancel?.(reason);
    this.reject(reason);
  }

  private invokeTracked(): void {
    withAmbient({ run: this.run }, () => this.invoke());
  }

  private invoke(): void {
    const run = this.run as TaskRun;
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
    this.state = 'ended';
    if (!this.cancelled) this.reject(error);
    this.end(true);
  }

  private end(failed: boolean): void {
    const run = this.run as TaskRun;
    this.state = 'ended';
    this.run = undefined;
    this.release();
    this.host.ended(this, run, failed);
    run.end();
  }

  private release(): void {
    if (this.timer) clearTimeout(this.timer);
    this.stopListening?.();
    this.timer = this.stopListening = undefined;
  }
}
