import type { Cancellation } from '../context/cancellation';
import type { RejectionReason, ShedCause } from '../failure/errors';
import type { Logger } from '../logging/logger';
import type { TaskOwner } from './task-owner';

/** What a running task knows. Pass it whole as the options of a nested `submit` to hand on all but its name. */
export interface TaskContext {
  /** Aborts when the result is not wanted any more. Its `reason` says why. */
  readonly signal: AbortSignal;
  /** @internal What aborts `signal`. Following it saves making one. */
  readonly cancellation?: Cancellation | undefined;
  /** The earliest of the limits that would end the task, `maxRunTime` included, in epoch milliseconds. */
  readonly deadline: number | undefined;
  /** The slot that runs the task, such as `images-3`. */
  readonly name: string;
  readonly priority?: number | undefined;
  readonly tenant?: string | undefined;
}

export type Callable<T = unknown> = (task: TaskContext) => T | Promise<T>;

export type Runnable = Callable | { run(task: TaskContext): unknown };

/** Called at submission, in the submitter's context. What it returns runs in place of the callable. */
export type TaskDecorator = (callable: Callable) => Callable;

export interface SubmitOptions {
  /** Higher goes first. Default: 0. */
  readonly priority?: number | undefined;
  /** Cancels the task: it leaves the queue, or its own signal aborts. */
  readonly signal?: AbortSignal | undefined;
  /** Milliseconds from submission, queue wait included. Default: none. */
  readonly timeout?: number | undefined;
  /** The same limit in epoch milliseconds. With both, the earlier counts. */
  readonly deadline?: number | undefined;
  /** Milliseconds that the task may wait for a slot. Default: the executor's. */
  readonly maxQueueWait?: number | undefined;
  /** Milliseconds from the task's start until it is cancelled. Default: the executor's. */
  readonly maxRunTime?: number | undefined;
  /** Tasks of one kind share a limit, and an estimate of their run time. Default: the route for a request's task, else one for all. */
  readonly kind?: string | undefined;
  /** Whom the task works for. Tenants that compete get fair shares of slot time. Default: one for all other tasks. */
  readonly tenant?: string | undefined;
  /** Wraps this task alone, inside the executor's own decorator. Callable interceptors reach the slot this way. */
  readonly taskDecorator?: TaskDecorator | undefined;
  /** @internal Stands in for `signal` and `deadline`, at no cost of a signal or a second timer. */
  readonly owner?: TaskOwner | undefined;
  /** @internal */
  onTask?(task: QueuedTask): void;
}

/** A task as comparators, rejection policies and diagnostics see it. */
export interface QueuedTask {
  /** What was passed to `submit` or `execute`. */
  readonly runnable: Runnable;
  readonly priority: number;
  readonly kind: string | undefined;
  readonly tenant?: string | undefined;
  readonly deadline: number | undefined;
}

/** Why a task was turned away: the `reason` of its TaskRejectedError, or the `shedCause` of its early timeout. */
export type RefusalCause = RejectionReason | ShedCause;

/** One kind of work: a route, an `@Async` method, or the tasks that were given one `kind`. Counts are since it was first seen. */
export interface KindStats {
  readonly name: string;
  /** How many may be open at once. `Infinity` unless the kind is overloaded; below 1, there are pauses between them. */
  readonly limit: number;
  /** Started, and neither answered nor lost. */
  readonly active: number;
  /** Waiting for a place under the limit. */
  readonly queued: number;
  /** Answered in time, and not with a failure. */
  readonly served: number;
  readonly failed: number;
  /** Turned away before they started. */
  readonly refused: number;
  readonly timedOut: number;
  /** Cancelled, as when the client leaves. */
  readonly abandoned: number;
  /** Milliseconds that the slowest answer took. */
  readonly slowest: number;
}

/** Deferral's executors give every field. The optional ones may be missing from an executor of your own. */
export interface ExecutorStats {
  readonly corePoolSize: number;
  readonly maxPoolSize: number;
  readonly queueCapacity: number;
  /** Slots that exist, busy or idle. */
  readonly poolSize: number;
  /** Busy slots. */
  readonly activeCount: number;
  /** Tasks that wait. Those that have a free slot and wait for the event loop come on top of `queueCapacity`. */
  readonly queueSize: number;
  /** Tasks that ran to their end, whatever their outcome. */
  readonly completedCount: number;
  /** Tasks turned away for lack of room, or at shutdown. */
  readonly rejectedCount: number;
  /** Tasks given up early, because they could not have finished in time or to keep the queue short. */
  readonly shedCount: number;
  /** The rejected and the shed tasks, and those that outwaited `maxQueueWait`, by cause. */
  readonly refusals?: Readonly<Record<RefusalCause, number>>;
  /** Tasks that may run at once, of all kinds together. `kinds` has the limit of each. */
  readonly limit?: number;
  /** Whether overload has been proven, of the pool or of any kind, and has not ended. */
  readonly overloaded?: boolean;
  /** Up to 1,000 kinds of work. */
  readonly kinds?: readonly KindStats[];
}

/** What an application lends to an executor that was given no name or logger of its own. */
export interface ExecutorDefaults {
  readonly name?: string | undefined;
  readonly logger?: Logger | undefined;
}

export interface TaskExecutor {
  /** Labels the executor in logs and metrics. */
  readonly name: string;
  /** The promise always settles: with the task's outcome, or at once on rejection, timeout or cancellation. */
  submit<T>(callable: Callable<T>, options?: SubmitOptions): Promise<T>;
  /** Throws if the task is turned away, and logs a later failure. A DeferredResult takes either as its error result. */
  execute(runnable: Runnable, options?: SubmitOptions): void;
  stats(): ExecutorStats;
  /** Stops accepting tasks. The executor's options say what becomes of those it has, and how long to wait. */
  shutdown(): Promise<void>;
  /** Stops accepting tasks, rejects those queued and aborts those running. */
  shutdownNow(): void;
  useDefaults?(defaults: ExecutorDefaults): void;
}
