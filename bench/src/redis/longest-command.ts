// How long one command holds Redis, by its own slow log, with everything as large as the default limits allow.
import { once } from 'node:events';
import { createServer, get, type IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { type DeferredResult, type Logger, portable, SseEmitter, type TaskContext } from '@deferral/core';
import { asyncHandler } from '@deferral/koa';
import { RedisBroadcaster, RedisDeferredResultRegistry, RemoteExecutor, RemoteWorker } from '@deferral/redis';
import { Redis } from 'ioredis';
import Koa from 'koa';
import { listen } from '../harness/listen';
import { report } from '../harness/report';

const HISTORY = 1000;
const LARGE_COUNT = 100;
const ALMOST_A_MEBIBYTE = 2 ** 20 - 1000;
const logger: Logger = { error: console.error, warn() {}, info() {}, debug() {} };

type Options = { readonly connection: string; readonly logger: Logger };

async function replayFullTopic(options: Options): Promise<void> {
  const broadcaster = new RedisBroadcaster(options);
  const rows = Array(1750).fill({ id: 1, name: 'x', tags: ['a', 'b'] });
  const ids: string[] = [];
  for (let index = 1; index < HISTORY; index++) ids.push(await broadcaster.publish('news', { index, rows }));
  await broadcaster.publish('news', 'end');
  const stream = asyncHandler((ctx) =>
    broadcaster.subscribe('news', new SseEmitter({ timeout: 0 }), { lastEventId: ctx.querystring }),
  );
  const server = createServer(new Koa().use(stream).callback());
  const port = await listen(server);
  const resume = async (id: string): Promise<void> => {
    const [response] = (await once(get(`http://127.0.0.1:${port}/?${id}`), 'response')) as [IncomingMessage];
    for await (const chunk of response) if (chunk.includes('data:end')) return;
    throw new Error('A replay ended early');
  };
  await Promise.all(ids.filter((_, index) => index % 200 === 0).map(resume));
  await broadcaster.close();
  server.close();
}

async function catchUpOnLargeResults(options: Options, redis: Redis): Promise<void> {
  const registry = new RedisDeferredResultRegistry({ ...options, retention: 60_000 });
  const keys = Array.from({ length: 100_000 }, (_, index) => `key-${index}`);
  const waiters: DeferredResult[] = [];
  for (const key of keys) if (waiters.push(registry.park(key)) % 1000 === 0) await registry.forget('none');
  await registry.complete('model', 'x'.repeat(ALMOST_A_MEBIBYTE));
  // Outcomes that are stored but not announced are what a node finds after a lost connection.
  const keyOf = (key: string): string => `deferral:v1:results:default:${key}`;
  for (const key of keys.slice(0, LARGE_COUNT)) await redis.copy(keyOf('model'), keyOf(key));
  await redis.call('CLIENT', 'KILL', 'TYPE', 'pubsub');
  for (let tries = 0; !waiters.slice(0, LARGE_COUNT).every((waiter) => waiter.hasResult()); tries++) {
    if (tries === 300) throw new Error('The waiters were not answered');
    await sleep(100);
  }
  await registry.close();
}

async function runLargeJobs(options: Options): Promise<void> {
  const functions = { echo: (_task: TaskContext, bytes: Buffer): Buffer => bytes };
  const executor = new RemoteExecutor({ ...options, queue: 'large' });
  const worker = new RemoteWorker({ ...options, queue: 'large', functions });
  const { echo } = portable<typeof functions>();
  const submit = (index: number): Promise<Buffer> => executor.submit(echo(Buffer.alloc(ALMOST_A_MEBIBYTE, index)));
  await Promise.all(Array.from({ length: LARGE_COUNT }, (_, index) => submit(index)));
  await Promise.all([executor.shutdown(), worker.close()]);
}

export async function measureLongestCommands(port: number): Promise<void> {
  const redis = new Redis(port, '127.0.0.1');
  await redis.config('SET', 'slowlog-log-slower-than', 200);
  await redis.config('SET', 'slowlog-max-len', 100_000);
  const scenarios = {
    'five clients replay a full topic': replayFullTopic,
    '100,000 waiters catch up on 100 results of 1 MiB': catchUpOnLargeResults,
    '100 jobs of 1 MiB each way': runLargeJobs,
  };
  for (const [label, scenario] of Object.entries(scenarios)) {
    await redis.flushall();
    await redis.slowlog('RESET');
    await scenario({ connection: `redis://127.0.0.1:${port}`, logger }, redis);
    const entries = (await redis.slowlog('GET', 100_000)) as [id: number, time: number, microseconds: number][];
    const longest = entries.reduce((most, [, , microseconds]) => Math.max(most, microseconds), 0);
    report(`Longest command while ${label}, ms`, longest / 1000, { atMost: 20 });
  }
  redis.disconnect();
}
