import type { TaskRejectedError } from '../failure/errors';
import type { QueuedTask, TaskExecutor } from './task-executor';

/** A task for which there is no room. Its methods work only during the handler's call. */
export interface RejectedTask extends QueuedTask {
  /** What to throw to turn the submitter away. */
  readonly error: TaskRejectedError;
  /** Runs the task now, outside every slot. */
  runInCaller(): void;
  /** Queues the task in place of the one that has waited longest. False if nothing is queued. */
  replaceOldest(): boolean;
  /** Queues the task in place of the last in order. False unless that one ranks strictly lower. */
  replaceLowest(): boolean;
}

/**
 * Decides, at once, what becomes of a task when slots and queue are full. A throw reaches the submitter. A task
 * that the handler leaves alone is discarded: its promise rejects, but `execute` does not throw.
 */
export interface RejectedExecutionHandler {
  rejectedExecution(task: RejectedTask, executor: TaskExecutor): void;
}

/** Turns the submitter away with a TaskRejectedError. The default. */
export class AbortPolicy implements RejectedExecutionHandler {
  rejectedExecution(task: RejectedTask): void {
    throw task.error;
  }
}

/** Runs the task at once. This slows only a submitter that awaits it: for a server it lifts the limit. */
export class CallerRunsPolicy implements RejectedExecutionHandler {
  rejectedExecution(task: RejectedTask): void {
    task.runInCaller();
  }
}

/** Drops the new task. */
export class DiscardPolicy implements RejectedExecutionHandler {
  rejectedExecution(): void {}
}

/** Drops the task that has waited longest, whatever its priority. */
export class DiscardOldestPolicy implements RejectedExecutionHandler {
  rejectedExecution(task: RejectedTask): void {
    task.replaceOldest();
  }
}

/** Lets a task displace one of lower priority, and otherwise turns the submitter away. */
export class DisplaceLowestPolicy implements RejectedExecutionHandler {
  rejectedExecution(task: RejectedTask): void {
    if (!task.replaceLowest()) throw task.error;
  }
}
