import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import { PassThrough, pipeline as pipelineWithCallback } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { DeferredResult, PooledTaskExecutor, ResponseEntity, SseEmitter, TaskRejectedError } from '@deferral/core';
import { gracefulShutdown } from '@deferral/core/http';
import { asyncHandler, asyncSupport, overloadProtection, taskOf } from '@deferral/express';
import compression from 'compression';
import cors from 'cors';
import express from 'express';
import { eventually, recordingLogger, serve, sleep } from '#test/http';

const start = (app) => serve({ callback: () => app });
const refuse = asyncHandler(() => Promise.reject(new TaskRejectedError()));

test("a result goes through res.json and res.send, so the app's settings and ETags apply", async () => {
  const app = express().set('json spaces', 1);
  app.get(
    '/json',
    asyncHandler(() => () => ({ a: 1 })),
  );
  app.get(
    '/text',
    asyncHandler(() => '<b>'),
  );
  const { url, request } = await start(app);
  expect(await (await fetch(`${url}/json`)).text()).toBe('{\n "a": 1\n}');
  expect((await request('/text')).headers).toMatchObject({
    'content-type': 'text/plain; charset=utf-8',
    etag: expect.stringMatching(/^W\//),
  });
});

test('status and headers set on res are kept, and no result is 204', async () => {
  const app = express();
  app.get(
    '/made',
    asyncHandler((_req, res) => res.status(201).set('X-Id', '7') && 'made'),
  );
  app.get(
    '/none',
    asyncHandler(() => {}),
  );
  const { request } = await start(app);
  expect(await request('/made')).toMatchObject({ status: 201, headers: { 'x-id': '7' }, body: 'made' });
  expect((await request('/none')).status).toBe(204);
});

test('a handler that answers through res returns it, even if the answer comes later', async () => {
  const app = express();
  app.get(
    '/now',
    asyncHandler((_req, res) => res.json({ a: 1 })),
  );
  app.get(
    '/redirect',
    asyncHandler((_req, res) => res.redirect('/now')),
  );
  app.get(
    '/file',
    asyncHandler(async (_req, res) => res.sendFile(__filename, { dotfiles: 'allow' }) ?? res),
  );
  const { request } = await start(app);
  expect((await request('/now')).body).toEqual({ a: 1 });
  expect((await request('/redirect')).body).toEqual({ a: 1 });
  expect((await request('/file')).body).toContain('this very line');
});

test("a failure in a mounted app reaches the outer app's error middleware, each time", async () => {
  const inner = express().get('/it', refuse);
  const app = express().use('/inner', inner);
  app.use((error, _req, res, _next) => res.status(418).send(error.code));
  const { request } = await start(app);
  for (const _ of [1, 2]) expect(await request('/inner/it')).toMatchObject({ status: 418, body: 'TASK_REJECTED' });
});

test('error middleware that passes a refusal on still leaves a problem', async () => {
  const seen = jest.fn((error, _req, _res, next) => next(error));
  const app = express().get('/it', refuse);
  app.use((error, req, res, next) => seen(error, req, res, next));
  const { request } = await start(app);
  expect(await request('/it')).toMatchObject({ status: 503, body: { code: 'TASK_REJECTED' } });
  expect(seen).toHaveBeenCalledTimes(1);
});

test("a route's label includes its mount path, with * for what varies", async () => {
  const router = () =>
    express.Router().get(
      '/orders/:id',
      asyncHandler((_req, _res, { route, path }) => [route, path]),
    );
  const { request } = await start(express().use('/api', router()).use('/shops/:shop', router()));
  expect((await request('/API/orders/1?a=b')).body).toEqual(['/api/orders/:id', '/API/orders/1']);
  await request('/shops/a/orders/1');
  for (const shop of 'bca') expect((await request(`/shops/${shop}/orders/1`)).body[0]).toBe('/shops/*/orders/:id');
});

test('compression shrinks a result, and does not hold events back', async () => {
  const emitter = new SseEmitter();
  const app = express().use(compression());
  app.get(
    '/text',
    asyncHandler(() => () => 'a'.repeat(5000)),
  );
  app.get(
    '/events',
    asyncHandler(() => emitter),
  );
  const { request, raw } = await start(app);
  expect(await request('/text')).toMatchObject({ headers: { 'content-encoding': 'gzip' }, body: 'a'.repeat(5000) });
  let text = '';
  raw('GET /events HTTP/1.1\r\nHost: test\r\nAccept-Encoding: gzip\r\n\r\n').on('data', (chunk) => (text += chunk));
  emitter.send('first');
  await eventually(() => expect(text).toContain('first'));
});

test('a declared charset is kept', async () => {
  const entity = ResponseEntity.ok().contentType('text/plain; charset=us-ascii').body('a');
  const { request } = await start(
    express().get(
      '/',
      asyncHandler(() => entity),
    ),
  );
  expect((await request('/')).headers['content-type']).toBe('text/plain; charset=us-ascii');
});

test('the nearest asyncSupport applies, and refuses new requests once it is closing', async () => {
  const support = asyncSupport((configurer) => configurer.setDefaultTimeout(20));
  const app = express().use(asyncSupport()).use('/quick', support);
  app.get(
    '/quick',
    asyncHandler(() => new DeferredResult({ timeoutResult: 'late' })),
  );
  app.get(
    '/other',
    asyncHandler(() => sleep(60).then(() => 'in time')),
  );
  const { request } = await start(app);
  expect((await request('/quick')).body).toBe('late');
  expect(await support.close()).toBe(true);
  expect(await request('/quick')).toMatchObject({ status: 503, headers: { connection: 'close' } });
  expect((await request('/other')).body).toBe('in time');
});

test('a refusal gets the headers of a later cors() only on its paths, and survives its failure', async () => {
  const protection = overloadProtection();
  const app = express().use(protection).use('/public', cors());
  app.use(
    '/private',
    cors((req, done) => done(null, { origin: req.user.origin })),
  );
  const { request } = await start(app);
  await protection.executor.shutdown();
  const answers = await Promise.all(['/public/a', '/private', '/other'].map((path) => request(path)));
  expect(answers.map(({ status, headers }) => [status, headers['access-control-allow-origin']])).toEqual([
    [503, '*'],
    [503, undefined],
    [503, undefined],
  ]);
});

describe.each([0, 50])('%d ms after its timeout, behind compression,', (delay) => {
  const files = express.static(__dirname, { dotfiles: 'allow' });
  afterEach(() => jest.restoreAllMocks());

  test.each([
    ['sends a file', (_req, res) => res.sendFile(__filename, { dotfiles: 'allow' })],
    ['sends a download', (_req, res, next) => res.download(__filename, (error) => error && next(error))],
    ['serves static files', files],
    ['awaits a pipeline', (_req, res, next) => void pipeline(createReadStream(__filename), res).catch(next)],
    ["fails with its signal's reason", (req, _res, next) => next(taskOf(req).signal.reason)],
  ])('a handler that %s frees its slot, logs nothing and leaves the 503 whole', async (_, handler) => {
    const log = jest.spyOn(console, 'error').mockImplementation(() => {});
    const protection = overloadProtection({
      timeout: 300,
      lease: 60_000,
      executor: new PooledTaskExecutor({ corePoolSize: 1 }),
    });
    const wait = async (req, _res, next) => {
      await once(taskOf(req).signal, 'abort');
      if (delay) await sleep(delay);
      next();
    };
    const app = express().set('env', 'production');
    const { request } = await start(app.use(protection, compression({ threshold: 0 }), wait, handler));
    expect((await request(`/${basename(__filename)}`)).body.code).toBe('ASYNC_REQUEST_TIMEOUT');
    await eventually(() => expect(protection.executor.stats().activeCount).toBe(0));
    await sleep(50);
    expect(log.mock.calls).toEqual([]);
  });
});

test('a late pipeline does not throw, releases its source and calls back, while the handler sees a closed response', async () => {
  const source = new PassThrough();
  const protection = overloadProtection({ timeout: 300 });
  let hasClosed: (res) => void;
  const closed = new Promise((resolve) => (hasClosed = resolve));
  const app = express().use((_req, res, next) => {
    res.on('close', () => hasClosed(res));
    next();
  });
  expect((await (await start(app.use(protection, () => {}))).request('/')).status).toBe(503);
  const res = await closed;
  const callback = jest.fn();
  expect([res.closed, res.destroyed]).toEqual([true, true]);
  pipelineWithCallback(source, res, callback);
  await eventually(() => expect([source.destroyed, callback.mock.calls.length]).toEqual([true, 1]));
});

test('the callback of a download that came too late hears that the file was not sent', async () => {
  const callback = jest.fn();
  const app = express().use(overloadProtection({ timeout: 300 }), (req, res) => {
    taskOf(req).signal.addEventListener('abort', () => res.download(__filename, callback));
  });
  expect((await (await start(app)).request('/')).status).toBe(503);
  await eventually(() => expect(callback.mock.calls).toMatchObject([[{ code: 'ECONNABORTED' }]]));
});

test("taskOf is not misled by an app's own req.raw", async () => {
  const app = express().use(overloadProtection({ tenant: () => 'acme' }));
  app.use((req, res) => res.send(taskOf(Object.assign(req, { raw: Buffer.from('body') })).tenant));
  expect((await (await start(app)).request('/')).body).toBe('acme');
});

test('a parser that comes to a body after the timeout runs no route, frees the slot and logs nothing', async () => {
  const log = jest.spyOn(console, 'error').mockImplementation(() => {});
  const executor = new PooledTaskExecutor({ corePoolSize: 1 });
  const route = jest.fn();
  const wait = (req, _res, next) => once(taskOf(req).signal, 'abort').then(() => setTimeout(next, 50));
  const app = express().set('env', 'production');
  app.use(overloadProtection({ executor, timeout: 100, lease: 60_000 }), wait, express.json(), route);
  expect((await (await start(app)).post('/', { a: 1 })).status).toBe(503);
  await eventually(() => expect(executor.stats().activeCount).toBe(0));
  expect([route.mock.calls, await sleep(20).then(() => log.mock.calls)]).toEqual([[], []]);
  log.mockRestore();
});

test.each([
  ['after the routes warns', (app, gate) => app.use(gate), 1],
  ['after a health check, and before other routes, does not warn', (app, gate) => app.use(gate, express.Router()), 0],
])('overloadProtection that is added %s', async (_title, add, warnings) => {
  const logger = recordingLogger();
  const app = express().get('/', (_req, res) => res.end());
  const { request } = await start(add(app, overloadProtection({ logger })));
  await request('/');
  await request('/');
  await sleep(20);
  expect(logger.problems().length).toBe(warnings);
});

test("overloadProtection works on Node's own request, and tells any other host what it needs", async () => {
  const gate = overloadProtection();
  const { request } = await start((req, res) => gate(req, res, () => res.end('served')));
  expect((await request('/')).body).toBe('served');
  gate.executor.shutdownNow();
  expect((await request('/')).status).toBe(503);
  expect(() => gate({}, () => {})).toThrow('needs (req, res, next)');
});

test('bad arguments are named', () => {
  expect(() => asyncHandler(() => 1, { timeot: 1 })).toThrow('unknown option "timeot"');
  expect(() => asyncSupport({})).toThrow('must be a function');
});

test('gracefulShutdown serves a request that is still in earlier middleware', async () => {
  let closed;
  const support = asyncSupport();
  const slow = (_req, _res, next) => {
    closed = shutdown.close();
    setTimeout(next, 200);
  };
  const { server, request } = await start(
    express().use(
      slow,
      support,
      asyncHandler(() => () => 'done'),
    ),
  );
  const shutdown = gracefulShutdown(server, { closing: [support] });
  expect([await request('/'), await closed]).toMatchObject([{ status: 200, body: 'done' }, true]);
});
