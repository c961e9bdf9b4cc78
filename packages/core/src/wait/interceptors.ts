import type { Callable } from '../executor/task-executor';
import { AsyncRequestTimeoutError } from '../failure/errors';
import type { WebRequest } from '../request/web-request';
import type { DeferredResult } from '../result/deferred-result';

/** Hooks around a Callable or a WebAsyncTask. Each is optional, and may be async. */
export interface CallableProcessingInterceptor {
  /** In order, before the task is submitted. A throw fails the request, and no other hook runs. */
  beforeConcurrentHandling?(request: WebRequest, task: Callable): unknown;
  /** In order, on the slot, before the callable. A throw skips the callable and is the result. */
  preProcess?(request: WebRequest, task: Callable): unknown;
  /** In reverse, when the callable really ends, even after a timeout. `result` may be an Error. A throw replaces it. */
  postProcess?(request: WebRequest, task: Callable, result: unknown): unknown;
  /** In order, on timeout. The first value other than `undefined`, or the first throw, is the result. */
  handleTimeout?(request: WebRequest, task: Callable, error: AsyncRequestTimeoutError): unknown;
  /** As `handleTimeout`, when the client disconnects. */
  handleError?(request: WebRequest, task: Callable, error: Error): unknown;
  /** In reverse, when the request is over. A throw is logged. */
  afterCompletion?(request: WebRequest, task: Callable): unknown;
}

/** Hooks around a DeferredResult, an emitter or an AsyncContext. Each is optional, and may be async. */
export interface DeferredResultProcessingInterceptor {
  /** In order, before the wait starts. A throw fails the request, and no other hook runs. */
  beforeConcurrentHandling?(request: WebRequest, result: DeferredResult): unknown;
  /** In order, as the wait starts. A throw is the outcome. */
  preProcess?(request: WebRequest, result: DeferredResult): unknown;
  /** In reverse, once a value is set, a timeout's error included. A throw replaces the value and skips the rest. */
  postProcess?(request: WebRequest, result: DeferredResult, value: unknown): unknown;
  /** In order, on timeout, until one sets the result or returns false. With no result set, the answer is 503. */
  handleTimeout?(request: WebRequest, result: DeferredResult, error: AsyncRequestTimeoutError): unknown;
  /** As `handleTimeout`, when the client disconnects. */
  handleError?(request: WebRequest, result: DeferredResult, error: Error): unknown;
  /** In reverse, when the request is over, if this interceptor's `preProcess` finished. A throw is logged. */
  afterCompletion?(request: WebRequest, result: DeferredResult): unknown;
}

/** Ends every Callable chain: a timeout that nobody answered becomes the 503. */
export class TimeoutCallableProcessingInterceptor implements CallableProcessingInterceptor {
  handleTimeout(_request: WebRequest, _task: Callable, error = new AsyncRequestTimeoutError()): unknown {
    return error;
  }
}

/** Ends every DeferredResult chain: a timeout that nobody answered becomes the 503. */
export class TimeoutDeferredResultProcessingInterceptor implements DeferredResultProcessingInterceptor {
  handleTimeout(_request: WebRequest, result: DeferredResult, error = new AsyncRequestTimeoutError()): unknown {
    result.setErrorResult(error);
    return false;
  }
}
