import { type Child, startChild } from '../harness/child';
import { closedLoop } from '../harness/load';
import { report } from '../harness/report';
import { interleave, median, medianRatio } from '../harness/statistics';
import type { Peer } from './server';

const PEERS: Peer[] = ['bare Koa', 'Koa + p-queue', 'asyncHandler', 'decorator'];
/** How well V8 optimises a server differs from one start to the next. */
const STARTS = 5;
/** Turns are short, because a shared machine's speed changes within seconds. */
const ROUNDS = 12;
const TURN = 300;
const WARM_UP = 3000;

interface Sample {
  readonly rate: number;
  readonly utilization: number;
}

const load = (port: number, duration: number): Promise<number> =>
  closedLoop(port, () => '/hello', { connections: 50, duration });

async function measureOneStart(): Promise<Record<Peer, Sample[]>> {
  const servers = {} as Record<Peer, { child: Child; port: number }>;
  for (const peer of PEERS) {
    const child = startChild(require.resolve('./server'));
    servers[peer] = { child, port: await child.ask<number>('listen', peer) };
    await load(servers[peer].port, WARM_UP);
  }
  const samples = await interleave(PEERS, ROUNDS, async (peer) => {
    const { child, port } = servers[peer];
    await child.ask('utilization');
    return { rate: await load(port, TURN), utilization: await child.ask<number>('utilization') };
  });
  for (const { child } of Object.values(servers)) await child.stop();
  return samples;
}

export async function run(): Promise<void> {
  const starts: Record<Peer, Sample[]>[] = [];
  while (starts.length < STARTS) starts.push(await measureOneStart());
  const all = (peer: Peer, field: keyof Sample): number[] =>
    starts.flatMap((start) => start[peer].map((sample) => sample[field]));
  for (const peer of PEERS) {
    report(`${peer}: requests a second`, median(all(peer, 'rate')));
    report(`${peer}: share of the time that the server was busy`, median(all(peer, 'utilization')));
    if (peer === 'bare Koa') continue;
    const target = peer === 'Koa + p-queue' ? undefined : { atLeast: 0.9 };
    report(`${peer} ÷ bare Koa`, medianRatio(all(peer, 'rate'), all('bare Koa', 'rate')), target);
  }
}
