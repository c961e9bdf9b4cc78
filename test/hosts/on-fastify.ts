import { asyncHandler, asyncSupport, overloadProtection, taskOf } from '@deferral/fastify';
import fastifyCors from '@fastify/cors';
import Fastify from 'fastify';

/** The options that send Fastify's warnings and errors to a recording logger. */
export const loggingTo = (logger) => ({
  logger: {
    level: 'warn',
    stream: {
      write(line) {
        const { level, msg, err } = JSON.parse(line);
        logger[level >= 50 ? 'error' : 'warn']({ err }, msg);
      },
    },
  },
});

export const leaveBytesUnread = (app) =>
  app.addContentTypeParser('application/octet-stream', (_request, _payload, done) => done(null));

export async function onFastify({ routes, plain, configure, onError, protection, cors, around, ...others }) {
  const app = Fastify(loggingTo(others.logger));
  leaveBytesUnread(app);
  if (around) app.addHook('onRequest', (request, _reply, done) => void around(request.raw, done));
  if (onError) {
    app.setErrorHandler((error, _request, reply) => {
      const answer = onError(error);
      if (!answer) throw error;
      reply.code(answer.status).send(answer.body);
    });
  }
  if (cors === 'before') await app.register(fastifyCors);
  if (protection) await app.register(overloadProtection, protection);
  if (cors === 'after') await app.register(fastifyCors);
  await app.register(asyncSupport, { configure, shutdownTimeout: others.shutdownTimeout });
  for (const [path, handler, options] of routes) {
    app[others.anyMethod ? 'all' : 'get'](
      path,
      asyncHandler((_request, _reply, request) => handler(request), options),
    );
  }
  for (const [path, handler] of plain) {
    app.all(path, async (request) => handler({ req: request.raw, task: taskOf(request), body: request.body }));
  }
  await app.listen({ port: 0, host: '127.0.0.1' });
  return { server: app.server, close: () => app.close() };
}
