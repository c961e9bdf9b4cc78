import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import http2 from 'node:http2';
import { DeferredResult, PooledTaskExecutor, ResponseEntity, SseEmitter } from '@deferral/core';
import {
  asyncHandler,
  asyncSupport,
  createApplication,
  GetMapping,
  HttpError,
  PostMapping,
  RequestBody,
  RestController,
} from '@deferral/koa';
import cors from '@koa/cors';
import Koa from 'koa';
import compress from 'koa-compress';
import conditional from 'koa-conditional-get';
import supertest from 'supertest';
import { eventually, recordingLogger, serve, sleep } from '#test/http';
import { never } from '#test/tasks';

const appWith = (...middleware) => middleware.reduce((app, each) => app.use(each), new Koa());
const rejected = () => {
  const executor = new PooledTaskExecutor();
  executor.shutdownNow();
  return asyncHandler(() => never, { executor });
};

test('koa-compress compresses an async result', async () => {
  const { request } = await serve(
    appWith(
      compress(),
      asyncHandler(() => () => 'x'.repeat(5000)),
    ),
  );
  expect(await request('/', { headers: { 'accept-encoding': 'gzip' } })).toMatchObject({
    headers: { 'content-encoding': 'gzip' },
    body: 'x'.repeat(5000),
  });
});

test('@koa/cors keeps its headers on a 503, beside Retry-After', async () => {
  const { request } = await serve(appWith(cors({ origin: 'https://shop.example' }), rejected()));
  expect(await request('/', { headers: { origin: 'https://shop.example' } })).toMatchObject({
    status: 503,
    headers: { 'access-control-allow-origin': 'https://shop.example', 'retry-after': '1', vary: 'Origin' },
  });
});

test('koa-conditional-get sees the validators of an async result', async () => {
  const tagged = (ctx) => () => {
    ctx.etag = 'v1';
    return 'body';
  };
  const app = appWith(conditional(), asyncHandler(tagged));
  await supertest(app.callback()).get('/').expect(200, 'body');
  expect((await supertest(app.callback()).get('/').set('If-None-Match', '"v1"')).status).toBe(304);
});

test("a user's error middleware gets an ordinary error, with Retry-After already set", async () => {
  const own = (ctx, next) =>
    next().catch((error) => Object.assign(ctx, { status: error.status, body: `own ${error.code}` }));
  expect(await (await serve(appWith(own, rejected()))).request('/')).toMatchObject({
    status: 503,
    headers: { 'retry-after': '1' },
    body: 'own TASK_REJECTED',
  });
});

test("an app's own context.onerror stays in charge", async () => {
  const app = appWith(rejected());
  app.context.onerror = function onerror(error) {
    if (error) this.res.end('own handler');
  };
  expect((await (await serve(app)).request('/')).body).toBe('own handler');
});

test('extensions and headers that cannot be sent do not lose the answer', async () => {
  const circular = {};
  circular.self = circular;
  const error = new HttpError(409, 'Taken', { extensions: { circular }, headers: { 'X-Bad': 'a\nb' } });
  const app = Object.assign(appWith(asyncHandler(() => error)), { silent: true });
  expect((await (await serve(app)).request('/')).body).toMatchObject({ status: 409, detail: 'Taken' });
});

test("each queued task sees its own request's context", async () => {
  const storage = new AsyncLocalStorage();
  const executor = new PooledTaskExecutor({ corePoolSize: 2 });
  const app = appWith(
    (ctx, next) => storage.run(ctx.path, next),
    asyncSupport((configurer) => configurer.setTaskExecutor(executor)),
    asyncHandler(() => () => sleep(2).then(() => storage.getStore())),
  );
  const { request } = await serve(app);
  const paths = Array.from({ length: 30 }, (_, index) => `/${index}`);
  expect(await Promise.all(paths.map(async (path) => (await request(path)).body))).toEqual(paths);
});

test('asyncSupport closes: it finishes what it has, and turns the rest away', async () => {
  const support = asyncSupport();
  const handler = jest.fn(() => () => sleep(100).then(() => 'finished'));
  const { request } = await serve(appWith(support, asyncHandler(handler)));
  const admitted = request('/');
  await eventually(() => expect(handler).toHaveBeenCalled());
  const closed = support.close();
  expect([(await request('/')).status, (await admitted).body, await closed]).toEqual([503, 'finished', true]);
});

describe('HTTP/2', () => {
  const parked = [];
  @RestController()
  class Routes {
    @GetMapping('/callable') callable() {
      return () => ResponseEntity.status(201).body('made');
    }
    @GetMapping('/slow', { timeout: 20 }) slow() {
      return never();
    }
    @GetMapping('/events') events() {
      const emitter = new SseEmitter();
      emitter.send('one').then(() => emitter.complete());
      return emitter;
    }
    @GetMapping('/open') open() {
      const emitter = new SseEmitter();
      emitter.send('one');
      return emitter;
    }
    @GetMapping('/parked') park() {
      return parked[parked.push(new DeferredResult()) - 1];
    }
    @PostMapping('/echo') echo(@RequestBody() body) {
      return body;
    }
  }

  test('serves results, timeouts, streams and bodies, and sees a cancelled stream', async () => {
    const logger = recordingLogger();
    const application = await createApplication({ controllers: [Routes], logger });
    const server = http2.createServer(application.koa.callback()).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const session = http2.connect(`http://127.0.0.1:${server.address().port}`);
    const ask = async (path, body?) => {
      const stream = session
        .request({ ':path': path, ':method': body ? 'POST' : 'GET', 'content-type': 'application/json' })
        .end(body);
      const [headers] = await once(stream, 'response');
      return `${headers[':status']} ${Buffer.concat(await stream.toArray())}`;
    };
    try {
      expect(await ask('/callable')).toBe('201 made');
      expect(await ask('/slow')).toMatch(/^503 .*ASYNC_REQUEST_TIMEOUT/);
      expect(await ask('/events')).toBe('200 data:one\n\n');
      expect(await ask('/echo', '{"a":1}')).toBe('200 {"a":1}');
      const open = session.request({ ':path': '/open' });
      await once(open, 'data');
      open.close(http2.constants.NGHTTP2_CANCEL);
      const cancelled = session.request({ ':path': '/parked' });
      await eventually(() => expect(parked).toHaveLength(1));
      cancelled.close(http2.constants.NGHTTP2_CANCEL);
      await eventually(() => expect(parked[0].signal.reason?.code).toBe('CLIENT_DISCONNECTED'));
      expect([await application.close(), logger.problems()]).toEqual([true, []]);
    } finally {
      session.destroy();
      server.close();
    }
  });
});
