import { createServer } from 'node:http';
import { DeferredResult, PooledTaskExecutor } from '@deferral/core';
import { gracefulShutdown, listenOn } from '@deferral/core/http';
import { createApplication, GetMapping, overloadProtection, RestController } from '@deferral/koa';
import Koa from 'koa';
import { inject, injectable } from 'tsyringe';
import { cleanUps, clientFor, eventually, sleep, start } from '#test/http';
import { never } from '#test/tasks';

const statusesOf = async ({ request }) => [
  (await request('/health/live')).status,
  (await request('/health/ready')).status,
];

let arrived;
beforeEach(() => {
  arrived = 0;
});
@RestController()
class Work {
  @GetMapping('/work') work() {
    arrived++;
    return never();
  }
  @GetMapping('/poll') poll() {
    arrived++;
    return new DeferredResult();
  }
}

async function startWithOpen(path, options) {
  const server = await start({ controllers: [Work], ...options });
  server.open(path);
  await eventually(() => expect(arrived).toBe(1));
  return server;
}

test('it is off unless asked for, and can move', async () => {
  expect(await statusesOf(await start({}))).toEqual([404, 404]);
  expect(await statusesOf(await start({ health: true }))).toEqual([200, 200]);
  const { request } = await start({ health: { path: '/probes' } });
  expect(await request('/probes/ready')).toMatchObject({ status: 200, headers: { 'cache-control': 'no-store' } });
  expect((await request('/probes/live', { method: 'HEAD' })).status).toBe(200);
  expect((await request('/probes/live', { method: 'POST' })).status).toBe(405);
});

test('readiness names each check, keeps errors from the client, and logs each change once', async () => {
  let isAway = true;
  @injectable()
  class Database {
    constructor(@inject('password') private readonly password) {}
    async checkHealth() {
      if (isAway) throw new Error(`No login with ${this.password}`);
    }
  }
  const server = await start({
    health: { checks: { database: Database, cache: () => 'PONG' } },
    providers: [{ token: 'password', useValue: 'secret' }],
  });
  expect(await statusesOf(server)).toEqual([200, 503]);
  const { body } = await server.request('/health/ready');
  expect(body).toEqual({ status: 'DOWN', checks: { database: 'DOWN', cache: 'UP' } });
  isAway = false;
  expect(await statusesOf(server)).toEqual([200, 200]);
  expect(server.logger.entries).toMatchObject([
    { level: 'warn', check: 'database', err: { message: 'No login with secret' } },
    { level: 'info', check: 'database' },
  ]);
});

test.each([
  ['false', () => false, 503],
  ['an error', async () => new Error('away'), 503],
  ['a response of 500', () => new Response('', { status: 500 }), 503],
  ['a response of 200', () => new Response('ok'), 200],
  ['nothing', () => {}, 200],
])('a check that returns %s', async (_, check, status) => {
  expect(await statusesOf(await start({ health: { checks: { check } } }))).toEqual([200, status]);
});

test('a check that hangs fails at its limit and is told, although a long poll is open', async () => {
  const check = jest.fn(never);
  const server = await startWithOpen('/poll', { health: { checks: { check }, timeout: 20 } });
  expect(await statusesOf(server)).toEqual([200, 503]);
  expect(check.mock.calls[0][0].signal.aborted).toBe(true);
});

test('probes that come together share one run', async () => {
  let pass;
  const check = jest.fn(() => new Promise((resolve) => (pass = resolve)));
  const { request, server } = await start({ health: { checks: { check }, timeout: 20_000 } });
  server.on('request', () => arrived++);
  const probes = [1, 2, 3].map(() => request('/health/ready'));
  await eventually(() => expect(arrived).toBe(3));
  pass();
  expect((await Promise.all(probes)).map(({ status }) => status)).toEqual([200, 200, 200]);
  expect(check).toHaveBeenCalledTimes(1);
});

describe('in an overload', () => {
  test('neither protection nor a guard refuses a probe', async () => {
    const executor = new PooledTaskExecutor({ corePoolSize: 1, queueCapacity: 0 });
    const server = await startWithOpen('/work', { health: true, middleware: [overloadProtection({ executor })] });
    expect((await server.request('/work')).status).toBe(503);
    expect(await statusesOf(server)).toEqual([200, 200]);
    expect(await statusesOf(await start({ health: true, guards: [{ canActivate: () => false }] }))).toEqual([200, 200]);
  });

  test('a check that a full executor refuses does not fail', async () => {
    const executor = new PooledTaskExecutor({ corePoolSize: 1, queueCapacity: 0 });
    executor.execute(never);
    const server = await start({ health: { checks: { pool: () => executor.submit(() => {}) } } });
    expect(await statusesOf(server)).toEqual([200, 200]);
  });

  test('a check that waits behind requests does not fail, and its late outcome counts', async () => {
    let settle;
    const check = jest.fn(() => new Promise((resolve) => (settle = resolve)));
    const server = await startWithOpen('/work', { health: { checks: { check }, timeout: 500 } });
    expect([await statusesOf(server), await statusesOf(server)]).toEqual([
      [200, 200],
      [200, 200],
    ]);
    expect(check).toHaveBeenCalledTimes(1);
    settle(false);
    await sleep(0);
    expect(await statusesOf(server)).toEqual([200, 503]);
  });

  test('a check that never ends does fail', async () => {
    const server = await startWithOpen('/work', { health: { checks: { never }, timeout: 20 } });
    await eventually(async () => expect(await statusesOf(server)).toEqual([200, 503]));
  });
});

describe('readiness fails, and liveness holds, while closing', () => {
  test("the application's own server", async () => {
    const server = await start({ health: true, shutdownDelay: 2000 });
    server.application.close();
    expect(await statusesOf(server)).toEqual([200, 503]);
    expect((await server.request('/health/ready')).body).toEqual({ status: 'OUT_OF_SERVICE' });
  });

  test('a server that the routes are mounted in', async () => {
    const { application } = await start({ health: true });
    const server = createServer(new Koa().use(application.middleware()).callback());
    const shutdown = gracefulShutdown(server, { shutdownDelay: 2000, closeOnSignals: false });
    cleanUps.push(() => shutdown.close());
    await listenOn(server, 0, '127.0.0.1');
    expect(await statusesOf(clientFor(server))).toEqual([200, 200]);
    shutdown.close();
    expect(await statusesOf(clientFor(server))).toEqual([200, 503]);
  });
});

test.each([
  [{ timeout: 0 }, 'timeout must be'],
  [{ check: {} }, '"check"'],
  [{ checks: { database: 'select 1' } }, 'the check "database" must be a function or a class'],
  [{ checks: { database: class Pool {} } }, 'Pool is a health check, but has no method checkHealth'],
])('%p fails at start-up', (health, message) => expect(createApplication({ health })).rejects.toThrow(message));

test("a route of a probe's path fails at start-up", async () => {
  @RestController()
  class Own {
    @GetMapping('/health/live') live() {}
  }
  await expect(createApplication({ controllers: [Own], health: true })).rejects.toThrow(
    'The option health and Own.live both map GET /health/live',
  );
});
