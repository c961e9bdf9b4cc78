import { startChild } from '../harness/child';
import { type Answer, type Arrival, openLoop, poisson } from '../harness/load';
import { report } from '../harness/report';
import { median, seededRandom } from '../harness/statistics';
import { CAPACITY, MEAN, SLOTS, TIMEOUT, taskOf, WORKLOADS, type Workload } from './scenario';
import type { Peer } from './server';

const SEEDS = [1, 2, 3];
const DURATION = 10_000;
/** A queue needs this long to reach the state that it then keeps. */
const WARM_UP = 3000;
/** Requests in a run. */
const MAX_SIDE_BY_SIDE = 10_000;

async function offer(peer: Peer, arrivals: readonly Arrival[]): Promise<Answer[]> {
  const server = startChild(require.resolve('./server'));
  return openLoop(await server.ask<number>('listen', peer), arrivals).finally(() => server.stop());
}

/** The tasks only sleep, so light runs fit side by side. Heavy ones would compete for the processor. */
async function eachSeed(peer: Peer, arrivals: (random: () => number) => Arrival[]): Promise<Answer[][]> {
  const runs: Promise<Answer[]>[] = [];
  for (const seed of SEEDS) {
    const schedule = arrivals(seededRandom(seed));
    runs.push(offer(peer, schedule));
    if (schedule.length > MAX_SIDE_BY_SIDE) await Promise.all(runs);
  }
  return Promise.all(runs);
}

const steady = (peer: Peer, workload: Workload, load: number): Promise<Answer[][]> =>
  eachSeed(peer, (random) => poisson(load * CAPACITY, DURATION, random, () => WORKLOADS[workload](random)));

const succeededBetween = (answers: readonly Answer[], from: number, to: number): Answer[] =>
  answers.filter(({ status, at, latency }) => status === 200 && at + latency >= from && at + latency < to);

const goodput = (runs: Answer[][], from = WARM_UP, to = DURATION, capacity = CAPACITY): number =>
  median(runs.map((answers) => succeededBetween(answers, from, to).length / ((to - from) / 1000) / capacity));

/** Counting answers would reward serving only quick tasks. This counts the slot time that went into them. */
function usefulTime(runs: Answer[][]): number {
  const total = (answers: Answer[]): number =>
    succeededBetween(answers, WARM_UP, DURATION).reduce((sum, { target }) => sum + Number(target.split('=')[1]), 0);
  return median(runs.map(total)) / (SLOTS * (DURATION - WARM_UP));
}

const failures = (runs: Answer[][]): Answer[] => runs.flat().filter(({ status }) => status !== 200);

function reportOverload(label: string, runs: Answer[][], atLeast: number | undefined): void {
  report(`${label}: successful answers ÷ capacity`, goodput(runs), atLeast ? { atLeast } : undefined);
  report(`${label}: slot time spent on them`, usefulTime(runs));
  const refusalTime = median(failures(runs).map(({ latency }) => latency));
  report(`${label}: median ms to a refusal`, refusalTime, atLeast ? { atMost: 20 } : undefined);
}

async function evenTasks(): Promise<void> {
  for (const load of [2, 10]) {
    reportOverload(`even, ${load}×`, await steady('Deferral', 'even', load), 0.95);
    reportOverload(`Koa + p-queue, even, ${load}×`, await steady('Koa + p-queue', 'even', load), undefined);
  }
  report('even, 0.8×: refusals', failures(await steady('Deferral', 'even', 0.8)).length, { atMost: 0 });
}

async function unevenTasks(): Promise<void> {
  for (const workload of ['exponential', 'mixed, one route', 'mixed, two routes'] as const) {
    for (const load of [2, 10]) reportOverload(`${workload}, ${load}×`, await steady('Deferral', workload, load), 0.9);
    report(`${workload}, 0.8×: refusals`, failures(await steady('Deferral', workload, 0.8)).length, { atMost: 0 });
  }
}

/** Three bursts on a new server: one before it has learnt anything, and two after. */
async function bursts(): Promise<void> {
  const size = SLOTS * Math.floor((0.7 * TIMEOUT) / MEAN);
  const arrivals = [0, 1500, 3000].flatMap((at) => Array<Arrival>(size).fill({ at, target: taskOf(MEAN) }));
  report(`bursts of ${size}: refusals`, failures(await eachSeed('Deferral', () => arrivals)).length, { atMost: 0 });
}

/** At 2× load, tasks take four times as long from 4 s to 9 s. Each phase is measured from 1.5 s after its start. */
async function slowdown(): Promise<void> {
  const target = (at: number): string => taskOf(at >= 4000 && at < 9000 ? 4 * MEAN : MEAN);
  const runs = await eachSeed('Deferral', (random) => poisson(2 * CAPACITY, 14_000, random, target));
  report('sudden slowdown: answers ÷ the lower capacity', goodput(runs, 5500, 9500, CAPACITY / 4), { atLeast: 0.9 });
  report('recovery: answers ÷ capacity', goodput(runs, 10_500, 14_000), { atLeast: 0.9 });
}

export async function run(): Promise<void> {
  for (const part of [evenTasks, unevenTasks, bursts, slowdown]) await part();
}
