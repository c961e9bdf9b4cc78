import { type AsyncSupport, ClientDisconnectedError, type HandlerOptions, WebAsyncManager } from '@deferral/core';
import type { Context } from 'koa';
import { clearBodyHeaders, setErrorHeaders, useProblemAnswers } from '../response/problem';
import { writeOutcome } from '../response/write-outcome';
import { InterceptorChain, type RouteInterceptors } from './handler-interceptor';
import { KoaAsyncRequest } from './koa-web-request';

export interface Handler {
  /** The status of a result that sets none. */
  readonly status?: number;
  invoke(request: KoaAsyncRequest): unknown;
}

/** A route, whether it came from `asyncHandler` or from a controller. */
export interface Endpoint extends Handler {
  readonly options: HandlerOptions;
  readonly interceptors?: RouteInterceptors;
  exceptionHandlerFor?(error: Error): Handler | undefined;
}

/** A request's whole way: call the handler, wait for the outcome, and leave upstream an ordinary body or error. */
export function dispatch(ctx: Context, support: AsyncSupport, endpoint: Endpoint): Promise<void> {
  useProblemAnswers(ctx);
  const request = new KoaAsyncRequest(ctx, support);
  const manager = new WebAsyncManager(request, endpoint.options);
  if (endpoint.interceptors) return dispatchIntercepted(request, manager, endpoint, endpoint.interceptors);
  return manager
    .resolve(() => endpoint.invoke(request))
    .then(
      (result) => writeOutcome(request, result, endpoint.status),
      (error) => handleFailure(request, endpoint, error),
    );
}

async function dispatchIntercepted(
  request: KoaAsyncRequest,
  manager: WebAsyncManager,
  endpoint: Endpoint,
  interceptors: RouteInterceptors,
): Promise<void> {
  const chain = new InterceptorChain(request, interceptors);
  try {
    const result = await manager.resolve(() => chain.preHandle(() => endpoint.invoke(request)));
    writeOutcome(request, result, chain.wasStopped ? 403 : endpoint.status);
    if (chain.hasPostHandle) await resolveFollowUp(request, endpoint, () => chain.postHandle(result));
  } catch (error) {
    await handleFailure(request, endpoint, error as Error).catch((unhandled) => {
      chain.unhandled = unhandled;
      throw unhandled;
    });
  }
}

/** An exception handler must be able to answer a timeout, so it gets the route's time afresh, and at least a second. */
function resolveFollowUp(request: KoaAsyncRequest, { options }: Endpoint, handler: () => unknown): Promise<unknown> {
  const timeout = options.timeout ?? request.support.defaultTimeout;
  return new WebAsyncManager(request, { timeout: timeout && Math.max(timeout, 1000) }).resolve(handler);
}

async function handleFailure(request: KoaAsyncRequest, endpoint: Endpoint, failure: Error): Promise<void> {
  const { ctx } = request;
  let error = failure;
  const handler = request.isClosed ? undefined : endpoint.exceptionHandlerFor?.(error);
  clearBodyHeaders(ctx);
  if (handler) {
    try {
      if (ctx.body !== undefined) ctx.body = undefined;
      ctx.status = handler.status ?? 200;
      writeOutcome(request, await resolveFollowUp(request, endpoint, () => handler.invoke(request)), undefined);
      return;
    } catch (thrown) {
      error = thrown as Error;
    }
  }
  if (error instanceof ClientDisconnectedError && request.isClosed) {
    // Nothing failed here, so nothing is thrown. Access logs see nginx's status for a client that left.
    if (!ctx.headerSent) ctx.status = error.status;
    return;
  }
  // Koa's own handler reads these from the error; a user's error middleware finds them already set.
  setErrorHeaders(ctx, error);
  throw error;
}
