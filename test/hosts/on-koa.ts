import { json } from 'node:stream/consumers';
import { asyncHandler, asyncSupport, overloadProtection, taskOf } from '@deferral/koa';
import koaCors from '@koa/cors';
import Router from '@koa/router';
import { listen } from './listen';

export const onKoa =
  (Koa) =>
  ({ routes, anyMethod, plain, configure, onError, protection, cors, around, shutdownTimeout }) => {
    const app = new Koa();
    if (around) app.use((ctx, next) => around(ctx.req, next));
    if (onError) {
      app.use((ctx, next) =>
        next().catch((error) => {
          const answer = onError(error);
          if (!answer) throw error;
          Object.assign(ctx, answer);
        }),
      );
    }
    if (cors === 'before') app.use(koaCors());
    if (protection) app.use(overloadProtection(protection));
    if (cors === 'after') app.use(koaCors());
    const support = asyncSupport(configure);
    const router = new Router();
    for (const [path, handler, options] of routes) {
      router[anyMethod ? 'all' : 'get'](
        path,
        asyncHandler((_ctx, request) => handler(request), options),
      );
    }
    for (const [path, handler] of plain) {
      router.all(path, async (ctx) => {
        ctx.body = await handler({
          req: ctx.req,
          task: taskOf(ctx),
          body: ctx.is('json') ? await json(ctx.req) : undefined,
        });
      });
    }
    return listen(app.use(support).use(router.routes()).callback(), [support], shutdownTimeout);
  };
