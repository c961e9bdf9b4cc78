import { createServer } from 'node:http';
import type { Callable } from '@deferral/core';
import { asyncHandler, asyncSupport, createApplication, GetMapping, RestController } from '@deferral/koa';
import Router from '@koa/router';
import Koa, { type Middleware } from 'koa';
import PQueue from 'p-queue';
import { answer } from '../harness/child';
import { listen } from '../harness/listen';

const work = (): object => ({ hello: 'world' });

@RestController()
class Hello {
  @GetMapping('/hello')
  hello(): Callable {
    return work;
  }
}

const routed = (handler: Middleware, app = new Koa()): Koa =>
  app.use(new Router().get('/hello', handler).routes() as Middleware);

const apps = {
  'bare Koa': () =>
    routed(async (ctx) => {
      ctx.body = work();
    }),
  'Koa + p-queue': () => {
    const queue = new PQueue({ concurrency: 100 });
    return routed(async (ctx) => {
      const controller = new AbortController();
      const timer = setTimeout(() => controller.abort(), 30_000);
      ctx.res.once('close', () => ctx.res.writableFinished || controller.abort());
      ctx.body = await queue.add(work, { signal: controller.signal }).finally(() => clearTimeout(timer));
    });
  },
  asyncHandler: () =>
    routed(
      asyncHandler(() => work),
      new Koa().use(asyncSupport()),
    ),
  decorator: async () => (await createApplication({ controllers: [Hello] })).koa,
};

export type Peer = keyof typeof apps;

let since = performance.eventLoopUtilization();

answer({
  listen: async (peer: Peer) => listen(createServer((await apps[peer]()).callback())),
  utilization: () => {
    const { utilization } = performance.eventLoopUtilization(since);
    since = performance.eventLoopUtilization();
    return utilization;
  },
});
