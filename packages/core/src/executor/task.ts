import { AsyncResource } from 'node:async_hooks';
import { isTracking, withAmbient } from '../context/ambient';
import { Cancellation } from '../context/cancellation';
import { expiryAfter, now, toDeadline, toExpiry } from '../context/clock';
import { onAbort } from '../context/on-abort';
import { isThenable } from '../context/waiting';
import { AsyncRequestTimeoutError, type TimeLimit } from '../failure/errors';
import { MAX_DELAY } from '../options/check-options';
import type { Lane } from './lane-tree';
import type { Joins } from './slot-loans';
import type { Slot } from './slot-pool';
import type { Callable, QueuedTask, Runnable, SubmitOptions, TaskContext } from './task-executor';

/** The request that a task works for. It keeps the deadline's timer, and cancels the task itself. */
export interface TaskOwner {
  readonly expiresAt: number;
  adopt(task: Task): void;
  /** Sends the request down its timeout path now. */
  expireEarly(error: AsyncRequestTimeoutError): void;
  /** Takes the failure of a task given to `execute`, which has no promise to reject. False leaves it to the log. */
  taskFailed?(error: unknown): boolean;
  /** Takes a result that came too late, and may hold something to release. */
  discard?(value: unknown): void;
}

/** The executor, as its tasks see it. */
export interface TaskHost {
  /** The task was given up before it had a slot. */
  dropped(task: Task, reason: unknown): void;
  /** The task has really ended, and its slot is free. */
  ended(task: Task, failed: boolean): void;
  /** A queued task has learnt its deadline. */
  reconsider(task: Task): void;
  /** The task is waiting for another, which may be queued behind it. */
  blocked(task: Task): void;
}

export interface TaskLimits {
  readonly maxQueueWait: number;
  readonly maxRunTime: number;
}

class RunningTask implements TaskContext {
  readonly #task: Task;

  constructor(
    task: Task,
    readonly name: string,
  ) {
    this.#task = task;
  }

  get signal(): AbortSignal {
    return this.#task.signal;
  }

  get deadline(): number | undefined {
    return this.#task.deadline;
  }
}

/** One submission: its limits, its cancellation, its submitter's context and its caller's promise. */
export class Task implements QueuedTask {
  readonly priority: number;
  readonly submittedAt = now();
  readonly owner: TaskOwner | undefined;
  kind: string | undefined;
  expiresAt: number;
  startedAt = 0;
  state: 'waiting' | 'running' | 'ended' = 'waiting';
  cancellation: Cancellation | undefined = undefined;
  slot: Slot | undefined = undefined;
  joins: Joins | undefined = undefined;
  context: TaskContext | undefined = undefined;

  // The queue's bookkeeping lives on the task, so that leaving the queue needs no search.
  lane: Lane | undefined = undefined;
  previous: Task | undefined = undefined;
  next: Task | undefined = undefined;
  arrival = 0;
  cost = 0;

  private readonly maxRunTime: number;
  private scope: AsyncResource | undefined = new AsyncResource('DeferralTask');
  private timer: NodeJS.Timeout | undefined = undefined;
  private stopListening: (() => void) | undefined = undefined;

  constructor(
    readonly host: TaskHost,
    readonly runnable: Runnable,
    private readonly callable: Callable,
    options: SubmitOptions,
    limits: TaskLimits,
    private readonly resolve: (value: never) => void,
    private readonly reject: (reason: unknown) => void,
    owner: TaskOwner | undefined,
  ) {
    this.priority = options.priority ?? 0;
    this.kind = options.kind;
    this.owner = owner;
    this.maxRunTime = options.maxRunTime ?? limits.maxRunTime;
    this.expiresAt = Math.min(expiryAfter(options.timeout, this.submittedAt), owner?.expiresAt ?? Infinity);
  }

  get cancelled(): boolean {
    return this.cancellation?.cancelled === true;
  }

  get signal(): AbortSignal {
    this.cancellation ??= new Cancellation();
    return this.cancellation.signal;
  }

  get deadline(): number | undefined {
    return toDeadline(this.expiresAt);
  }

  /** Follows a caller's signal and deadline. The task is cancelled on return if either has already fired. */
  follow(signal: AbortSignal | undefined, deadline: number | undefined): void {
    this.expiresAt = Math.min(this.expiresAt, toExpiry(deadline, this.submittedAt));
    if (signal?.aborted) this.cancel(signal.reason);
    else if (this.expiresAt <= this.submittedAt) this.expire(new AsyncRequestTimeoutError({ deadline }));
    else if (signal) this.stopListening = onAbort(signal, () => this.cancel(signal.reason));
  }

  /** For a task that was submitted before its request's deadline was known. */
  learn(expiresAt: number, kind: string | undefined): void {
    this.kind ??= kind;
    this.expiresAt = Math.min(this.expiresAt, expiresAt);
    if (this.lane) this.host.reconsider(this);
  }

  wait(maxQueueWait: number): void {
    this.limit('queue-wait', maxQueueWait, this.submittedAt);
  }

  /** Claims the task for a slot. `run` must follow. */
  claim(startedAt: number): void {
    this.state = 'running';
    this.startedAt = startedAt;
    this.limit('run-time', this.maxRunTime, startedAt);
  }

  run(slotName: string): void {
    if (this.cancelled) {
      this.end(true);
      return;
    }
    this.context = new RunningTask(this, slotName);
    this.scope?.runInAsyncScope(isTracking ? this.invokeTracked : this.invoke, this);
  }

  /** Fails the caller's promise at once. A running task keeps its slot until it really ends. */
  cancel(reason: unknown): void {
    if (this.state === 'ended' || this.cancelled) return;
    this.release();
    this.cancellation ??= new Cancellation();
    this.scope?.runInAsyncScope(this.giveUp, this, this.cancellation, reason);
  }

  /** The owner claims its outcome first, so that the cancellation cannot race it. */
  expire(error: AsyncRequestTimeoutError): void {
    this.owner?.expireEarly(error);
    this.cancel(error);
  }

  /** One timer serves whichever comes first: the limit on this phase, or a deadline that no owner watches. */
  private limit(phase: TimeLimit, allowed: number, start: number): void {
    clearTimeout(this.timer);
    const phaseEnd = expiryAfter(allowed, start);
    const deadline = this.owner && this.owner.expiresAt <= this.expiresAt ? Infinity : this.expiresAt;
    const end = Math.min(phaseEnd, deadline);
    if (end === Infinity) return;
    const onExpiry = (): void =>
      this.expire(new AsyncRequestTimeoutError(phaseEnd < deadline ? { limit: phase } : { deadline: this.deadline }));
    this.timer = setTimeout(onExpiry, Math.min(Math.round(end - start), MAX_DELAY));
  }

  private giveUp(cancellation: Cancellation, reason: unknown): void {
    cancellation.cancel(reason);
    if (this.state === 'waiting') {
      this.state = 'ended';
      this.host.dropped(this, reason);
    }
    this.reject(reason);
  }

  private invokeTracked(): void {
    withAmbient({ task: this }, () => this.invoke());
  }

  private invoke(): void {
    let result: unknown;
    try {
      const { callable } = this;
      result = callable(this.context as TaskContext);
      if (isThenable(result)) {
        Promise.resolve(result).then(
          (value) => this.succeed(value),
          (error) => this.fail(error),
        );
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
    this.state = 'ended';
    this.release();
    // A task that submits its successor would otherwise keep all its predecessors alive.
    this.scope = undefined;
    this.host.ended(this, failed);
  }

  private release(): void {
    clearTimeout(this.timer);
    this.stopListening?.();
  }
}
