import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { PooledTaskExecutor } from '@deferral/core';
import { asyncHandler, asyncSupport } from '@deferral/koa';
import Router from '@koa/router';
import Koa, { type Context, type Middleware } from 'koa';
import PQueue from 'p-queue';
import { answer } from '../harness/child';
import { listen } from '../harness/listen';
import { silent } from '../harness/silent';
import { QUEUE, SLOTS, TIMEOUT } from './scenario';

const work = (ctx: Context, signal: AbortSignal): Promise<string> => sleep(Number(ctx.query.ms), 'done', { signal });

const routed = (app: Koa, handler: () => Middleware): Koa =>
  app.use(new Router().get('/work', handler()).get('/slow', handler()).routes() as Middleware);

function deferral(): Koa {
  const executor = new PooledTaskExecutor({ corePoolSize: SLOTS, queueCapacity: QUEUE, logger: silent });
  const app = new Koa().use(
    asyncSupport((configurer) => configurer.setDefaultTimeout(TIMEOUT).setTaskExecutor(executor)),
  );
  return routed(app, () => asyncHandler((ctx) => (task) => work(ctx, task.signal)));
}

function handWritten(): Koa {
  const queue = new PQueue({ concurrency: SLOTS });
  return routed(new Koa(), () => async (ctx) => {
    try {
      if (queue.size >= QUEUE) throw new Error('full');
      const signal = AbortSignal.timeout(TIMEOUT);
      ctx.body = await queue.add(() => work(ctx, signal), { signal });
    } catch {
      ctx.status = 503;
    }
  });
}

const apps = {
  Deferral: deferral,
  'Koa + p-queue': handWritten,
};

export type Peer = keyof typeof apps;

answer({ listen: (peer: Peer) => listen(createServer(apps[peer]().callback())) });
