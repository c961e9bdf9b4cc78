import { once } from 'node:events';
import { createServer } from 'node:http';
import { pipeline, Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import {
  createAsyncSupport,
  dispatch,
  expectedErrorOf,
  gracefulShutdown,
  HttpRequest,
  protect,
  sendProblem,
  taskOf,
} from '@deferral/core/http';
import { getRequestListener } from '@hono/node-server';
import { Hono } from 'hono';

const isJson = (req) => req.headers['content-type'] === 'application/json';

export const nodeListener = (plain, logger) => async (req, res) => {
  const handler = plain.get(req.url.split('?')[0]);
  if (!handler) return res.writeHead(404).end();
  try {
    const value = await handler({ req, task: taskOf(req), body: isJson(req) ? await json(req) : undefined });
    if (value?.pipe) pipeline(value, res.setHeader('Content-Type', 'application/octet-stream'), () => {});
    else res.writeHead(200, { 'Content-Type': 'application/json' }).end(JSON.stringify(value));
  } catch (err) {
    if (!expectedErrorOf(err)) logger.error({ err }, 'failed');
    if (res.headersSent) res.destroy();
    else sendProblem(res, err);
  }
};

export function honoListener(plain, logger) {
  const app = new Hono().onError((err, c) => {
    if (!expectedErrorOf(err)) logger.error({ err }, 'failed');
    return c.text('failed', 500);
  });
  for (const [path, handler] of plain) {
    app.all(path, async (c) => {
      const req = c.env.incoming;
      const value = await handler({ req, task: taskOf(req), body: isJson(req) ? await c.req.json() : undefined });
      return value?.pipe ? c.body(Readable.toWeb(value)) : c.json(value ?? null);
    });
  }
  return getRequestListener(app.fetch, { overrideGlobalObjects: false });
}

/** A server behind `protect`. It has no middleware, so CORS is `refusalHeaders`, and there is no `onError`. */
export const onServer =
  (listenerOf) =>
  async ({ routes, plain, configure, protection, cors, around, logger, shutdownTimeout }) => {
    const support = createAsyncSupport(configure);
    const listener = listenerOf(new Map(plain), logger);
    const server = createServer((req, res) => {
      const [, invoke, options = {}] = routes.find(([path]) => path === req.url) ?? [];
      if (!invoke) return listener(req, res);
      dispatch(new HttpRequest(req, res, support), { invoke, options }).then(
        () => res.destroyed && res.end(),
        (error) => sendProblem(res, error),
      );
    });
    const refusalHeaders = cors && (() => ({ 'Access-Control-Allow-Origin': '*' }));
    protect(server, { refusalHeaders, ...protection });
    const emit = server.emit.bind(server);
    if (around) {
      server.emit = (event, ...args) =>
        event === 'request' ? around(args[0], () => emit(event, ...args)) : emit(event, ...args);
    }
    const shutdown = gracefulShutdown(server, { closing: [], shutdownTimeout });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return { server, close: () => shutdown.close() };
  };
