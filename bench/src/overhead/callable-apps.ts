import type { Callable } from '@deferral/core';
import { asyncHandler, asyncSupport, createApplication, GetMapping, RestController } from '@deferral/koa';
import Router from '@koa/router';
import Koa, { type Middleware } from 'koa';
import PQueue from 'p-queue';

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

/** One route, whose trivial work runs on an executor. */
export const callableApps = {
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
