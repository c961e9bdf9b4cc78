import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'pg';
import { type Child, startChild } from '../harness/child';
import { measureRates, reportRatio } from '../harness/compare';
import { Connection } from '../harness/connection';
import { type Answer, openLoop, poisson } from '../harness/load';
import { report } from '../harness/report';
import { interleave, median, medianRatio, seededRandom } from '../harness/statistics';
import { withPostgres } from '../overload/postgres';
import type { App, Setup } from './cache-server';
import type { Chain } from './chain-server';
import type { Peer } from './cost-server';
import { TIMEOUT } from './guards';

const PEERS: Peer[] = ['no guard', 'cockatiel', 'Backend'];
const CONNECTIONS = 5;
const CALL_TIME = 100;
const CAPACITY = (CONNECTIONS * 1000) / CALL_TIME;
const DURATION = 20_000;
const SETTLED = 10_000;

const isServed = ({ status, latency }: Answer): boolean => status === 200 && latency <= TIMEOUT;
const shareServed = (answers: Answer[]): number => answers.filter(isServed).length / answers.length;

async function withServer<T>(
  file: string,
  setup: unknown,
  use: (port: number, child: Child) => Promise<T>,
): Promise<T> {
  const child = startChild(require.resolve(file));
  return use(await child.ask<number>('listen', setup), child).finally(() => child.stop());
}

async function onPostgres(action: (url: string) => Promise<void>): Promise<void> {
  if (!(await withPostgres(action))) console.log('Skipped: PostgreSQL is not installed');
}

async function cacheWith(hitShare: number, app: App, postgres?: string): Promise<void> {
  const random = seededRandom(1);
  const target = (): string => (random() < hitShare ? '/' : `/?io=${CALL_TIME}`);
  const arrivals = poisson((3 * CAPACITY) / (1 - hitShare), DURATION, random, target);
  const setup: Setup = { app, connections: CONNECTIONS, postgres };
  const patient = arrivals.map((arrival) => ({ ...arrival, patience: 2 * TIMEOUT }));
  const answers = await withServer('./cache-server', setup, (port) => openLoop(port, patient));
  const misses = answers.filter((each) => each.target !== '/' && each.at >= SETTLED && isServed(each));
  const isOurs = /^(Backend|guardPool)/.test(app);
  const name = `${hitShare * 100}% hits, ${app}`;
  const hits = 100 * shareServed(answers.filter((each) => each.target === '/'));
  const goodput = misses.length / ((CAPACITY * (DURATION - SETTLED)) / 1000);
  report(`${name}: % of hits served`, hits, isOurs ? { atLeast: 99 } : undefined);
  report(`${name}: misses served ÷ capacity`, goodput, isOurs ? { atLeast: 0.9 } : undefined);
  if (misses.length > 0) report(`${name}: median miss, ms`, median(misses.map(({ latency }) => latency)));
}

async function cache(): Promise<void> {
  const peers: App[] = ['no guard', 'cockatiel, a queue of 1,000', 'cockatiel, a queue of 10'];
  const ours: App[] = ['Backend, sized', 'Backend, not sized'];
  // At 300 requests a second the servers only wait, so they can run side by side.
  for (const apps of [peers, ours]) await Promise.all(apps.map((app) => cacheWith(0.5, app)));
  await onPostgres((url) => cacheWith(0.5, 'guardPool', url));
  for (const app of [...peers, ...ours]) await cacheWith(0.9, app);
  await onPostgres((url) => cacheWith(0.9, 'guardPool', url));
}

async function retries(): Promise<void> {
  const offer = (chain: Chain, perSecond: number): Promise<{ served: number; calls: number }> =>
    withServer('./chain-server', chain, async (port, child) => {
      const answers = await openLoop(
        port,
        poisson(perSecond, 10_000, seededRandom(1), () => '/'),
      );
      // Retries may outlive their requests.
      await sleep(2 * TIMEOUT);
      return { served: 100 * shareServed(answers), calls: (await child.ask<number>('calls')) / answers.length };
    });
  for (const client of PEERS) {
    const ours = client === 'Backend';
    const { served } = await offer({ client, services: 1, failing: 0.05 }, 200);
    report(`one call in twenty fails, ${client}: % served`, served, ours ? { atLeast: 99.5 } : undefined);
    for (const [services, atMost] of [
      [1, 1.3],
      [3, 2],
    ] as const) {
      const { calls } = await offer({ client, services, failing: 1 }, 30);
      report(`down, behind ${services}, ${client}: calls for each request`, calls, ours ? { atMost } : undefined);
    }
  }
}

/** Milliseconds from the client's leaving until the server has stopped its query, which would take 900 ms. */
async function timeToStop(port: number, observer: Client): Promise<number> {
  const awaitSleeping = async (count: number): Promise<void> => {
    for (const end = performance.now() + 5000; performance.now() < end; await sleep(1)) {
      if ((await observer.query("SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'")).rowCount === count)
        return;
    }
    throw new Error('The query did not start, or did not end');
  };
  const connection = new Connection(port);
  connection.get('/?io=900', () => {});
  await awaitSleeping(1);
  const leftAt = performance.now();
  connection.close();
  await awaitSleeping(0);
  return performance.now() - leftAt;
}

const cancel = (): Promise<void> =>
  onPostgres(async (postgres) => {
    const observer = new Client(postgres);
    await observer.connect();
    for (const [app, count] of [
      ['no guard', 5],
      ['cockatiel, a queue of 10', 5],
      ['guardPool', 100],
    ] as const) {
      const times: number[] = [];
      await withServer('./cache-server', { app, connections: CONNECTIONS, postgres }, async (port) => {
        while (times.length < count) times.push(await timeToStop(port, observer));
      });
      report(`${app}: ms until the query stops, median`, median(times));
      if (app === 'guardPool') report(`${app}: the slowest of ${count}`, Math.max(...times), { atMost: 100 });
    }
    await observer.end();
  });

async function cost(): Promise<void> {
  const start = (peer: string): Child => startChild(require.resolve('./cost-server'), [peer]);
  const children = new Map(PEERS.map((peer) => [peer, start(peer)]));
  const time = (peer: Peer): Promise<number> => (children.get(peer) as Child).ask('time');
  await interleave(PEERS, 20, time);
  const times = await interleave(PEERS, 50, time);
  await Promise.all([...children.values()].map((child) => child.stop()));
  for (const peer of PEERS) report(`${peer}: µs for a call that needs no wait`, median(times[peer]));
  report('Backend ÷ cockatiel', medianRatio(times.Backend, times.cockatiel), { atMost: 1 });

  const serve = async (peer: string): Promise<{ child: Child; port: number }> => {
    const child = start(peer);
    return { child, port: await child.ask<number>('listen') };
  };
  const rates = (await measureRates(PEERS, serve, () => '/')) as Record<Peer, number[][]>;
  reportRatio('requests a second with one call, Backend ÷ no guard', rates.Backend, rates['no guard']);
  reportRatio('requests a second, Backend ÷ cockatiel', rates.Backend, rates.cockatiel, { atLeast: 1 });
}

const PARTS: Record<string, () => Promise<void>> = { cache, retries, cancel, cost };

export async function run(part?: string): Promise<void> {
  const names = Object.keys(PARTS);
  if (part && !names.includes(part)) throw new Error(`There is no part "${part}"; there are ${names.join(', ')}`);
  for (const name of part ? [part] : names) await PARTS[name]?.();
}
