import { Cancellation } from '../context/cancellation';
import { toDeadline } from '../context/clock';
import { isThenable } from '../context/waiting';
import type { Callable, SubmitOptions, TaskContext, TaskDecorator, TaskExecutor } from '../executor/task-executor';
import type { OwnedTask, TaskOwner } from '../executor/task-owner';
import type { AsyncRequestTimeoutError } from '../failure/errors';
import { toError } from '../failure/to-error';
import { askCallbacks, logFailures } from '../result/callbacks';
import type { WebAsyncTask } from '../result/web-async-task';
import type { ResponseStream } from '../stream/response-stream';
import { type CallableProcessingInterceptor, TimeoutCallableProcessingInterceptor } from './interceptors';
import { type Interruption, Wait, type WaitHost } from './wait';

const TIMEOUT_INTERCEPTOR: CallableProcessingInterceptor = new TimeoutCallableProcessingInterceptor();

/** Our executors reach the request through `owner`. The getters serve any other, and cost nothing until read. */
class RequestTaskOptions implements SubmitOptions {
  readonly priority: number | undefined;
  readonly kind: string | undefined;
  readonly tenant: string | undefined;
  readonly maxQueueWait: number | undefined;
  readonly maxRunTime: number | undefined;

  constructor(
    readonly owner: CallableWait,
    { options }: WebAsyncTask,
    host: WaitHost,
    readonly taskDecorator: TaskDecorator | undefined,
  ) {
    this.priority = options.priority ?? host.options.priority;
    this.kind = options.kind ?? host.options.kind;
    this.tenant = options.tenant ?? host.request.tenant;
    this.maxQueueWait = options.maxQueueWait;
    this.maxRunTime = options.maxRunTime;
  }

  get signal(): AbortSignal {
    return this.owner.signal;
  }

  get deadline(): number | undefined {
    return toDeadline(this.owner.expiresAt);
  }
}

/** Runs a Callable on an executor, with the Callable interceptors around it. */
export class CallableWait extends Wait implements TaskOwner {
  private readonly executor: TaskExecutor;
  private readonly interceptors: readonly CallableProcessingInterceptor[];
  private submitted: OwnedTask | undefined = undefined;
  private cancellation: Cancellation | undefined = undefined;
  /** A `beforeConcurrentHandling` threw, so the wait never began and never completes. */
  private wasRefused = false;

  constructor(
    host: WaitHost,
    private readonly task: WebAsyncTask,
    stream?: ResponseStream,
  ) {
    super(host, task.options.timeout, stream);
    this.executor = host.support.executor(task.options.executor ?? host.options.executor);
    this.interceptors = host.support.callableInterceptors;
  }

  get expiresAt(): number {
    return this.host.expiresAt;
  }

  get signal(): AbortSignal {
    this.cancellation ??= new Cancellation();
    return this.cancellation.signal;
  }

  start(): void {
    if (this.interceptors.length === 0) this.submit(undefined);
    else this.startIntercepted().catch((error) => this.finish(toError(error)));
  }

  adopt(task: OwnedTask): void {
    this.submitted = task;
    if (this.cancellation?.cancelled) task.cancel(this.cancellation.reason);
  }

  discard(value: unknown): void {
    this.host.discard(value);
  }

  override interrupt(cause: Interruption, error: Error): void {
    this.host.cancelWork();
    this.findAnswer(cause, error).then(
      ({ value }) => this.host.settle(this, value),
      (failure) => this.host.settle(this, toError(failure)),
    );
  }

  override abort(reason: Error): void {
    this.cancellation ??= new Cancellation();
    if (this.cancellation.cancelled) return;
    this.cancellation.cancel(reason);
    this.submitted?.cancel(reason);
  }

  override complete(callbacks: (() => unknown)[]): void {
    this.stream?.destroy();
    if (this.wasRefused) return;
    const { callable, completionCallbacks } = this.task;
    for (let index = this.interceptors.length - 1; index >= 0; index--) {
      callbacks.push(() => this.interceptors[index]?.afterCompletion?.(this.host.request, callable));
    }
    if (completionCallbacks) callbacks.push(...completionCallbacks);
  }

  private async startIntercepted(): Promise<void> {
    for (const interceptor of this.interceptors) {
      try {
        await interceptor.beforeConcurrentHandling?.(this.host.request, this.task.callable);
      } catch (error) {
        this.wasRefused = this.host.isWaitingFor(this);
        throw error;
      }
      if (!this.host.isWaitingFor(this)) return;
    }
    this.submit((callable) => (context) => this.callIntercepted(callable, context));
  }

  private submit(decorator: TaskDecorator | undefined): void {
    const options = new RequestTaskOptions(this, this.task, this.host, decorator);
    this.host.park(this);
    this.executor.submit(this.task.callable, options).then(
      (value) => this.finish(value),
      (error) => (this.isOwnDeadline(error) ? this.expireEarly(error) : this.finish(toError(error))),
    );
  }

  /** After an interruption the callbacks give the answer, and the task's own outcome comes too late. */
  private finish(value: unknown): void {
    if (this.host.isWaitingFor(this)) this.host.settle(this, value);
    else this.host.discard(value);
  }

  private async callIntercepted(callable: Callable, context: TaskContext): Promise<unknown> {
    const { request } = this.host;
    const entered: CallableProcessingInterceptor[] = [];
    let result: unknown;
    let failure: Error | undefined;
    try {
      for (const interceptor of this.interceptors) {
        const pending = interceptor.preProcess?.(request, this.task.callable);
        if (isThenable(pending)) await pending;
        entered.unshift(interceptor);
      }
      if (this.cancellation?.cancelled) throw this.cancellation.reason;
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
    if (hookFailure) this.host.discard(result);
    if (hookFailure ?? failure) throw hookFailure ?? failure;
    return result;
  }

  private async findAnswer(cause: Interruption, error: Error): Promise<{ value: unknown }> {
    const { request } = this.host;
    const { callable, timeoutCallbacks, errorCallbacks } = this.task;
    const { value: answer, failures } = await askCallbacks(
      cause === 'timeout' ? timeoutCallbacks : errorCallbacks,
      error,
    );
    const own = answer === undefined && cause === 'timeout' ? failures.shift() : answer;
    logFailures(failures, this.host.support.logger);
    if (own !== undefined) return { value: own };
    for (const interceptor of [...this.interceptors, TIMEOUT_INTERCEPTOR]) {
      const value = await (cause === 'timeout'
        ? interceptor.handleTimeout?.(request, callable, error as AsyncRequestTimeoutError)
        : interceptor.handleError?.(request, callable, error));
      if (value !== undefined) return { value };
    }
    return { value: error };
  }
}
