import { InMemoryOperations, portable, ResponseEntity } from '@deferral/core';
import * as onKoa from '@deferral/koa';
import * as onNest from '@deferral/nestjs';
import { RedisOperations } from '@deferral/redis';
import { ThreadExecutor } from '@deferral/threads';
import { Controller, Inject, NotFoundException, Post, UseGuards } from '@nestjs/common';
import { ExpressAdapter } from '@nestjs/platform-express';
import Koa from 'koa';
import { cleanUps, clientFor, recordingLogger, serve, start } from '#test/http';
import { describeWithRedis, startRedis } from '#test/redis';
import { closingAfterTest, untilAborted } from '../contract/operations-contract';
import { createNest } from './on-nest';

const open = closingAfterTest((options) => new InMemoryOperations({ shutdownTimeout: 1, ...options }));
const NOW = { method: 'POST', headers: { prefer: 'respond-async' } };

test("a controller's monitor takes a token, a path and middleware, and provided operations are closed", async () => {
  const operations = open();
  const slow = operations.define('slow', untilAborted);
  @onKoa.RestController()
  class Routes {
    @onKoa.PostMapping('/it') async start() {
      return slow.start();
    }
  }
  @onKoa.RestController('/api')
  @onKoa.UseMiddleware((ctx, next) => (ctx.get('x-key') ? next() : ctx.throw(403)))
  class Monitor extends onKoa.operationsController('operations') {}
  const { request, url, application } = await start({
    controllers: [Routes, Monitor],
    providers: [{ token: 'operations', useValue: operations }],
  });
  const { headers, body } = await request('/it', NOW);
  const path = `/api/operations/${body.id}`;
  expect(headers['operation-location']).toBe(url + path);
  expect([await request(path), await request(path, { headers: { 'x-key': 'k' } })]).toMatchObject([
    { status: 403 },
    { status: 200 },
  ]);
  await application.close();
  await expect(slow.submit()).rejects.toMatchObject({ reason: 'shutdown' });
});

test("Nest's monitor does the same, with a guard", async () => {
  const operations = open();
  @Controller()
  class Routes {
    constructor(@Inject('operations') provided) {
      this.slow = provided.define('slow', untilAborted);
    }
    @Post('it') async start() {
      return this.slow.start();
    }
  }
  @Controller('api')
  @UseGuards({ canActivate: (context) => 'x-key' in context.switchToHttp().getRequest().headers })
  class Monitor extends onNest.operationsController('operations') {}
  const metadata = {
    imports: [onNest.DeferralModule.forRoot()],
    controllers: [Routes, Monitor],
    providers: [{ provide: 'operations', useValue: operations }],
  };
  const app = await createNest(ExpressAdapter, metadata, recordingLogger());
  cleanUps.push(() => app.close());
  await app.listen(0, '127.0.0.1');
  const { request, url } = clientFor(app.getHttpServer());
  const { headers, body } = await request('/it', NOW);
  const path = `/api/operations/${body.id}`;
  expect(headers['operation-location']).toBe(url + path);
  expect([await request(path), await request(path, { headers: { 'x-key': 'k' } })]).toMatchObject([
    { status: 403 },
    { status: 200 },
  ]);
  await app.close();
  expect(() => operations.define('late', untilAborted)).toThrow('closed');
});

describeWithRedis('on Nest with Redis', () => {
  test('an HttpException keeps its status and its body', async () => {
    const redis = await startRedis();
    const logger = recordingLogger();
    const operations = new RedisOperations({ connection: redis.url, logger });
    const find = operations.define('find', () => new NotFoundException('No such table'));
    @Controller()
    class Routes {
      @Post('it') start() {
        return find.start(undefined, { wait: 20_000 });
      }
    }
    const controllers = [Routes, onNest.operationsController(operations)];
    const app = await createNest(ExpressAdapter, { imports: [onNest.DeferralModule.forRoot()], controllers }, logger);
    cleanUps.push(async () => {
      await app.close();
      await operations.close();
      await redis.destroy();
    });
    await app.listen(0, '127.0.0.1');
    const answer = await clientFor(app.getHttpServer()).request('/it', { method: 'POST' });
    expect(answer).toMatchObject({ status: 404, body: { message: 'No such table' } });
  });
});

describe('a start', () => {
  async function serveStart(run, handler) {
    const operations = open();
    const operation = operations.define('it', run);
    const app = new Koa()
      .use(onKoa.asyncSupport((configurer) => configurer.acceptCallerDeadlines()))
      .use(onKoa.operationRoutes(operations, { owner: () => 'ann' }))
      .use(onKoa.asyncHandler(() => handler(operation)));
    return (await serve(app)).request;
  }

  test("answers 202 before its caller's deadline", async () => {
    const request = await serveStart(untilAborted, (operation) => operation.start(1, { wait: 60_000 }));
    expect((await request('/', { headers: { 'grpc-timeout': '2500m' } })).status).toBe(202);
  });

  test('inside a ResponseEntity has its status only for a result', async () => {
    const request = await serveStart(untilAborted, (operation) =>
      ResponseEntity.status(201).header('X-Mine', 'yes').body(operation.start()),
    );
    expect(await request('/', NOW)).toMatchObject({ status: 202, headers: { 'x-mine': 'yes' } });
  });

  test('with a key of its own ignores the header', async () => {
    const request = await serveStart(
      ({ id }) => id,
      (operation) => operation.start(1, { key: 'event-7', wait: 20_000 }),
    );
    const ask = async (key) => (await request('/', { headers: { 'idempotency-key': key } })).body;
    expect(await ask('a')).toBe(await ask('b'));
  });

  test('may hand its task to a thread', async () => {
    const threads = new ThreadExecutor({ corePoolSize: 1 });
    cleanUps.push(() => threads.shutdown());
    const { echo } = portable(require.resolve('../contract/fixtures/tasks'));
    const request = await serveStart(
      (task) => Promise.all([threads.submit(echo('a'), task), threads.submit(echo('b'), { ...task, priority: 1 })]),
      (operation) => operation.start(1, { wait: 20_000 }),
    );
    expect((await request('/')).body).toEqual([['a'], ['b']]);
  });
});

test("an application's guards cover the monitor, and their principal can be the owner", async () => {
  const operations = open();
  const slow = operations.define('slow', untilAborted);
  const guard = {
    canActivate(request) {
      request.principal = request.getHeader('x-user');
      return request.principal !== undefined;
    },
  };
  @onKoa.RestController()
  class Routes {
    @onKoa.PostMapping('/it') start() {
      return slow.start();
    }
  }
  const monitor = onKoa.operationsController(operations, { owner: (_ctx, { principal }) => principal });
  const { request } = await start({ controllers: [Routes, monitor], guards: [guard] });
  const { body } = await request('/it', { method: 'POST', headers: { ...NOW.headers, 'x-user': 'ann' } });
  const path = `/operations/${body.id}`;
  const statusesFor = async (headers) =>
    [
      await request(path, { headers }),
      await request(`${path}/result`, { headers }),
      await request(path, { headers, method: 'DELETE' }),
    ].map(({ status }) => status);
  expect(await statusesFor({})).toEqual([403, 403, 403]);
  expect(await statusesFor({ 'x-user': 'bob' })).toEqual([404, 404, 404]);
  expect(await statusesFor({ 'x-user': 'ann' })).toEqual([200, 202, 200]);
});
