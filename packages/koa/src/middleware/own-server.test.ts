import { PooledTaskExecutor } from '@deferral/core';
import { gracefulShutdown } from '@deferral/core/http';
import { asyncHandler, asyncSupport, createApplication, GetMapping, RestController } from '@deferral/koa';
import Koa from 'koa';
import { PROTOCOLS, serveOver } from '#test/protocols';
import { sleep } from '#test/tasks';

const work = () => () => 'done';
const withExecutor = () => asyncSupport((configurer) => configurer.setTaskExecutor(new PooledTaskExecutor()));

@RestController()
class Work {
  @GetMapping() get() {
    return work();
  }
}

/** Each gives what to close, and the middleware around `slow`. */
const SET_UPS = {
  'before asyncSupport': (slow, support = withExecutor()) => [support, [slow, support, asyncHandler(work)]],
  'after asyncSupport': (slow, support = withExecutor()) => [support, [support, slow, asyncHandler(work)]],
  'before mounted routes': async (slow) => {
    const application = await createApplication({ controllers: [Work] });
    return [application, [slow, application.middleware()]];
  },
};

describe.each(PROTOCOLS)('over %s', (protocol) => {
  test.each(Object.keys(SET_UPS))('gracefulShutdown serves a request that is in middleware %s', async (name) => {
    let closed;
    const slow = async (_, next) => {
      closed = shutdown.close();
      await sleep(200);
      return next();
    };
    const [closable, middleware] = await SET_UPS[name](slow);
    const app = middleware.reduce((koa, each) => koa.use(each), new Koa());
    const { server, ask } = await serveOver(protocol, app.callback());
    const shutdown = gracefulShutdown(server, { closing: [closable] });
    expect([await ask(), await closed]).toMatchObject([{ status: 200, text: 'done' }, true]);
  });

  test('a second server, which closing does not wait for, is refused', async () => {
    const support = withExecutor();
    const listener = new Koa()
      .use(support)
      .use(asyncHandler(() => 'done'))
      .callback();
    const [closing, other] = [await serveOver(protocol, listener), await serveOver(protocol, listener)];
    await gracefulShutdown(closing.server, { closing: [support] }).close();
    expect((await other.ask()).status).toBe(503);
  });
});
