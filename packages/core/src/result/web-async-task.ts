import type { Callable, TaskExecutor } from '../executor/task-executor';
import { checkOptions, checkValue, optionRules as rules } from '../options/check-options';

export interface WebAsyncTaskOptions {
  /** Milliseconds from when the handler returns it, queue wait included; 0 means none. Default: the request's deadline. */
  readonly timeout?: number | undefined;
  /** An executor or its name. Default: the route's, else the configured one. */
  readonly executor?: TaskExecutor | string | undefined;
  /** Higher goes first. Default: the route's, else 0. */
  readonly priority?: number | undefined;
  /** Tasks of one kind share an estimate of their run time. Default: the route. */
  readonly kind?: string | undefined;
  /** Who the work is for. Tenants get fair shares of a busy executor. Default: what the tenant resolver says. */
  readonly tenant?: string | undefined;
  /** Milliseconds that the task may wait for a slot. Default: the executor's. */
  readonly maxQueueWait?: number | undefined;
  /** Milliseconds from the task's start until it times out. Default: the executor's. */
  readonly maxRunTime?: number | undefined;
}

export const TASK_RULES = {
  timeout: rules.milliseconds,
  executor: rules.executorOrName,
  priority: rules.number,
  kind: rules.text,
  tenant: rules.text,
  maxQueueWait: rules.milliseconds,
  maxRunTime: rules.milliseconds,
};

const NO_OPTIONS: WebAsyncTaskOptions = {};

/** A Callable with options and callbacks. Callbacks add up and may be async; one that throws does not stop the rest. */
export class WebAsyncTask<T = unknown> {
  /** @internal */
  timeoutCallbacks: (() => unknown)[] | undefined = undefined;
  /** @internal */
  errorCallbacks: ((error: Error) => unknown)[] | undefined = undefined;
  /** @internal */
  completionCallbacks: (() => unknown)[] | undefined = undefined;

  constructor(
    readonly callable: Callable<T>,
    readonly options: WebAsyncTaskOptions = NO_OPTIONS,
  ) {
    checkValue('WebAsyncTask', 'the callable', callable, rules.function);
    if (options !== NO_OPTIONS) checkOptions('WebAsyncTask', options, TASK_RULES);
  }

  /** Fires on timeout, after the task was cancelled. What it returns is the result; `undefined` passes on. */
  onTimeout(callback: () => unknown): this {
    this.timeoutCallbacks = append(this.timeoutCallbacks, callback);
    return this;
  }

  /** Fires when the client disconnects. A throw from the callable never fires it. */
  onError(callback: (error: Error) => unknown): this {
    this.errorCallbacks = append(this.errorCallbacks, callback);
    return this;
  }

  /** Fires once when the request is over, however it ended. A cancelled callable may still be running. */
  onCompletion(callback: () => unknown): this {
    this.completionCallbacks = append(this.completionCallbacks, callback);
    return this;
  }
}

function append<Callback>(callbacks: Callback[] | undefined, callback: Callback): Callback[] {
  checkValue('WebAsyncTask', 'the callback', callback, rules.function);
  return [...(callbacks ?? []), callback];
}
