import type { Cancellation } from '../context/cancellation';
import { now } from '../context/clock';
import type { AsyncRequestTimeoutError } from '../failure/errors';
import type { Joins } from './slot-loans';
import type { Task } from './task';
import type { Callable } from './task-executor';
import type { TaskRun } from './task-run';

/** The request that a task works for. It keeps the deadline's timer, and cancels the task itself. */
export interface TaskOwner {
  readonly expiresAt: number;
  /** True until a handler has returned the owner, and so its deadline is known. */
  readonly isUnattached?: boolean;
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
  ended(task: Task, run: TaskRun, failed: boolean): void;
  /** A queued task has learnt its deadline. */
  reconsider(task: Task): void;
  /** The task is waiting for another, which may be queued behind it. */
  blocked(task: Task): void;
}

/**
 * All that only some tasks need. Plain tasks share their executor's instance until they must change it: the cost of a
 * long queue is mostly the garbage collector's, and so grows with the size of a task.
 */
export class TaskTerms {
  /** When these terms were made: at submission, for any task that has a limit or is being observed. */
  readonly submittedAt = now();
  priority = 0;
  kind: string | undefined = undefined;
  expiresAt = Infinity;
  /** Reads the caller's deadline again: a request's moves when its handler returns a value with a timeout. */
  currentExpiry: (() => number) | undefined = undefined;
  maxQueueWait = 0;
  maxRunTime = 0;
  owner: TaskOwner | undefined = undefined;
  /** What to call, when that is not the runnable itself. */
  callable: Callable | undefined = undefined;
  /** Takes a failure in place of the caller's promise. */
  onFailure: ((reason: unknown) => void) | undefined = undefined;
  cancellation: Cancellation | undefined = undefined;
  joins: Joins | undefined = undefined;
  timer: NodeJS.Timeout | undefined = undefined;
  stopListening: (() => void) | undefined = undefined;

  constructor(
    readonly host: TaskHost,
    readonly isShared: boolean,
  ) {}

  /** A task's own copy of the shared instance. */
  unshared(): TaskTerms {
    return this.isShared ? new TaskTerms(this.host, false) : this;
  }
}
