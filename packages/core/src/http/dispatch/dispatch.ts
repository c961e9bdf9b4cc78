import { RESOLVED } from '../../context/waiting';
import { backendRefusalBehind } from '../../failure/backend-refusals';
import { AsyncRequestTimeoutError, ClientDisconnectedError, TaskRejectedError } from '../../failure/errors';
import { isError, toError } from '../../failure/to-error';
import { AsyncWebRequest } from '../../lifecycle/async-web-request';
import type { HandlerOptions } from '../../request/handler-options';
import { ResponseEntity } from '../../result/response-entity';
import { CONTENT_TYPES } from '../../stream/response-stream';
import { describesBody, setErrorHeaders } from '../response/send-problem';
import type { Endpoint } from './endpoint';
import { InterceptorChain, type RouteInterceptors } from './handler-interceptor';
import type { HttpRequest } from './http-request';
import { askToCloseConnection, writeOutcome } from './write-outcome';

const { lifecycleOf } = AsyncWebRequest;

/** An EventSource gives up for good on any status but 200. After an empty stream it tries again. */
const TRY_AGAIN = ResponseEntity.ok()
  .contentType(CONTENT_TYPES.events)
  .header('Cache-Control', 'no-store')
  .body(':closing\n\n');

/**
 * A request's whole way: calls the handler, waits for the outcome, and gives it to `request.writeBody`. Rejects with a
 * failure that no exception handler took, for the host's own error handling. A client's leaving is no failure.
 */
export function dispatch<Request extends HttpRequest>(request: Request, endpoint: Endpoint<Request>): Promise<void> {
  request.routeStatus = endpoint.status;
  if (endpoint.interceptors) return dispatchIntercepted(request, endpoint, endpoint.interceptors);
  const outcome = lifecycleOf(request).call(() => endpoint.invoke(request), endpoint.options);
  if (outcome instanceof Promise) return outcome.then((ready) => respond(request, endpoint, ready));
  return respond(request, endpoint, outcome) ?? RESOLVED;
}

/** As `dispatch`, for a failure from outside the handler, such as a result that the host could not serialise. */
export async function dispatchFailure<Request extends HttpRequest>(
  request: Request,
  endpoint: Endpoint<Request> | undefined,
  thrown: Error,
): Promise<void> {
  const failure = backendRefusalBehind(thrown) ?? thrown;
  lifecycleOf(request).recordFailure(failure);
  for (const name of request.getResponseHeaderNames()) {
    if (describesBody(name, request.getResponseHeader(name))) request.removeResponseHeader(name);
  }
  // Once the status is out, any answer would pass for the rest of the result.
  const canAnswer = !request.isClosed && (!request.res.headersSent || request.res.writableEnded);
  if (canAnswer && isShutdown(failure) && isEventSource(request)) return answerEventSource(request);

  let error = failure;
  const handler = canAnswer ? endpoint?.exceptionHandlerFor?.(error) : undefined;
  if (endpoint && handler) {
    try {
      request.clearBody();
      request.responseStatus = handler.status ?? 200;
      const outcome = await lifecycleOf(request).call(() => handler.invoke(request), followUp(request, endpoint));
      return writeOutcome(request, orThrow(outcome), undefined);
    } catch (own) {
      error = toError(own);
    }
  }
  if (error instanceof ClientDisconnectedError && request.isClosed) {
    // Access logs see nginx's status for a client that left.
    request.responseStatus = error.status;
    return;
  }
  // The host's error handling, or the user's, finds these already set.
  setErrorHeaders(error, (name, value) => request.setResponseHeader(name, value));
  request.unhandled = error;
  throw error;
}

/** Answers a request that `support.turnsAway`. It ends as `dispatch` does. */
export function refuseWhileClosing(request: HttpRequest): Promise<void> {
  const error = new TaskRejectedError('shutdown');
  if (request.req.httpVersionMajor === 1) error.headers.Connection = 'close';
  return dispatchFailure(request, undefined, error);
}

function respond<Request extends HttpRequest>(
  request: Request,
  endpoint: Endpoint<Request>,
  outcome: unknown,
): Promise<void> | undefined {
  if (isError(outcome)) return dispatchFailure(request, endpoint, outcome);
  try {
    writeOutcome(request, outcome, endpoint.status);
    return undefined;
  } catch (error) {
    return dispatchFailure(request, endpoint, toError(error));
  }
}

async function dispatchIntercepted<Request extends HttpRequest>(
  request: Request,
  endpoint: Endpoint<Request>,
  interceptors: RouteInterceptors<Request>,
): Promise<void> {
  const lifecycle = lifecycleOf(request);
  const chain = new InterceptorChain(request, interceptors);
  try {
    const result = orThrow(
      await lifecycle.call(() => chain.preHandle(() => endpoint.invoke(request)), endpoint.options),
    );
    writeOutcome(request, result, chain.wasStopped ? 403 : endpoint.status);
    if (!chain.hasPostHandle) return;
    // The result may be a stream that is still being written, under the route's deadline and on its executor.
    orThrow(await lifecycle.callAside(() => chain.postHandle(result), followUp(request, endpoint)));
  } catch (error) {
    await dispatchFailure(request, endpoint, toError(error));
  }
}

/** An exception handler must be able to answer a timeout, so it gets the route's time afresh, and at least a second. */
function followUp({ support }: HttpRequest, { options }: Pick<Endpoint, 'options'>): HandlerOptions {
  const timeout = options.timeout ?? support.defaultTimeout;
  return { timeout: timeout && Math.max(timeout, 1000) };
}

function orThrow(outcome: unknown): unknown {
  if (isError(outcome)) throw outcome;
  return outcome;
}

const isShutdown = (error: Error): boolean =>
  (error instanceof TaskRejectedError && error.reason === 'shutdown') ||
  (error instanceof AsyncRequestTimeoutError && error.limit === 'shutdown');

const isEventSource = (request: HttpRequest): boolean =>
  request.method === 'GET' && request.getHeader('accept') === CONTENT_TYPES.events;

function answerEventSource(request: HttpRequest): void {
  request.clearBody();
  askToCloseConnection(request);
  writeOutcome(request, TRY_AGAIN, undefined);
}
