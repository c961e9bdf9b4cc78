import type { IncomingMessage } from 'node:http';
import type { HostResponse } from '@deferral/core/http';
import type { AbstractHttpAdapter } from '@nestjs/core';

// The parts of Express and Fastify that are used here. An app has only one of the two, so neither can be imported.

export interface PlatformRequest {
  /** Express's. */
  readonly route?: { readonly path: string };
  /** Fastify's. */
  readonly routeOptions?: { readonly url: string | undefined };
}

type Next = (error?: Error) => void;
type Entrance = (request: PlatformRequest, req: IncomingMessage, response: HostResponse, next: Next) => void;

export const routeOf = ({ routeOptions, route }: PlatformRequest): string | undefined =>
  routeOptions ? routeOptions.url : route?.path;

/**
 * On Fastify, has `arrive` meet each request while it is in Nest's middleware. That runs in a hook which is there before
 * any module is, so no hook of ours could.
 */
export function addArrival(
  adapter: AbstractHttpAdapter,
  arrive: (req: IncomingMessage, res: HostResponse) => void,
): void {
  if (adapter.getType() === 'fastify') adapter.getHttpServer().on('request', arrive);
}

/** Has `enter` meet each request after CORS, and before its body is read. */
export function addEntrance(adapter: AbstractHttpAdapter, enter: Entrance): void {
  const middleware = (req: PlatformRequest & IncomingMessage, res: HostResponse, next: Next): void =>
    enter(req, req, res, next);
  const hook = (
    request: PlatformRequest & { raw: IncomingMessage },
    reply: HostResponse,
    _body: unknown,
    next: Next,
  ): void => enter(request, request.raw, reply, next);
  if (adapter.getType() === 'fastify') adapter.getInstance().addHook('preParsing', hook);
  else adapter.use(middleware);
}
