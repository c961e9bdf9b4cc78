import { PassThrough } from 'node:stream';
import { PooledTaskExecutor } from '@deferral/core';
import { overloadProtection } from '@deferral/koa';
import cors from '@koa/cors';
import Koa from 'koa';
import { eventually, serve, sleep } from '#test/http';

async function serveProtected(options, handler) {
  const [errors, statuses] = [[], []];
  const protection = overloadProtection({
    executor: new PooledTaskExecutor({ corePoolSize: 1, queueCapacity: 0 }),
    ...options,
  });
  const app = new Koa()
    .on('error', (error) => errors.push(error.message))
    .use((ctx, next) => next().then(() => statuses.push(ctx.status)))
    .use(cors({ origin: '*' }))
    .use(protection)
    .use(handler);
  return { errors, statuses, stats: () => protection.executor.stats(), ...(await serve(app)) };
}

test('upstream middleware sees a refusal and a timeout as 503, and of a late handler only its fault is reported', async () => {
  let finish;
  const handler = async (ctx) => {
    await new Promise((resolve) => {
      finish = resolve;
    });
    ctx.cookies.set('a', 'b');
    ctx.body = 'late';
    throw new Error('late');
  };
  const { request, stats, errors, statuses } = await serveProtected({ timeout: 100 }, handler);
  const answers = [await request('/'), await request('/')];
  const headers = {
    'access-control-allow-origin': '*',
    'retry-after': '1',
    'content-type': 'application/problem+json',
  };
  expect(answers).toMatchObject(
    ['ASYNC_REQUEST_TIMEOUT', 'TASK_REJECTED'].map((code) => ({ status: 503, headers, body: { code } })),
  );
  finish();
  await eventually(() => expect(stats().activeCount).toBe(0));
  expect([errors, statuses]).toEqual([['late'], [503, 503]]);
});

test('a handler’s own failure goes Koa’s way, and frees the slot', async () => {
  const { request, stats, errors } = await serveProtected({}, (ctx) => sleep(1).then(() => ctx.throw(500, 'broken')));
  const first = await request('/');
  await eventually(() => expect(stats().activeCount).toBe(0));
  expect([first.status, (await request('/')).status, errors]).toEqual([500, 500, ['broken', 'broken']]);
});

test('a refused preflight is still answered by an @koa/cors that comes later', async () => {
  const executor = new PooledTaskExecutor();
  executor.shutdownNow();
  const { request } = await serve(new Koa().use(overloadProtection({ executor })).use(cors()));
  const headers = { origin: 'http://app.test', 'access-control-request-method': 'PUT' };
  const answers = [await request('/', { method: 'OPTIONS', headers }), await request('/', { headers })];
  expect(answers).toMatchObject(
    [204, 503].map((status) => ({ status, headers: { 'access-control-allow-origin': '*' } })),
  );
});

test('the timeout runs on through middleware upstream, but not for a stream that is silent at first', async () => {
  const events = new PassThrough();
  const app = new Koa()
    .use((ctx, next) => next().then(() => ctx.path === '/stalls' && new Promise(() => {})))
    .use(overloadProtection({ timeout: 200 }))
    .use((ctx) => {
      ctx.body = ctx.path === '/events' ? events : 'made';
    });
  const { request } = await serve(app);
  const answer = request('/events');
  expect((await request('/stalls')).status).toBe(503);
  await sleep(100);
  events.end('first');
  expect((await answer).body).toBe('first');
});
