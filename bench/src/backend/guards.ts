import { createServer, type Server } from 'node:http';
import { Backend } from '@deferral/core';
import { overloadProtection } from '@deferral/koa';
import { bulkhead, ExponentialBackoff, handleAll, retry, TimeoutStrategy, timeout, wrap } from 'cockatiel';
import Koa, { type Context } from 'koa';
import { silent } from '../harness/silent';

export const TIMEOUT = 1000;

export type Guard = <T>(work: (task: { signal?: AbortSignal }) => Promise<T>) => Promise<T>;

export const noGuard: Guard = (work) => work({});

/** The three policies that match a Backend. It knows no deadline, so its outermost timeout stands for the request's. */
export function cockatiel(slots: number, queue: number, maxAttempts: number): Guard {
  const policy = wrap(
    timeout(TIMEOUT, { strategy: TimeoutStrategy.Aggressive, abortOnReturn: false }),
    retry(handleAll, { maxAttempts, backoff: new ExponentialBackoff({ initialDelay: 100 }) }),
    bulkhead(slots, queue),
  );
  return (work) => policy.execute(work);
}

export function backend(options: Partial<ConstructorParameters<typeof Backend>[0]>): Guard {
  const guarded = new Backend({ name: 'backend', logger: silent, ...options });
  return (work) => guarded.call(work);
}

/** One URL on Koa, with a plain handler. A Backend needs the protection, for the request's deadline. */
export function appOf(isProtected: boolean, handler: (ctx: Context) => Promise<unknown>): Server {
  const app = new Koa();
  app.silent = true;
  if (isProtected) app.use(overloadProtection({ timeout: TIMEOUT, logger: silent }));
  app.use(async (ctx) => {
    ctx.body = await handler(ctx);
  });
  return createServer(app.callback());
}
