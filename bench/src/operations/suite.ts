import { measureRates, reportRatio } from '../harness/compare';
import type { Connection } from '../harness/connection';
import { connect } from '../harness/load';
import { format, report } from '../harness/report';
import { median } from '../harness/statistics';
import { startRedis } from '../redis/server';
import { measureCrashes } from './crashes';
import { serve } from './serve';
import type { App } from './server';

let keyCount = 0;
const REQUESTS = {
  'no key': (): string => '/',
  'a key each': (): string => `/\r\nIdempotency-Key: ${++keyCount}`,
};

/** The peers know nothing of keys, so only the requests with none have a target. */
async function compare(app: App, peer: App, atLeast: number, redisPort?: number): Promise<void> {
  for (const [kind, request] of Object.entries(REQUESTS)) {
    const rates = await measureRates([peer, app], (name) => serve(name as App, redisPort), request);
    for (const [name, turns] of Object.entries(rates))
      report(`${name}, ${kind}: requests a second`, median(turns.flat()));
    const target = kind === 'no key' ? { atLeast } : undefined;
    reportRatio(`${app} ÷ ${peer}, ${kind}`, rates[app] ?? [], rates[peer] ?? [], target);
  }
}

async function send(connections: readonly Connection[], request: () => string, count: number): Promise<void> {
  let left = count;
  const drive = async (connection: Connection): Promise<void> => {
    while (left-- > 0) {
      const status = await new Promise<number>((resolve) => connection.get(request(), resolve));
      if (status !== 200 && status !== 202) throw new Error(`A request got status ${status}`);
    }
  };
  await Promise.all(connections.map(drive));
}

async function measureHeap(app: App, kind: keyof typeof REQUESTS, count: number, redisPort?: number): Promise<void> {
  const { child, port } = await serve(app, redisPort);
  const connections = connect(port, 50);
  await send(connections, REQUESTS[kind], count);
  const early = await child.ask<number>('heap');
  await send(connections, REQUESTS[kind], 9 * count);
  const late = await child.ask<number>('heap');
  for (const connection of connections) connection.close();
  await child.stop();
  report(`${app}, ${kind}: heap MB after ${format(count)}`, early / 1e6);
  report('The heap after ten times as many ÷ that', late / early, { atMost: 1.1 });
}

async function withRedis(use: (port: number) => Promise<void>): Promise<void> {
  const redis = await startRedis();
  await use(redis.port);
  redis.stop();
}

const PARTS: Record<string, () => Promise<void>> = {
  memory: () => compare('memory', 'Callable', 0.7),
  redis: () => withRedis((port) => compare('Redis', 'BullMQ', 0.8, port)),
  async heap() {
    await measureHeap('memory', 'no key', 50_000);
    // Keys are kept, so the first reading is taken once they have filled maxRetainedBytes.
    await measureHeap('memory', 'a key each', 100_000);
    await withRedis((port) => measureHeap('Redis', 'a key each', 10_000, port));
  },
  crashes: measureCrashes,
};

/** `part` is `memory`, `redis`, `heap` or `crashes`. */
export async function run(part = ''): Promise<void> {
  for (const [name, measure] of Object.entries(PARTS)) if (name.includes(part)) await measure();
}
