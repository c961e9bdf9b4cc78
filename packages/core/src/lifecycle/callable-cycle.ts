import { Cancellation } from '../context/cancellation';
import { toDeadline } from '../context/clock';
import { isThenable } from '../context/waiting';
import type { Callable, SubmitOptions, TaskContext, TaskDecorator, TaskExecutor } from '../executor/task-executor';
import type { OwnedTask, TaskOwner } from '../executor/task-owner';
import type { AsyncRequestTimeoutError } from '../failure/errors';
import { toError } from '../failure/to-error';
import type { WebAsyncTask } from '../result/web-async-task';
import type { ResponseStream } from '../stream/response-stream';
import { askCallbacks, logFailures } from './callbacks';
import { Cycle } from './cycle';
import { type CallableProcessingInterceptor, TimeoutCallableProcessingInterceptor } from './interceptors';
import type { WebAsyncManager } from './web-async-manager';

const TIMEOUT_INTERCEPTOR: CallableProcessingInterceptor = new TimeoutCallableProcessingInterceptor();

/** Our executors reach the request through `owner`. The getters serve any other, and cost nothing until read. */
class RequestTaskOptions implements SubmitOptions {
  constructor(
    readonly owner: CallableCycle,
    readonly priority: number | undefined,
    readonly kind: string | undefined,
    readonly maxQueueWait: number | undefined,
    readonly maxRunTime: number | undefined,
    readonly taskDecorator: TaskDecorator | undefined,
  ) {}

  get signal(): AbortSignal {
    return this.owner.signal;
  }

  get deadline(): number | undefined {
    return toDeadline(this.owner.expiresAt);
  }
}

/** Runs a Callable on an executor, with the Callable interceptors around it. */
export class CallableCycle extends Cycle implements TaskOwner {
  private readonly executor: TaskExecutor;
  private readonly interceptors: readonly CallableProcessingInterceptor[];
  private submitted: OwnedTask | undefined = undefined;
  private cancellation: Cancellation | undefined = undefined;
  private interruption: Error | undefined = undefined;
  private hasStarted = false;

  constructor(
    manager: WebAsyncManager,
    private readonly task: WebAsyncTask,
    stream?: ResponseStream,
  ) {
    super(manager, task.options.timeout, stream);
    this.executor = manager.request.support.executor(task.options.executor ?? manager.options.executor);
    this.interceptors = manager.request.support.callableInterceptors;
  }

  get expiresAt(): number {
    return this.manager.expiresAt;
  }

  get signal(): AbortSignal {
    this.cancellation ??= new Cancellation();
    if (this.interruption) this.cancellation.cancel(this.interruption);
    return this.cancellation.signal;
  }

  start(): void {
    if (this.interceptors.length === 0) this.submit(undefined);
    else this.startIntercepted().catch((error) => this.finish(toError(error)));
  }

  adopt(task: OwnedTask): void {
    this.submitted = task;
    if (this.interruption) task.cancel(this.interruption);
  }

  discard(value: unknown): void {
    this.manager.discard(value);
  }

  override interrupt(event: 'timeout' | 'error', error: Error): void {
    this.cancel(error);
    this.manager.cancelWork();
    this.findAnswer(event, error).then(
      ({ value }) => this.manager.settle(this, value),
      (failure) => this.manager.settle(this, toError(failure)),
    );
  }

  override cancel(reason: Error): void {
    this.interruption ??= reason;
    this.hasStarted = true;
    this.submitted?.cancel(reason);
    this.cancellation?.cancel(reason);
  }

  override collectCompletion(callbacks: (() => unknown)[]): void {
    if (!this.hasStarted) return;
    const { callable, completionCallbacks } = this.task;
    for (let index = this.interceptors.length - 1; index >= 0; index--) {
      callbacks.push(() => this.interceptors[index]?.afterCompletion?.(this.manager.request, callable));
    }
    if (completionCallbacks) callbacks.push(...completionCallbacks);
  }

  private async startIntercepted(): Promise<void> {
    for (const interceptor of this.interceptors) {
      await interceptor.beforeConcurrentHandling?.(this.manager.request, this.task.callable);
      if (this.interruption) return;
    }
    this.submit((callable) => (context) => this.callIntercepted(callable, context));
  }

  private submit(decorator: TaskDecorator | undefined): void {
    const route = this.manager.options;
    const { priority = route.priority, kind = route.kind, maxQueueWait, maxRunTime } = this.task.options;
    const options = new RequestTaskOptions(this, priority, kind, maxQueueWait, maxRunTime, decorator);
    this.hasStarted = true;
    this.manager.park(this);
    this.executor.submit(this.task.callable, options).then(
      (value) => this.finish(value),
      (error) => (this.isOwnDeadline(error) ? this.expireEarly(error) : this.finish(toError(error))),
    );
  }

  private finish(value: unknown): void {
    if (this.interruption) this.manager.discard(value);
    else this.manager.settle(this, value);
  }

  private async callIntercepted(callable: Callable, context: TaskContext): Promise<unknown> {
    const { request } = this.manager;
    const entered: CallableProcessingInterceptor[] = [];
    let result: unknown;
    let failure: Error | undefined;
    try {
      for (const interceptor of this.interceptors) {
        const pending = interceptor.preProcess?.(request, this.task.callable);
        if (isThenable(pending)) await pending;
        entered.unshift(interceptor);
      }
      if (this.interruption) throw this.interruption;
      result = await callable(context);
    } catch (error) {
      result = failure = toError(error);
    }
    let hookFailure: Error | undefined;
    for (const interceptor of entered) {
      try {
        await interceptor.postProcess?.(request, this.task.callable, result);
      } catch (error) {
        hookFailure ??= toError(error);
      }
    }
    if (hookFailure) this.manager.discard(result);
    if (hookFailure ?? failure) throw hookFailure ?? failure;
    return result;
  }

  private async findAnswer(event: 'timeout' | 'error', error: Error): Promise<{ value: unknown }> {
    const { request } = this.manager;
    const { callable, timeoutCallbacks, errorCallbacks } = this.task;
    const { value: answer, failures } = await askCallbacks(
      event === 'timeout' ? timeoutCallbacks : errorCallbacks,
      error,
    );
    const own = answer === undefined && event === 'timeout' ? failures.shift() : answer;
    logFailures(failures, request.support.logger);
    if (own !== undefined) return { value: own };
    for (const interceptor of [...this.interceptors, TIMEOUT_INTERCEPTOR]) {
      const value = await (event === 'timeout'
        ? interceptor.handleTimeout?.(request, callable, error as AsyncRequestTimeoutError)
        : interceptor.handleError?.(request, callable, error));
      if (value !== undefined) return { value };
    }
    return { value: error };
  }
}
