import type { HandlerOptions, WebRequest } from '@deferral/core';
import {
  answerWithProblem,
  checkHandler,
  cutResponse,
  dispatch,
  type Endpoint,
  expectedErrorOf,
  type HandlerResult,
} from '@deferral/core/http';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { supportOf } from './async-support';
import { findRouteRecord, hasErrorHandler } from './error-handlers';
import { ReplyRequest } from './reply-request';

/**
 * Makes a Fastify handler of one that may return any async type. One that answers through `reply` returns `reply`.
 * The types of request and reply are those of the route.
 */
export function asyncHandler<Request = FastifyRequest, Reply = FastifyReply>(
  handler: (this: FastifyInstance, request: Request, reply: Reply, webRequest: WebRequest) => HandlerResult,
  options: HandlerOptions = {},
): (request: Request, reply: Reply) => Promise<void> {
  const endpoint: Endpoint<ReplyRequest> = {
    options: checkHandler(handler, options),
    invoke: (request) => {
      const reply = request.response;
      return handler.call(reply.server, reply.request as Request, reply as Reply, request);
    },
  };
  return (_request, reply) => serve(reply as FastifyReply, endpoint);
}

async function serve(reply: FastifyReply, endpoint: Endpoint<ReplyRequest>): Promise<void> {
  findRouteRecord(reply.request);
  const request = new ReplyRequest(reply.request.raw, reply, supportOf(reply.server));
  try {
    await dispatch(request, endpoint);
  } catch (error) {
    const expected = expectedErrorOf(error);
    if (reply.raw.headersSent) {
      if (!expected) reply.log.error({ err: error }, 'A request failed after its response began');
      return cutResponse(reply.raw);
    }
    // Fastify's own handler would log a refusal or a timeout as an error.
    if (!expected || hasErrorHandler(reply.request)) throw error;
    answerWithProblem(reply, expected);
  }
  // `overloadProtection` knows that a handler is over by its answer, even if nobody is left to hear it.
  if (request.isClosed) reply.raw.end();
  // While hooks are still at work on the reply, Fastify would take the handler's end as a call to send another.
  else if (!reply.sent) await new Promise<void>((resolve) => request.onCompletion(resolve));
}
