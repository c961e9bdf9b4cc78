import { OperationRoutes, type OperationRoutesOptions, type Operations, type WebRequest } from '@deferral/core';
import type { HttpRequest } from '@deferral/core/http';
import type { FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify';
import { asyncHandler } from './async-handler';
import type { ReplyRequest } from './reply-request';

type ById = FastifyRequest<{ Params: { id: string } }>;

/** Gives the plugin that serves the monitors and results of operations, below the prefix that it is registered with. */
export function operationRoutes(
  operations: Operations,
  options: OperationRoutesOptions<FastifyRequest> = {},
): FastifyPluginAsync {
  const routes = new OperationRoutes(operations, options, (request) => (request as ReplyRequest).response.request);
  const handler = (name: 'monitor' | 'result' | 'cancel'): ((request: ById, reply: FastifyReply) => Promise<void>) =>
    asyncHandler(({ params }: ById, _reply: FastifyReply, request: WebRequest) =>
      routes[name](request as HttpRequest, params.id),
    );
  return async (fastify) => {
    const prefix = fastify.prefix.replace(/\/$/, '');
    routes.mount(fastify.server, prefix);
    // For `localhost` Fastify listens with a second server, which it does not show.
    fastify.addHook('onRequest', (request, _reply, done) => {
      routes.pass(request.raw, prefix);
      done();
    });
    fastify.get(`${routes.path}/:id`, handler('monitor'));
    fastify.get(`${routes.path}/:id/result`, handler('result'));
    fastify.delete(`${routes.path}/:id`, handler('cancel'));
  };
}
