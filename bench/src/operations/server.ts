// One app, whose one route takes `?ms=n`, works that long, and gives an id of the run.
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { InMemoryOperations, type Operations } from '@deferral/core';
import { asyncHandler, asyncSupport, operationRoutes } from '@deferral/koa';
import { RedisOperations } from '@deferral/redis';
import { Queue, QueueEvents, Worker } from 'bullmq';
import Koa, { type Context } from 'koa';
import { answer } from '../harness/child';
import { listen } from '../harness/listen';
import { silent as logger } from '../harness/silent';

const CONCURRENCY = 50;
const connection = { host: '127.0.0.1', port: Number(process.argv[2]) };
const inputOf = (ctx: Context): { ms: number } => ({ ms: Number(ctx.query.ms ?? 0) });

async function work({ ms }: { ms: number }, attempt = 1): Promise<object> {
  if (ms > 0) await sleep(ms);
  return { ms, attempt, runId: randomUUID() };
}

function serving(operations: Operations): Pick<Koa, 'callback' | 'silent'> {
  const run = operations.define('run', ({ attempt }, input: { ms: number }) => work(input, attempt), {
    concurrency: CONCURRENCY,
  });
  return new Koa()
    .use(asyncSupport())
    .use(operationRoutes(operations))
    .use(asyncHandler((ctx) => run.start(inputOf(ctx))));
}

const apps = {
  Callable: () => new Koa().use(asyncSupport()).use(asyncHandler((ctx) => () => work(inputOf(ctx)))),
  // Room for every key of a run, or its end would measure refusals.
  memory: () => serving(new InMemoryOperations({ logger, maxRetainedBytes: 2 ** 30 })),
  Redis: () => serving(new RedisOperations({ connection, logger })),
  async BullMQ() {
    new Worker('run', (job) => work(job.data), { connection, concurrency: CONCURRENCY });
    const [queue, events] = [new Queue('run', { connection }), new QueueEvents('run', { connection })];
    queue.setMaxListeners(0);
    await events.waitUntilReady();
    return new Koa().use(async (ctx) => {
      // Its jobs are kept for a while, as `waitUntilFinished` races with their removal.
      const job = await queue.add('run', inputOf(ctx), { removeOnComplete: 1000 });
      ctx.body = await job.waitUntilFinished(events, 30_000);
    });
  },
};

export type App = keyof typeof apps;

answer({
  async listen(name: App): Promise<number> {
    const app = await apps[name]();
    // An outage of Redis gives many a 503, which its client counts.
    app.silent = true;
    return listen(createServer(app.callback()));
  },

  async heap(): Promise<number> {
    for (let round = 0; round < 3; round++) await sleep(50).then(() => globalThis.gc?.());
    return process.memoryUsage().heapUsed;
  },
});
