import { startChild } from '../harness/child';
import { closedLoop } from '../harness/load';
import { report } from '../harness/report';
import { interleave, median, medianRatio } from '../harness/statistics';
import type { Peer } from './server';

const PEERS: Peer[] = ['bare Koa', 'Koa + p-queue', 'asyncHandler', 'decorator'];
const ROUNDS = 9;
const CONNECTIONS = 50;

/** A new process for each sample: how well V8 optimises a server differs from one start to the next. */
async function measure(peer: Peer): Promise<{ rate: number; utilization: number }> {
  const server = startChild(require.resolve('./server'));
  const port = await server.ask<number>('listen', peer);
  await closedLoop(port, () => '/hello', { connections: CONNECTIONS, duration: 1000 });
  await server.ask('utilization');
  const rate = await closedLoop(port, () => '/hello', { connections: CONNECTIONS, duration: 1500 });
  const utilization = await server.ask<number>('utilization');
  await server.stop();
  return { rate, utilization };
}

export async function run(): Promise<void> {
  const results = await interleave(PEERS, ROUNDS, measure);
  const ratesOf = (peer: Peer): number[] => results[peer].map(({ rate }) => rate);
  for (const peer of PEERS) {
    report(`${peer}: requests a second`, median(ratesOf(peer)));
    report(
      `${peer}: share of the time that the server was busy`,
      median(results[peer].map((each) => each.utilization)),
    );
    if (peer === 'bare Koa') continue;
    const target = peer === 'Koa + p-queue' ? undefined : { atLeast: 0.9 };
    report(`${peer} ÷ bare Koa`, medianRatio(ratesOf(peer), ratesOf('bare Koa')), target);
  }
}
