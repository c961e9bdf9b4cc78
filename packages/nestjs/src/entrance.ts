import { ClientDisconnectedError } from '@deferral/core';
import { isFault, type OverloadGate, type Passage, refuseWhileClosing } from '@deferral/core/http';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { Exchange, type ExchangeOwner } from './exchange';
import {
  answerWithProblem,
  isReply,
  type PlatformRequest,
  type PlatformResponse,
  rawRequest,
  rawResponse,
  routeOf,
} from './platform';

type Next = (error?: Error) => void;

/** Meets each request after CORS, and before its body is read. */
export function addEntrance(adapter: AbstractHttpAdapter, owner: ExchangeOwner, gate?: OverloadGate<never>): void {
  const enter = (request: PlatformRequest, response: PlatformResponse, next: Next): void => {
    const exchange = new Exchange(owner, request, response);
    if (owner.support.isDraining) turnAway(adapter, exchange);
    else if (gate) gate.pass(passageOf(exchange, next));
    else next();
  };
  const hook = (request: PlatformRequest, reply: PlatformResponse, _body: unknown, next: Next): void =>
    enter(request, reply, next);
  if (adapter.getType() === 'fastify') adapter.getInstance().addHook('preParsing', hook);
  else adapter.use(enter);
}

function turnAway(adapter: AbstractHttpAdapter, { webRequest, response }: Exchange): void {
  refuseWhileClosing(webRequest).then(
    () => void adapter.reply(response, webRequest.body),
    (error) => answerWithProblem(response, error),
  );
}

function passageOf(exchange: Exchange, next: Next): Passage<never> {
  const { request, response } = exchange;
  const req = rawRequest(request);
  const res = rawResponse(response);
  return {
    // Its type is whatever the user's options say that their platform has.
    request: request as never,
    req,
    res,
    path: req.url?.split('?', 1)[0] ?? '/',
    route: isReply(response) ? routeOf(request) : undefined,
    proceed: (ended) => {
      exchange.leaveGate = ended;
      next();
    },
    refuse: (error) => {
      if (error instanceof ClientDisconnectedError) return;
      if (isFault(error)) next(error);
      // Not through the app's filters, which would probably log it.
      else answerWithProblem(response, error);
    },
    timedOut: () => {
      if (!isReply(response)) return;
      for (const [name, value] of Object.entries(response.getHeaders())) res.setHeader(name, value);
      // Fastify would log the handler's late answer.
      response.send = () => {
        exchange.leaveGate?.();
        return response;
      };
    },
  };
}
