import { ambient } from '../context/ambient';
import type { Run } from '../executor/task';
import type { TaskContext, TaskExecutor } from '../executor/task-executor';
import { DecoratedMethods } from './decorated-methods';

export interface AsyncOptions {
  /** An executor or its name. Default: the one that the AsyncConfigurer or the lookup gives. */
  readonly executor?: TaskExecutor | string | undefined;
  /** Higher goes first. Default: 0. */
  readonly priority?: number | undefined;
  /** Milliseconds from the call, queue wait included. Default: none. */
  readonly timeout?: number | undefined;
  /** Shares the calling request's deadline and cancellation. Default: false, the task outlives the request. */
  readonly tiedToRequest?: boolean | undefined;
  /** Starts with no AsyncLocalStorage values, so that a caller's transaction does not follow. Default: false. */
  readonly emptyContext?: boolean | undefined;
}

export interface AsyncMethod {
  readonly key: string | symbol;
  readonly label: string;
  /** `@Retryable` and `@ConcurrencyLimit` wrap it, so that they are inside `@Async` wherever they are written. */
  body: (...args: unknown[]) => unknown;
  readonly options: AsyncOptions;
}

export const asyncMethods = new DecoratedMethods<AsyncMethod>();

/** The `@Async` methods of an instance or a class, each as `Class.method`. */
export function asyncMethodNames(target: object): string[] {
  return asyncMethods.withStatics(target).map((method) => method.label);
}

/**
 * The task that the caller runs in: how an `@Async` method finds its signal and deadline. Tasks are tracked only in
 * a process that has enabled `@Async` or made a Backend.
 */
export function currentTask(): TaskContext | undefined {
  return ambient<Run>().run?.context;
}
