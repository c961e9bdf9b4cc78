import { setTimeout as sleep } from 'node:timers/promises';
import { type Child, startChild } from '../harness/child';
import { Connection } from '../harness/connection';
import { format, report } from '../harness/report';
import { interleave, median, medianRatio } from '../harness/statistics';
import type { Peer, Seen } from './server';

const PARKED = 10_000;
const MIXED = 1_000_000;
const CLIENTS = 100;
const MIX = [
  ...Array<string>(7).fill('/result/callable'),
  ...Array<string>(7).fill('/result/deferred'),
  ...Array<string>(2).fill('/timeout/callable'),
  ...Array<string>(2).fill('/timeout/deferred'),
  '/disconnect/callable',
  '/disconnect/deferred',
];

const get = (connection: Connection, path: string): Promise<number> =>
  new Promise((resolve) => connection.get(path, resolve));

/** Parks requests, answers them and closes their connections. Gives the heap while they were parked. */
async function parkAndRelease(server: Child, port: number, count: number): Promise<number> {
  const connections: Connection[] = [];
  const statuses: Promise<number>[] = [];
  for (const end = performance.now() + 30_000; (await server.ask<number>('parked')) < count; await sleep(10)) {
    if (performance.now() > end) throw new Error(`${count} requests did not park; is the limit on open files lower?`);
    for (let batch = 0; batch < 500 && connections.length < count; batch++) {
      const connection = new Connection(port);
      connections.push(connection);
      statuses.push(get(connection, '/park'));
    }
  }
  const heap = await server.ask<number>('heap');
  await server.ask('release');
  if ((await Promise.all(statuses)).some((status) => status !== 200)) throw new Error('A parked request was lost');
  for (const connection of connections) connection.close();
  await sleep(300);
  return heap;
}

async function measureParked(peer: Peer): Promise<{ each: number; left: number }> {
  const server = startChild(require.resolve('./server'));
  const port = await server.ask<number>('listen', peer);
  // A first round compiles the code and fills Node's pool of parsers, which would otherwise look like a leak.
  await parkAndRelease(server, port, PARKED);
  const before = await server.ask<number>('heap');
  const during = await parkAndRelease(server, port, PARKED);
  const after = await server.ask<number>('heap');
  await server.stop();
  return { each: (during - before) / PARKED, left: (after - before) / PARKED };
}

async function sendMixed(port: number, count: number): Promise<void> {
  let sent = 0;
  const client = async (): Promise<void> => {
    let connection = new Connection(port);
    while (sent < count) {
      const path = MIX[sent++ % MIX.length] as string;
      const answered = get(connection, path);
      if (path.startsWith('/disconnect')) {
        await sleep(3);
        connection.close();
        connection = new Connection(port);
      }
      await answered;
    }
    connection.close();
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
}

export async function run(): Promise<void> {
  const results = await interleave<Peer, { each: number; left: number }>(['bare Koa', 'Deferral'], 3, measureParked);
  const bytes = (peer: Peer, field: 'each' | 'left'): number[] => results[peer].map((result) => result[field]);
  report(`bare Koa: heap bytes for each of ${format(PARKED)} parked requests`, median(bytes('bare Koa', 'each')));
  report('Deferral: the same', median(bytes('Deferral', 'each')));
  report('Deferral ÷ bare Koa', medianRatio(bytes('Deferral', 'each'), bytes('bare Koa', 'each')), { atMost: 1.15 });
  report('bare Koa: bytes left for each afterwards', median(bytes('bare Koa', 'left')));
  report('Deferral: the same', median(bytes('Deferral', 'left')), { atMost: 50 });

  const server = startChild(require.resolve('./server'));
  const port = await server.ask<number>('listen', 'Deferral');
  await sendMixed(port, MIXED / 10);
  const early = await server.ask<number>('heap');
  await sendMixed(port, MIXED - MIXED / 10);
  const late = await server.ask<number>('heap');
  for (const [outcome, count] of Object.entries(await server.ask<Seen>('seen'))) report(`mixed run: ${outcome}`, count);
  await server.stop();
  report(`heap MB after ${format(MIXED / 10)} mixed requests`, early / 1e6);
  report(`heap after ${format(MIXED)} ÷ that`, late / early, { atMost: 1.05 });
}
