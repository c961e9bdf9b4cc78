import { ClientDisconnectedError, type HandlerOptions } from '@deferral/core';
import { discardResult, dispatch, followHandler, needsDispatch } from '@deferral/core/http';
import { finalize, isObservable } from 'rxjs';
import { toException } from './deferral-exception';
import type { Exchange } from './exchange';

export interface Route {
  readonly options: HandlerOptions;
  /** Whether it has `@AsyncHandler`. */
  readonly isDeclared: boolean;
}

/** Calls a route's method, and gives Nest a value that it can send, or an exception that it knows. */
export function serveRoute(exchange: Exchange, route: Route, invoke: () => unknown): unknown {
  const result = call(exchange, route, invoke);
  followHandler(exchange.req, result);
  return result;
}

function call(exchange: Exchange, route: Route, invoke: () => unknown): unknown {
  if (route.isDeclared || exchange.hasWebRequest) return takeOver(exchange, route, invoke);
  try {
    const result = invoke();
    return isPending(result) ? servePending(exchange, route, result) : serveValue(exchange, route, result);
  } catch (error) {
    throw toException(error, exchange.response);
  }
}

async function servePending(exchange: Exchange, route: Route, pending: unknown): Promise<unknown> {
  exchange.owner.plainHandlers++;
  try {
    return serveValue(exchange, route, await pending);
  } catch (error) {
    throw toException(error, exchange.response);
  } finally {
    exchange.owner.plainHandlers--;
  }
}

/** What Nest can send itself is left to it, so that existing routes gain no timeout. */
function serveValue(exchange: Exchange, route: Route, value: unknown): unknown {
  if (!exchange.owner.takesResults || !needsDispatch(value)) return watched(exchange, value);
  if (!exchange.webRequest.isClosed) return takeOver(exchange, route, () => value);
  discardResult(exchange.webRequest, value);
  throw new ClientDisconnectedError();
}

async function takeOver(exchange: Exchange, { options }: Route, invoke: () => unknown): Promise<unknown> {
  const request = exchange.webRequest;
  try {
    await dispatch(request, { options, invoke: () => holdObservable(invoke()) });
    // Interceptors must not take the lack of a result for one.
    if (request.cancelReason instanceof ClientDisconnectedError) throw request.cancelReason;
    return request.body instanceof HeldObservable ? watched(exchange, request.body.value) : request.body;
  } catch (error) {
    throw toException(error, exchange.response);
  }
}

/** Deferral refuses to send an Observable. This carries one past it, to Nest. */
class HeldObservable {
  constructor(readonly value: unknown) {}
}

function holdObservable(result: unknown): unknown {
  if (isPending(result)) return Promise.resolve(result).then(holdObservable);
  return isObservable(result) ? new HeldObservable(result) : result;
}

function isPending(result: unknown): result is PromiseLike<unknown> {
  return typeof (result as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function';
}

/** Nest drops an Observable whose connection has closed, and sends nothing from which the gate could tell its end. */
function watched({ req }: Exchange, value: unknown): unknown {
  if (!isObservable(value)) return value;
  const { socket } = req;
  const leaveIfGone = (): void => {
    if (socket.destroyed) followHandler(req, Promise.resolve());
  };
  leaveIfGone();
  return value.pipe(finalize(leaveIfGone));
}
