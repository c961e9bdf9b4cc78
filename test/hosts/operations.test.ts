import { InMemoryOperations, PooledTaskExecutor } from '@deferral/core';
import * as onExpress from '@deferral/express';
import * as onFastify from '@deferral/fastify';
import * as onKoa from '@deferral/koa';
import * as onNest from '@deferral/nestjs';
import Router from '@koa/router';
import { Controller, Post } from '@nestjs/common';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import compression from 'compression';
import express5 from 'express';
import express4 from 'express4';
import Fastify from 'fastify';
import Koa from 'koa';
import { cleanUps, clientFor, eventually, recordingLogger, serve, sleep } from '#test/http';
import { gate } from '#test/tasks';
import { closingAfterTest, untilAborted } from '../contract/operations-contract';
import { listen } from './listen';
import { createNest } from './on-nest';

// Each host serves POST /api/it, which calls `start`, the monitor below /api, and POST /api/block, which calls `block`.

const koa = ({ operations, options, start, block, protection }) => {
  const support = onKoa.asyncSupport();
  const router = new Router({ prefix: '/api' })
    .post('/it', onKoa.asyncHandler(start))
    .post('/block', onKoa.asyncHandler(block));
  const app = new Koa().use(onKoa.overloadProtection(protection)).use(support);
  app.use(onKoa.operationRoutes(operations, { ...options, path: '/api/operations' })).use(router.routes());
  return listen(app.callback(), [support, operations], 5000);
};

const controllers = async ({ operations, options, start, block, protection, dispose }) => {
  @onKoa.RestController()
  class Routes {
    @onKoa.PostMapping('/it') start() {
      return start();
    }
    @onKoa.PostMapping('/block') block() {
      return block();
    }
    dispose = dispose;
  }
  const application = await onKoa.createApplication({
    controllers: [Routes, onKoa.operationsController(operations, options)],
  });
  const router = new Router().use('/api', application.middleware());
  const app = new Koa().use(onKoa.overloadProtection(protection)).use(router.routes());
  return listen(app.callback(), [application], 5000);
};

const expressOf =
  (express) =>
  ({ operations, options, start, block, protection }) => {
    const support = onExpress.asyncSupport();
    const router = express.Router().use(onExpress.operationRoutes(operations, options));
    router.post('/it', onExpress.asyncHandler(start)).post('/block', onExpress.asyncHandler(block));
    const app = express().use(onExpress.overloadProtection(protection), support).use('/api', router);
    return listen(app, [support, operations], 5000);
  };

const fastify = async ({ operations, options, start, block, protection }) => {
  const app = Fastify();
  await app.register(onFastify.overloadProtection, protection);
  await app.register(onFastify.asyncSupport);
  await app.register(onFastify.operationRoutes(operations, options), { prefix: '/api' });
  app.post('/api/it', onFastify.asyncHandler(start)).post('/api/block', onFastify.asyncHandler(block));
  app.addHook('onClose', async () => void (await operations.close()));
  await app.listen({ port: 0, host: '127.0.0.1' });
  return { server: app.server, close: () => app.close() };
};

const nestOn =
  (Adapter) =>
  async ({ operations, options, start, block, protection, dispose }) => {
    @Controller()
    class Routes {
      @Post('it') start() {
        return start();
      }
      @Post('block') block() {
        return block();
      }
      onApplicationShutdown = dispose;
    }
    const metadata = {
      imports: [onNest.DeferralModule.forRoot({ overloadProtection: protection })],
      controllers: [Routes, onNest.operationsController(operations, options)],
    };
    const app = await createNest(Adapter, metadata, recordingLogger());
    await app.setGlobalPrefix('api').listen(0, '127.0.0.1');
    return { server: app.getHttpServer(), close: () => app.close() };
  };

const open = closingAfterTest((options) => new InMemoryOperations(options));
const NOW = { prefer: 'respond-async' };

describe.each([
  ['Koa', koa],
  ['controllers', controllers],
  ['Express 5', expressOf(express5)],
  ['Express 4', expressOf(express4)],
  ['Fastify', fastify],
  ['Nest on Express', nestOn(ExpressAdapter)],
  ['Nest on Fastify', nestOn(FastifyAdapter)],
])('operations on %s', (_name, build) => {
  async function host(run, { options = {}, block = () => {}, protection = {}, dispose = () => {} } = {}) {
    const operations = open({ shutdownTimeout: 1000 });
    const operation = operations.define('it', run);
    const start = () => operation.start(undefined, { wait: 20_000 });
    const { server, close } = await build({ operations, options, start, block, protection, dispose });
    let closing: Promise<unknown>;
    const closeOnce = () => {
      closing ??= close();
      return closing;
    };
    cleanUps.push(() => {
      server.closeAllConnections();
      return Promise.all([closeOnce(), operations.close({ timeout: 1 })]);
    });
    const { request, url } = clientFor(server);
    const post = (headers = {}, path = '/api/it') => request(path, { method: 'POST', headers });
    const ask = (id, headers = {}, method = 'GET') => request(`/api/operations/${id}`, { method, headers });
    return { url, post, ask, close: closeOnce };
  }

  test('a late answer is the same as a quick one, at a URL with the prefix', async () => {
    const { post, ask, url } = await host(() => sleep(20).then(() => ({ rows: 3 })));
    const quick = await post();
    const { status, headers, body } = await post(NOW);
    expect([status, headers.location]).toEqual([202, `${url}/api/operations/${body.id}/result`]);
    expect(await ask(`${body.id}/result`, { prefer: 'wait=20' })).toMatchObject({
      status: quick.status,
      headers: { 'preference-applied': 'wait=20', 'cache-control': 'no-store' },
      body: { rows: 3 },
    });
    expect(quick.body).toEqual({ rows: 3 });
    expect((await ask(body.id, { accept: 'text/event-stream' })).body).toMatch('"status":"Succeeded"');
  });

  test('its owner cancels it, and nobody else', async () => {
    const { post, ask } = await host(untilAborted, { options: { owner: ({ headers }) => headers['x-user'] } });
    const { id } = (await post({ ...NOW, 'x-user': 'ann' })).body;
    expect((await ask(id, { 'x-user': 'bob' }, 'DELETE')).status).toBe(404);
    expect(await ask(id, { 'x-user': 'ann' }, 'DELETE')).toMatchObject({ status: 200, body: { status: 'Canceled' } });
  });

  test("the 202 comes before the protection's timeout", async () => {
    const { post } = await host(untilAborted, { protection: { timeout: 2500 } });
    expect((await post()).status).toBe(202);
  });

  test('overload protection lets the monitor pass while it refuses all else', async () => {
    const { open: release, opened } = gate();
    let isBlocked = false;
    const block = () => {
      isBlocked = true;
      return opened;
    };
    const executor = new PooledTaskExecutor({ corePoolSize: 1, queueCapacity: 0 });
    const { post, ask } = await host(untilAborted, { block, protection: { executor } });
    const { id } = (await post(NOW)).body;
    const blocked = post({}, '/api/block');
    await eventually(() => expect(isBlocked).toBe(true));
    const answers = [await post(NOW), await ask(id), await ask(`${id}/result`), await ask(id, {}, 'DELETE')];
    release('free');
    await blocked;
    expect(answers.map(({ status }) => status)).toEqual([503, 200, 202, 200]);
  });

  test('closing waits for the work, and disposes no service before it has ended', async () => {
    let isDisposed = false;
    const seen = [];
    const dispose = () => {
      isDisposed = true;
    };
    const { post, close } = await host(() => sleep(300).then(() => seen.push(isDisposed)), { dispose });
    await post(NOW);
    await close();
    expect(seen).toEqual([false]);
  });
});

describe.each([
  [
    'Koa',
    (operations, protection, block) =>
      new Koa()
        .use(onKoa.overloadProtection(protection))
        .use((ctx, next) => (ctx.path === '/block' ? block() : next()))
        .use(onKoa.operationRoutes(operations, { path: '/api/jobs' }))
        .callback(),
  ],
  [
    'Express',
    (operations, protection, block) =>
      express5()
        .use(onExpress.overloadProtection(protection))
        .use('/api', express5.Router().use(onExpress.operationRoutes(operations, { path: '/jobs' })))
        .get('/block', (_req, res) => block().then(() => res.end())),
  ],
])('an overloaded process on %s whose routes no request has passed', (_name, build) => {
  test('serves the monitor, and from then on spares nothing that only looks like it', async () => {
    const operations = open({ shutdownTimeout: 1 });
    const id = await operations.define('it', untilAborted).submit();
    const { open: release, opened } = gate();
    const block = jest.fn(() => opened);
    const executor = new PooledTaskExecutor({ corePoolSize: 1, queueCapacity: 0 });
    const { server, close } = await listen(build(operations, { executor, logger: recordingLogger() }, block), [], 5000);
    cleanUps.push(close);
    const { request } = clientFor(server);
    const blocked = request('/block');
    await eventually(() => expect(block).toHaveBeenCalled());
    const statuses = [];
    for (const path of [`/api/other/${id}`, `/api/jobs/${id}`, `/api/jobs/${id}/result`, `/bank/api/jobs/${id}`]) {
      statuses.push((await request(path)).status);
    }
    release();
    await blocked;
    expect(statuses).toEqual([503, 200, 202, 503]);
  });
});

test("compression does not hold back a monitor's events", async () => {
  const operations = open({ shutdownTimeout: 1 });
  const id = await operations.define('it', untilAborted).submit();
  const app = express5().use(compression(), onExpress.operationRoutes(operations));
  const { server, close } = await listen(app, [], 5000);
  cleanUps.push(close);
  const headers = { accept: 'text/event-stream', 'accept-encoding': 'gzip' };
  const response = await fetch(`${clientFor(server).url}/operations/${id}`, { headers });
  let text = '';
  for await (const chunk of response.body) {
    text += Buffer.from(chunk);
    if (text.includes('"Running"')) break;
  }
  expect(text).toMatch('"Running"');
  expect(response.headers.get('cache-control')).toMatch('no-store');
});

describe('the URL of a monitor', () => {
  async function monitorUrl(headers, options = {}) {
    const operations = open();
    const slow = operations.define('slow', untilAborted);
    const app = new Koa().use(onKoa.operationRoutes(operations, options)).use(onKoa.asyncHandler(() => slow.start()));
    const { request, url } = await serve(app);
    const answer = await request('/', { headers: { ...NOW, ...headers } });
    return answer.headers['operation-location'].replace(url, 'own').replace(`/${answer.body.id}`, '');
  }

  test.each([
    [{ 'x-forwarded-proto': 'https', 'x-forwarded-host': 'a.example, inner' }, 'https://a.example/operations'],
    [{ 'x-forwarded-host': 'a.example', 'x-forwarded-port': '8080' }, 'http://a.example:8080/operations'],
    [{ forwarded: 'for=x;proto=https;host="a.example:8443", host=inner' }, 'https://a.example:8443/operations'],
    [{ 'x-forwarded-prefix': '/shop/' }, 'own/shop/operations'],
    [{ 'x-forwarded-proto': 'ftp', 'x-forwarded-host': 'a b', 'x-forwarded-prefix': '//x' }, 'own/operations'],
  ])('follows %j', async (headers, expected) => {
    expect(await monitorUrl(headers)).toBe(expected);
  });

  test('is publicUrl, whatever the headers say', async () => {
    const options = { publicUrl: 'https://b.example/v1/', path: '/jobs' };
    expect(await monitorUrl({ 'x-forwarded-host': 'a.example' }, options)).toBe('https://b.example/v1/jobs');
  });

  test('must be served, or even quick work fails and does not run', async () => {
    const run = jest.fn();
    const quick = open().define('quick', run);
    const errors = [];
    const app = new Koa().use(onKoa.asyncHandler(() => quick.start())).on('error', (error) => errors.push(error));
    expect((await (await serve(app)).request('/')).status).toBe(500);
    expect(errors[0].message).toMatch('nothing serves its monitor');
    expect(run).not.toHaveBeenCalled();
  });
});
