import { ClientDisconnectedError } from '../../failure/errors';
import type { WebRequest } from '../../request/web-request';
import { isAnswer } from './async-types';
import type { HttpRequest } from './http-request';

/** The controller method that a request is routed to. */
export interface HandlerMethod {
  readonly controller: object;
  readonly methodName: string;
  /** The route's pattern, such as `/orders/:id`. */
  readonly route: string;
}

/** Hooks around every controller method. Each is optional, and may be async. */
export interface HandlerInterceptor<Request = WebRequest> {
  /**
   * In order, once, under the request's deadline. A response or an error that it returns is the answer. Any falsy
   * value but `undefined` stops the request too, with 403 unless it set a response.
   */
  preHandle?(request: Request, handler: HandlerMethod): unknown;
  /** In reverse, when a Callable, a DeferredResult or a stream takes over. It is not awaited, and a throw is logged. */
  afterConcurrentHandlingStarted?(request: Request, handler: HandlerMethod): unknown;
  /** In reverse, after a result but before it is sent. A failure skips it. */
  postHandle?(request: Request, handler: HandlerMethod, result: unknown): unknown;
  /** In reverse, when the request is over, if `preHandle` passed. `error` is one that no exception handler took. */
  afterCompletion?(request: Request, handler: HandlerMethod, error: Error | undefined): unknown;
}

export interface RouteInterceptors<Request> {
  readonly handler: HandlerMethod;
  readonly all: readonly HandlerInterceptor<Request>[];
}

/** One request's way through the handler interceptors. */
export class InterceptorChain<Request extends HttpRequest> {
  wasStopped = false;
  /** Those whose `preHandle` passed, the latest first. */
  private readonly entered: HandlerInterceptor<Request>[] = [];

  constructor(
    private readonly request: Request,
    private readonly interceptors: RouteInterceptors<Request>,
  ) {
    const { handler, all } = interceptors;
    request.afterAsyncStart = () => {
      for (const interceptor of this.entered) this.announceAsyncStart(interceptor);
    };
    for (const interceptor of all.toReversed()) {
      request.onCompletion(
        () => this.entered.includes(interceptor) && interceptor.afterCompletion?.(request, handler, this.finalError),
      );
    }
  }

  get hasPostHandle(): boolean {
    return !this.wasStopped && this.entered.some((interceptor) => interceptor.postHandle);
  }

  async preHandle(invokeHandler: () => unknown): Promise<unknown> {
    const { request } = this;
    for (const interceptor of this.interceptors.all) {
      const verdict = await interceptor.preHandle?.(request, this.interceptors.handler);
      this.wasStopped = verdict ? isAnswer(verdict) : verdict !== undefined;
      if (this.wasStopped) return verdict || undefined;
      this.entered.unshift(interceptor);
      if (request.cancelReason) throw request.cancelReason;
    }
    return request.callHandler(invokeHandler);
  }

  async postHandle(result: unknown): Promise<void> {
    for (const interceptor of this.entered) {
      await interceptor.postHandle?.(this.request, this.interceptors.handler, result);
    }
  }

  private get finalError(): Error | undefined {
    const { cancelReason, unhandled } = this.request;
    return unhandled ?? (cancelReason instanceof ClientDisconnectedError ? cancelReason : undefined);
  }

  private async announceAsyncStart(interceptor: HandlerInterceptor<Request>): Promise<void> {
    try {
      await interceptor.afterConcurrentHandlingStarted?.(this.request, this.interceptors.handler);
    } catch (err) {
      this.request.support.logger.error({ err }, 'afterConcurrentHandlingStarted failed');
    }
  }
}
