import type { IncomingMessage, ServerResponse } from 'node:http';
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
    else if (gate) gate.pass(new ExchangePassage(exchange, next));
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

class ExchangePassage implements Passage<never> {
  /** Its type is whatever the user's options say that their platform has. */
  readonly request: never;
  readonly req: IncomingMessage;
  readonly res: ServerResponse;

  constructor(
    private readonly exchange: Exchange,
    private readonly next: Next,
  ) {
    this.request = exchange.request as never;
    this.req = rawRequest(exchange.request);
    this.res = rawResponse(exchange.response);
  }

  get path(): string {
    return this.req.url?.split('?', 1)[0] ?? '/';
  }

  get route(): string | undefined {
    const { request, response } = this.exchange;
    return isReply(response) ? routeOf(request) : undefined;
  }

  proceed(ended: () => void): void {
    this.exchange.leaveGate = ended;
    this.next();
  }

  refuse(error: Error): void {
    if (error instanceof ClientDisconnectedError) return;
    if (isFault(error)) this.next(error);
    // Not through the app's filters, which would probably log it.
    else answerWithProblem(this.exchange.response, error);
  }

  heldHeaders(): object {
    return this.exchange.response.getHeaders();
  }

  timedOut(drop: (body?: unknown) => void): void {
    const { response } = this.exchange;
    if (!isReply(response)) return;
    // Fastify would log the handler's late answer.
    const dropAnswer = (body?: unknown): unknown => {
      drop(body);
      return response;
    };
    response.send = dropAnswer;
  }
}
