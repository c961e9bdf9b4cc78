import { AsyncHandler, CurrentRequest, DeferralModule, taskOf } from '@deferral/nestjs';
import { All, Catch, Controller, Get, Module, Req, StreamableFile } from '@nestjs/common';
import { BaseExceptionFilter, NestFactory } from '@nestjs/core';
import { leaveBytesUnread, loggingTo } from './on-fastify';

/** Creates a Nest app whose log, and Fastify's beneath it, goes to a recording logger. */
export async function createNest(Adapter, metadata, logger, options = {}) {
  @Module(metadata)
  class Root {}
  const isFastify = Adapter.name === 'FastifyAdapter';
  const adapter = isFastify ? new Adapter(loggingTo(logger)) : new Adapter();
  if (isFastify) leaveBytesUnread(adapter.getInstance());
  const at = (level) => (message) => logger[level]({}, String(message));
  const log = { log() {}, error: at('error'), warn: at('warn') };
  return NestFactory.create(Root, adapter, { logger: log, abortOnError: false, ...options });
}

function controllerOf(routes, plain, anyMethod) {
  @Controller()
  class Routes {}
  const add = (path, value, parameter, ...decorators) => {
    Routes.prototype[path] = value;
    parameter(Routes.prototype, path, 0);
    for (const decorate of decorators) decorate(Routes.prototype, path, { value });
  };
  for (const [path, handler, options] of routes) {
    add(path, (request) => handler(request), CurrentRequest(), (anyMethod ? All : Get)(path), AsyncHandler(options));
  }
  for (const [path, handler] of plain) {
    const serve = async (request) => {
      const value = await handler({ req: request.raw ?? request, task: taskOf(request), body: request.body });
      return value?.pipe ? new StreamableFile(value) : value;
    };
    add(path, serve, Req(), All(path));
  }
  return Routes;
}

export const onNest =
  (Adapter) =>
  async ({ routes, anyMethod, plain, configure, onError, protection, cors, around, logger, shutdownTimeout }) => {
    const options = { configure, shutdownTimeout, ...(protection && { overloadProtection: protection }) };
    const metadata = {
      imports: [DeferralModule.forRoot(options)],
      controllers: [controllerOf(routes, plain, anyMethod)],
    };
    // Nest has two ways to switch CORS on, and no order to choose.
    const app = await createNest(Adapter, metadata, logger, { cors: cors === 'before' });
    if (around) app.use((req, _res, next) => void around(req, next));
    if (cors === 'after') app.enableCors();
    if (onError) {
      @Catch()
      class Filter extends BaseExceptionFilter {
        catch(exception, host) {
          const answer = onError(exception.cause ?? exception);
          if (answer) host.switchToHttp().getResponse().status(answer.status).send(answer.body);
          else super.catch(exception, host);
        }
      }
      app.useGlobalFilters(new Filter(app.getHttpAdapter()));
    }
    await app.listen(0, '127.0.0.1');
    return { server: app.getHttpServer(), close: () => app.close() };
  };
