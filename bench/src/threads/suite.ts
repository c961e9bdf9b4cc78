import { type Child, startChild } from '../harness/child';
import { Connection } from '../harness/connection';
import { report, type Target } from '../harness/report';
import { interleave, median, medianRatio } from '../harness/statistics';

const RUNNER = require.resolve('./runner');
const PEERS = ['piscina', 'deferral'] as const;

/** Timed in a thread, warm and at its fastest, so that a task takes no less than this. */
async function roundsFor(milliseconds: number, piscina: Child): Promise<number> {
  const probe = { rounds: 5_000_000, count: 20, submitters: 1 };
  const rates: number[] = [];
  while (rates.length < 10) rates.push(await piscina.ask('throughput', probe));
  return Math.round((probe.rounds * Math.max(...rates) * milliseconds) / 1000);
}

async function compareThroughput(): Promise<void> {
  const children = { piscina: startChild(RUNNER, ['piscina']), deferral: startChild(RUNNER, ['deferral']) };
  const compare = async (label: string, load: object, turns: number, target?: Target): Promise<void> => {
    const measure = (peer: (typeof PEERS)[number]): Promise<number> =>
      children[peer].ask('throughput', { submitters: 50, ...load });
    await interleave(PEERS, 2, measure);
    const rates = await interleave(PEERS, turns, measure);
    for (const peer of PEERS) report(`${label} a second, ${peer}`, median(rates[peer]));
    report(`${label}, ratio to bare piscina`, medianRatio(rates.deferral, rates.piscina), target);
  };
  // The empty tasks go first, so that both pools are warm, as in a server that has been up for a while.
  await compare('Empty tasks', { rounds: 0, count: 5000 }, 7);
  await compare('5 ms tasks', { rounds: await roundsFor(5, children.piscina), count: 200 }, 31, { atLeast: 0.95 });
  await Promise.all(PEERS.map((peer) => children[peer].stop()));
}

async function timeEndlessLoop(): Promise<void> {
  const server = startChild(RUNNER);
  const connection = new Connection(await server.ask('serve'));
  const time = async (path: string, expected: number): Promise<number> => {
    const start = performance.now();
    const status = await new Promise((resolve) => connection.get(path, resolve));
    if (status !== expected) throw new Error(`${path} answered ${status}, not ${expected}`);
    return performance.now() - start;
  };
  await time('/compute', 200);
  const rounds: number[][] = [];
  while (rounds.length < 7)
    rounds.push([await time('/spin', 503), await time('/ping', 200), await time('/compute', 200)]);
  const labels = ['its 503 (timeout 100 ms)', 'another route meanwhile', 'the next task (grace period 1,000 ms)'];
  for (const [index, label] of labels.entries()) {
    report(`Endless loop: ms until ${label}`, median(rounds.map((times) => times[index] as number)));
  }
  connection.close();
  await server.stop();
}

export async function run(): Promise<void> {
  await compareThroughput();
  await timeEndlessLoop();
}
