import { refuseWhileClosing } from '@deferral/core/http';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { Exchange, type ExchangeOwner } from './exchange';
import { answerWithProblem, type PlatformRequest, type PlatformResponse } from './platform';

/** Meets each request before the router does. */
export function addEntrance(adapter: AbstractHttpAdapter, owner: ExchangeOwner): void {
  const enter = (request: PlatformRequest, response: PlatformResponse, next: () => void): void => {
    const exchange = new Exchange(owner, request, response);
    if (owner.support.isDraining) refuse(adapter, exchange);
    else next();
  };
  if (adapter.getType() === 'fastify') adapter.getInstance().addHook('onRequest', enter);
  else adapter.use(enter);
}

function refuse(adapter: AbstractHttpAdapter, { webRequest, response }: Exchange): void {
  refuseWhileClosing(webRequest).then(
    () => void adapter.reply(response, webRequest.body),
    (error) => answerWithProblem(response, error),
  );
}
