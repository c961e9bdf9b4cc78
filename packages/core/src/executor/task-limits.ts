import { clearTimer, DEADLINE_TOLERANCE, expiryAfter, now, toDeadline, toExpiry } from '../context/clock';
import { onAbort } from '../context/on-abort';
import { AsyncRequestTimeoutError, type TimeLimit } from '../failure/errors';
import { MAX_DELAY } from '../options/check-options';
import type { SubmitOptions } from './task-executor';

export interface LimitedTask {
  readonly submittedAt: number;
  expiresAt: number;
  readonly owner: { readonly expiresAt: number } | undefined;
  cancel(reason: unknown): void;
  expire(error: AsyncRequestTimeoutError): void;
}

/** Stops a task when its caller's signal aborts or its time is up. A task with nothing of the kind to watch has none. */
export class TaskLimits {
  /** Whether `maxRunTime` ended the task. */
  hasOverrun = false;
  /** When `maxRunTime` will end the task, while it runs. */
  runEndsAt = Infinity;
  /** Reads the caller's deadline again: a request's moves when its handler returns a value with a timeout. */
  private currentExpiry: (() => number) | undefined = undefined;
  private timer: NodeJS.Timeout | undefined = undefined;
  private stopListening: (() => void) | undefined = undefined;

  /** Both limits are 0 for none. */
  constructor(
    private readonly task: LimitedTask,
    readonly maxQueueWait = 0,
    private readonly maxRunTime = 0,
  ) {}

  /** The task is cancelled on return if the signal or the deadline has already fired. */
  follow(caller: SubmitOptions): void {
    const { task } = this;
    const { signal, deadline } = caller;
    if (deadline !== undefined) this.followDeadline(caller);
    if (signal?.aborted) task.cancel(signal.reason);
    else if (deadline !== undefined && deadline <= Date.now()) task.expire(new AsyncRequestTimeoutError({ deadline }));
    else if (signal) this.followSignal(signal);
  }

  queued(time: number): void {
    this.watch('queue-wait', this.maxQueueWait, this.task.submittedAt, time);
  }

  /** The task may still have to wait for the event loop, which counts only against its deadline. */
  claimed(time: number): void {
    this.watch('run-time', 0, time);
  }

  started(): void {
    if (this.maxRunTime === 0) return;
    const time = now();
    this.runEndsAt = time + this.maxRunTime;
    this.watch('run-time', this.maxRunTime, time);
  }

  /** Nested work that was given the end of `maxRunTime` as its deadline, and missed it, is the task's own timeout. */
  failed(error: unknown): void {
    if (!(error instanceof AsyncRequestTimeoutError) || error.deadline === undefined) return;
    if (Math.abs(toExpiry(error.deadline, now()) - this.runEndsAt) > DEADLINE_TOLERANCE) return;
    this.hasOverrun = true;
    this.task.expire(new AsyncRequestTimeoutError({ limit: 'run-time', cause: error }));
  }

  release(): void {
    this.runEndsAt = Infinity;
    clearTimer(this.timer);
    this.stopListening?.();
    this.timer = this.stopListening = undefined;
  }

  private followDeadline(caller: SubmitOptions): void {
    const ownExpiry = this.task.expiresAt;
    const currentExpiry = (): number => Math.min(ownExpiry, toExpiry(caller.deadline, now()));
    this.currentExpiry = currentExpiry;
    this.task.expiresAt = currentExpiry();
  }

  private followSignal(signal: AbortSignal): void {
    this.stopListening = onAbort(signal, () => this.task.cancel(signal.reason));
  }

  /** One timer serves whichever comes first: the limit on this phase, or a deadline that no owner watches. */
  private watch(phase: TimeLimit, allowed: number, start: number, time = start): void {
    if (this.timer) clearTimeout(this.timer);
    const { owner, expiresAt } = this.task;
    const phaseEnd = expiryAfter(allowed, start);
    const ownEnd = owner && owner.expiresAt <= expiresAt ? Infinity : expiresAt;
    const end = Math.min(phaseEnd, ownEnd);
    if (end === Infinity) return;
    const delay = Math.min(Math.max(Math.round(end - time), 0), MAX_DELAY);
    this.timer = setTimeout(this.onTimer.bind(this, phaseEnd < ownEnd, phase, allowed, start), delay);
  }

  private onTimer(isPhaseOver: boolean, phase: TimeLimit, allowed: number, start: number): void {
    const { task } = this;
    const extended = this.currentExpiry?.() ?? task.expiresAt;
    if (isPhaseOver) {
      this.hasOverrun = phase === 'run-time';
      const retry = phase === 'queue-wait' ? { retryAfterSeconds: 1 } : {};
      task.expire(new AsyncRequestTimeoutError({ limit: phase, ...retry }));
    } else if (extended - task.expiresAt <= DEADLINE_TOLERANCE) {
      task.expire(new AsyncRequestTimeoutError({ deadline: toDeadline(task.expiresAt) }));
    } else {
      task.expiresAt = extended;
      this.watch(phase, allowed, start, now());
    }
  }
}
