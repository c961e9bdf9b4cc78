import { AsyncResource } from 'node:async_hooks';
import { isTracking, withAmbient } from '../context/ambient';
import { Cancellation } from '../context/cancellation';
import { DEADLINE_TOLERANCE, expiryAfter, now, toDeadline, toExpiry } from '../context/clock';
import { onAbort } from '../context/on-abort';
import { isThenable } from '../context/waiting';
import { AsyncRequestTimeoutError, type TimeLimit } from '../failure/errors';
import { MAX_DELAY } from '../options/check-options';
import type { Lane } from './lane';
import type { Slot } from './slot-pool';
import type { Callable, QueuedTask, Runnable, SubmitOptions, TaskContext } from './task-executor';
import { TaskRun } from './task-run';
import type { TaskTerms } from './task-terms';

const runsBySignal = new WeakMap<AbortSignal, TaskRun>();

/** One submission. As an AsyncResource it carries its submitter's AsyncLocalStorage values to the slot. */
export class Task extends AsyncResource implements QueuedTask {
  state: 'waiting' | 'claimed' | 'running' | 'ended' = 'waiting';
  run: TaskRun | undefined = undefined;

  // The queue's bookkeeping lives on the task, so that leaving the queue needs no search.
  lane: Lane | undefined = undefined;
  position = 0;
  arrival = 0;
  cost = 0;

  constructor(
    readonly runnable: Runnable,
    public terms: TaskTerms,
    /** Rejecting through it as well saves each queued task a closure. */
    private readonly resolve: (value: never) => void,
  ) {
    super('DeferralTask');
  }

  /** The running task whose signal this is. */
  static withSignal(signal: AbortSignal | undefined): Task | undefined {
    return signal && runsBySignal.get(signal)?.task;
  }

  get priority(): number {
    return this.terms.priority;
  }

  get kind(): string | undefined {
    return this.terms.kind;
  }

  get expiresAt(): number {
    return this.terms.expiresAt;
  }

  get deadline(): number | undefined {
    return toDeadline(this.expiresAt);
  }

  get cancelled(): boolean {
    return this.terms.cancellation?.cancelled === true;
  }

  get signal(): AbortSignal {
    const { signal } = this.cancellation;
    if (this.run) runsBySignal.set(signal, this.run);
    return signal;
  }

  /** The terms, for writing. */
  get ownTerms(): TaskTerms {
    this.terms = this.terms.unshared();
    return this.terms;
  }

  /** Follows a caller's signal and deadline. The task is cancelled on return if either has already fired. */
  follow(caller: SubmitOptions): void {
    const { signal, deadline } = caller;
    const terms = this.ownTerms;
    if (deadline !== undefined) {
      const ownExpiry = terms.expiresAt;
      terms.currentExpiry = () => Math.min(ownExpiry, toExpiry(caller.deadline, now()));
      terms.expiresAt = terms.currentExpiry();
    }
    if (signal?.aborted) this.cancel(signal.reason);
    else if (deadline !== undefined && deadline <= Date.now()) this.expire(new AsyncRequestTimeoutError({ deadline }));
    else if (signal) terms.stopListening = onAbort(signal, () => this.cancel(signal.reason));
  }

  /** For a task that was submitted before its request's deadline was known. */
  learn(expiresAt: number, kind: string | undefined): void {
    const terms = this.ownTerms;
    terms.kind ??= kind;
    terms.expiresAt = Math.min(terms.expiresAt, expiresAt);
    if (this.lane) terms.host.reconsider(this);
  }

  wait(): void {
    this.limit('queue-wait', this.terms.maxQueueWait, this.terms.submittedAt);
  }

  /** Claims the task for a slot. `start` must follow. */
  claim(slot: Slot | undefined, time: number): void {
    this.state = 'claimed';
    this.run = new TaskRun(this, slot, time);
    this.limit('run-time', this.terms.maxRunTime, time);
  }

  start(slotName: string): void {
    if (this.cancelled) {
      this.end(true);
      return;
    }
    this.state = 'running';
    this.run?.begin(this, slotName);
    this.runInAsyncScope(isTracking ? this.invokeTracked : this.invoke, this);
  }

  /** Fails the caller's promise at once. A running task keeps its slot until it really ends. */
  cancel(reason: unknown): void {
    if (this.state === 'ended' || this.cancelled) return;
    this.release();
    this.runInAsyncScope(this.giveUp, this, reason);
  }

  /** The owner claims its outcome first, so that the cancellation cannot race it. */
  expire(error: AsyncRequestTimeoutError): void {
    this.terms.owner?.expireEarly(error);
    this.cancel(error);
  }

  private get cancellation(): Cancellation {
    this.ownTerms.cancellation ??= new Cancellation();
    return this.terms.cancellation as Cancellation;
  }

  /** One timer serves whichever comes first: the limit on this phase, or a deadline that no owner watches. */
  private limit(phase: TimeLimit, allowed: number, start: number, time = start): void {
    const { timer, owner, expiresAt, isShared } = this.terms;
    if (isShared) return;
    if (timer) clearTimeout(timer);
    const phaseEnd = expiryAfter(allowed, start);
    const ownEnd = owner && owner.expiresAt <= expiresAt ? Infinity : expiresAt;
    const end = Math.min(phaseEnd, ownEnd);
    if (end === Infinity) return;
    const onExpiry = (): void => {
      const extended = this.terms.currentExpiry?.() ?? expiresAt;
      if (phaseEnd < ownEnd) this.expire(new AsyncRequestTimeoutError({ limit: phase }));
      else if (extended - expiresAt <= DEADLINE_TOLERANCE) {
        this.expire(new AsyncRequestTimeoutError({ deadline: this.deadline }));
      } else {
        this.terms.expiresAt = extended;
        this.limit(phase, allowed, start, now());
      }
    };
    this.terms.timer = setTimeout(onExpiry, Math.min(Math.max(Math.round(end - time), 0), MAX_DELAY));
  }

  private giveUp(reason: unknown): void {
    if (this.state === 'waiting') {
      this.state = 'ended';
      this.terms.host.dropped(this, reason);
    }
    this.cancellation.cancel(reason);
    this.reject(reason);
  }

  private invokeTracked(): void {
    withAmbient({ run: this.run }, () => this.invoke());
  }

  private invoke(): void {
    const run = this.run as TaskRun;
    let result: unknown;
    try {
      const callable = this.terms.callable ?? (this.runnable as Callable);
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
    if (this.cancelled) this.terms.owner?.discard?.(value);
    else this.resolve(value as never);
    this.end(false);
  }

  private fail(error: unknown): void {
    this.state = 'ended';
    if (!this.cancelled) this.reject(error);
    this.end(true);
  }

  private reject(reason: unknown): void {
    const { onFailure } = this.terms;
    if (onFailure) onFailure(reason);
    else this.resolve(Promise.reject(reason) as never);
  }

  private end(failed: boolean): void {
    const run = this.run as TaskRun;
    this.state = 'ended';
    this.run = undefined;
    this.release();
    this.terms.host.ended(this, run, failed);
    run.end();
  }

  private release(): void {
    const { timer, stopListening } = this.terms;
    if (timer) clearTimeout(timer);
    stopListening?.();
  }
}
