import { createServer, type Server } from 'node:http';
import { PooledTaskExecutor, type PooledTaskExecutorOptions } from '@deferral/core';
import { asyncHandler, asyncSupport } from '@deferral/koa';
import underPressure, { type FastifyUnderPressureOptions } from '@fastify/under-pressure';
import Router from '@koa/router';
import { bulkhead, TimeoutStrategy, timeout, wrap } from 'cockatiel';
import Fastify from 'fastify';
import Koa, { type Middleware } from 'koa';
import { silent } from '../harness/silent';
import type { Backend, Work } from './work';

/** What a user would tell a server about the situation. */
export interface Setup extends Backend {
  /** The size of a limiter that is sized by hand. Default: each one's own. */
  readonly slots?: number;
  /** The ceiling of an adaptive pool. A limiter that cannot adapt gets it as its size. */
  readonly ceiling?: number;
  readonly timeout?: number;
  readonly weights?: Readonly<Record<string, number>>;
  readonly processes?: number;
}

export const DEFAULTS = { slots: 100, queue: 1000, timeout: 30_000 };

function koaServer(guards: Middleware[], handler: () => Middleware): Server {
  const app = new Koa().use((ctx, next) => (ctx.path === '/health' ? Object.assign(ctx, { body: 'up' }) : next()));
  // Koa would log every client that leaves.
  app.silent = true;
  for (const guard of guards) app.use(guard);
  app.use(new Router().get('/work', handler()).get('/slow', handler()).routes() as Middleware);
  return createServer(app.callback());
}

const plain = (work: Work) => (): Middleware => async (ctx) => {
  ctx.body = await work(ctx.query);
};

function deferral(work: Work, { slots, ceiling, timeout = DEFAULTS.timeout, weights = {} }: Setup): Server {
  const sizes: PooledTaskExecutorOptions = ceiling ? { adaptive: true, maxPoolSize: ceiling } : { corePoolSize: slots };
  const executor = new PooledTaskExecutor({ ...sizes, logger: silent, tenantWeight: (tenant) => weights[tenant] ?? 1 });
  const support = asyncSupport((configurer) =>
    configurer
      .setDefaultTimeout(timeout)
      .setTaskExecutor(executor)
      .setTenantResolver((request) => request.getHeader('x-tenant')),
  );
  return koaServer([support], () => asyncHandler((ctx) => () => work(ctx.query)));
}

function cockatiel(work: Work, setup: Setup): Server {
  const policy = wrap(
    timeout(setup.timeout ?? DEFAULTS.timeout, TimeoutStrategy.Aggressive),
    bulkhead(setup.slots ?? setup.ceiling ?? DEFAULTS.slots, DEFAULTS.queue),
  );
  return koaServer([], () => async (ctx) => {
    try {
      ctx.body = await policy.execute(() => work(ctx.query));
    } catch {
      ctx.status = 503;
    }
  });
}

export const PRESSURE_LIMITS = {
  'under-pressure': { maxEventLoopDelay: 1000, maxHeapUsedBytes: 1e8, maxRssBytes: 1e8, maxEventLoopUtilization: 0.98 },
  'under-pressure, tuned': { maxEventLoopDelay: 30, sampleInterval: 50 },
};

async function pressured(work: Work, options: FastifyUnderPressureOptions): Promise<Server> {
  const app = Fastify();
  await app.register(underPressure, options);
  app.get('/health', { config: { pressureHandler: () => {} } }, () => 'up');
  for (const path of ['/work', '/slow']) app.get(path, async (request) => work(request.query as object));
  await app.ready();
  return app.server;
}

export const PEERS = {
  Deferral: deferral,
  'bare Koa': (work: Work) => koaServer([], plain(work)),
  'under-pressure': (work: Work) => pressured(work, PRESSURE_LIMITS['under-pressure']),
  'under-pressure, tuned': (work: Work) => pressured(work, PRESSURE_LIMITS['under-pressure, tuned']),
  'overload-protection': (work: Work) => koaServer([require('overload-protection')('koa')], plain(work)),
  cockatiel,
} satisfies Record<string, (work: Work, setup: Setup) => Server | Promise<Server>>;

export type Peer = keyof typeof PEERS;
