import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { DeferredResult, PooledTaskExecutor, WebAsyncTask } from '@deferral/core';
import { asyncHandler, asyncSupport } from '@deferral/koa';
import Router from '@koa/router';
import Koa, { type Middleware } from 'koa';
import { answer } from '../harness/child';
import { listen } from '../harness/listen';

let parked: (() => void)[] = [];
const seen = { results: 0, timeouts: 0, disconnects: 0 };

function bareKoa(): Koa {
  const router = new Router().get('/park', async (ctx) => {
    ctx.body = await new Promise((resolve) => parked.push(() => resolve('done')));
  });
  return new Koa().use(router.routes() as Middleware);
}

function deferral(): Koa {
  const park = (): DeferredResult<string> => {
    const result = new DeferredResult<string>({ timeout: 120_000 });
    parked.push(() => result.setResult('done'));
    return result;
  };
  const untilCancelled = (timeout: number): WebAsyncTask =>
    new WebAsyncTask(({ signal }) => sleep(60_000, undefined, { signal }), { timeout });
  const settled = (): DeferredResult<number> => {
    const result = new DeferredResult<number>();
    setImmediate(() => result.setResult(seen.results++));
    return result;
  };
  const routes = {
    '/park': park,
    '/result/callable': () => () => seen.results++,
    '/result/deferred': settled,
    '/timeout/callable': () => untilCancelled(1).onTimeout(() => void seen.timeouts++),
    '/timeout/deferred': () => new DeferredResult({ timeout: 1 }).onTimeout(() => seen.timeouts++),
    '/disconnect/callable': () => untilCancelled(0).onError(() => void seen.disconnects++),
    '/disconnect/deferred': () => new DeferredResult().onError(() => seen.disconnects++),
  };
  const router = new Router();
  for (const [path, handler] of Object.entries(routes)) router.get(path, asyncHandler(handler));
  const executor = new PooledTaskExecutor({ corePoolSize: 16 });
  return new Koa()
    .use(asyncSupport((configurer) => configurer.setTaskExecutor(executor)))
    .use(router.routes() as Middleware);
}

const apps = { 'bare Koa': bareKoa, Deferral: deferral };
export type Peer = keyof typeof apps;
export type Seen = typeof seen;

answer({
  listen: (peer: Peer) => listen(createServer(apps[peer]().callback())),
  parked: () => parked.length,
  seen: () => seen,
  release: () => {
    for (const release of parked) release();
    parked = [];
  },
  heap: async () => {
    for (let pass = 0; pass < 3; pass++) {
      await sleep(100);
      gc?.();
    }
    return process.memoryUsage().heapUsed;
  },
});
