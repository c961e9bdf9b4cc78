import { startChild } from '../harness/child';
import { format, report } from '../harness/report';
import { interleave, median, medianRatio } from '../harness/statistics';
import type { Peer } from './runner';

const PEERS: Peer[] = ['p-limit', 'p-queue', 'Deferral'];
const COUNT = 200_000;
const SHALLOW = 2000;

async function inChild(command: string, argument: unknown): Promise<number> {
  const runner = startChild(require.resolve('./runner'));
  return runner.ask<number>(command, argument).finally(() => runner.stop());
}

export async function run(): Promise<void> {
  const rates = await interleave(PEERS, 5, (peer) => inChild('throughput', { peer, count: COUNT }));
  for (const peer of PEERS) report(`${peer}: tasks a second, ${format(COUNT)} queued`, median(rates[peer]));
  report('Deferral ÷ p-limit', medianRatio(rates.Deferral, rates['p-limit']), { atLeast: 1 });

  const depths = { shallow: SHALLOW, deep: COUNT };
  const times = await interleave(['shallow', 'deep'], 5, (queue) => inChild('enqueueAndCancel', depths[queue]));
  report(`µs to enqueue and cancel, ${format(SHALLOW)} queued`, median(times.shallow));
  report(`µs to enqueue and cancel, ${format(COUNT)} queued`, median(times.deep));
  // The logarithm grows 1.6 times, and a deep tree misses the cache more often. Linear cost would give 100.
  report('cost with a queue 100 times as deep', medianRatio(times.deep, times.shallow), { atMost: 3 });
}
