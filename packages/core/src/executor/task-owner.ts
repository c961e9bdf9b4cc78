import type { AsyncRequestTimeoutError } from '../failure/errors';

/** How a piece of work came out for whoever waited for it. The last two are losses, and so is a very late failure. */
export type Outcome = 'served' | 'failed' | 'timedOut' | 'abandoned';

/** A task, as whoever it works for sees it. */
export interface OwnedTask {
  readonly state: 'waiting' | 'claimed' | 'running' | 'ended';
  /** Whether it was cancelled and could tell. */
  readonly wasCutShort: boolean;
  /** On a task that has ended this still aborts the signal, which a stream that it returned may be using. */
  cancel(reason: unknown): void;
  /**
   * Tells the task's kind how it came out, and gives up its place under that kind's limit. The first call counts. A
   * task that is cancelled, or that ends, with no such call settles itself. Its slot stays taken until it ends.
   */
  settle(outcome: Outcome): void;
  /** Leaves the task's run time out of every estimate and its outcome out of its kind's limit, since neither shows
   * what the work takes. Such a task does not settle itself when it ends: its owner does, for the statistics. */
  disregard(): void;
  /** Frees the slot of a task that was cancelled and has not ended, as if it had. */
  writeOff(): void;
  /** For a task that was submitted before its request was known. What the submitter gave stays. */
  learn(expiresAt: number, kind: string | undefined, tenant?: string): void;
}

/** The request that a task works for. It keeps the deadline's timer, and cancels the task itself. */
export interface TaskOwner {
  readonly expiresAt: number;
  /** True once there is no deadline any more, because the request has been answered without the task. */
  readonly isLifted?: boolean;
  /** True until a handler has returned the owner, and so its deadline is known. */
  readonly isUnattached?: boolean;
  /** Whether its task may be refused in overload even with no deadline, because a client is waiting for it. */
  readonly isSheddable?: boolean;
  /** True when the deadline is one that the request's caller chose, and not the server's own. */
  readonly isHurried?: boolean;
  /** Whether its task may start inside the call that submits it, which saves a promise job. */
  readonly startsAtOnce?: boolean;
  /** True when its work has failed, although the task that stands for it does not. */
  readonly hasFailed?: boolean;
  adopt(task: OwnedTask): void;
  /** Sends the request down its timeout path now. */
  expireEarly(error: AsyncRequestTimeoutError): void;
  /** Takes the failure of a task given to `execute`, which has no promise to reject. False leaves it to the log. */
  taskFailed?(error: unknown): boolean;
  /** Takes a result that came too late, and may hold something to release. */
  discard?(value: unknown): void;
}

/** A runnable that has this property brings its own owner to `execute`. */
export const TASK_OWNER = Symbol('deferral.taskOwner');

export const ownerOf = (runnable: object): TaskOwner | undefined =>
  (runnable as { [TASK_OWNER]?: TaskOwner })[TASK_OWNER];
