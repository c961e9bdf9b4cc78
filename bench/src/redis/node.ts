// One of the two nodes. Each serves the same routes, and answers the other's requests for results and jobs.
import { createServer } from 'node:http';
import { DeferredResult, portable, ResponseEntity, type TaskContext } from '@deferral/core';
import { asyncHandler, asyncSupport } from '@deferral/koa';
import { RedisDeferredResultRegistry, RemoteExecutor, RemoteWorker } from '@deferral/redis';
import { Queue, QueueEvents, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import Koa, { type Context } from 'koa';
import { answer } from '../harness/child';
import { listen } from '../harness/listen';

const [port, self, other] = process.argv.slice(2) as [string, string, string];
const connection = { host: '127.0.0.1', port: Number(port) };
const functions = { echo: (_task: TaskContext, value: number): number => value };

const registry = new RedisDeferredResultRegistry<string | ResponseEntity>({ connection });
const [publisher, subscriber] = [new Redis(connection), new Redis(connection)];
const bareWaiters = new Map<string, DeferredResult<string>>();
let keyCount = 0;

/** Both peers ask the other node by bare pub/sub, so they differ only in how the result comes back. */
function ask(peer: string, park: (key: string) => unknown): unknown {
  const key = `${self}-${++keyCount}`;
  const result = park(key);
  publisher.publish(`${other}:${peer}`, key);
  return result;
}

function parkBare(key: string): unknown {
  bareWaiters.set(key, new DeferredResult());
  return bareWaiters.get(key);
}

subscriber.on('message', (channel, key) => {
  if (channel === `${self}:deferral`) registry.complete(key, 'done');
  else if (channel === `${self}:bare`) publisher.publish(`${other}:result`, key);
  else {
    bareWaiters.get(key)?.setResult('done');
    bareWaiters.delete(key);
  }
});

function route({ path, querystring }: Context): object {
  if (path === '/wait') return registry.park(querystring, { timeout: 60_000 });
  return (path === '/bare' ? ask('bare', parkBare) : ask('deferral', (key) => registry.park(key))) as object;
}

let callers: Record<string, (value: number) => Promise<unknown>>;

answer({
  async serve(): Promise<number> {
    await subscriber.subscribe(`${self}:deferral`, `${self}:bare`, `${self}:result`);
    return listen(createServer(new Koa().use(asyncSupport()).use(asyncHandler(route)).callback()));
  },

  waiterCount: (): number => registry.waiterCount,

  async complete(outcomes: [key: string, status: number][]): Promise<void> {
    await Promise.all(outcomes.map(([key, status]) => registry.complete(key, ResponseEntity.status(status).body(key))));
  },

  startWorkers(): void {
    new RemoteWorker({ connection, queue: 'echo', functions, concurrency: 50 });
    new Worker('echo', async (job) => job.data, { connection, concurrency: 50 });
  },

  async startCallers(): Promise<void> {
    const executor = new RemoteExecutor({ connection, queue: 'echo' });
    const { echo } = portable<typeof functions>();
    const [queue, events] = [new Queue('echo', { connection }), new QueueEvents('echo', { connection })];
    queue.setMaxListeners(0);
    await events.waitUntilReady();
    callers = {
      deferral: (value) => executor.submit(echo(value), { timeout: 30_000 }),
      // Its jobs are kept for a while, as `waitUntilFinished` races with their removal.
      bare: async (value) =>
        (await queue.add('echo', value, { removeOnComplete: 1000 })).waitUntilFinished(events, 30_000),
    };
  },

  /** Milliseconds for each job, on average. */
  async timeJobs({ peer, count, callerCount }: { peer: string; count: number; callerCount: number }): Promise<number> {
    let left = count;
    const call = async (): Promise<void> => {
      for (let value = left--; value > 0; value = left--) {
        if ((await callers[peer]?.(value)) !== value) throw new Error('A job gave the wrong result');
      }
    };
    const start = performance.now();
    await Promise.all(Array.from({ length: callerCount }, call));
    return (performance.now() - start) / count;
  },
});
