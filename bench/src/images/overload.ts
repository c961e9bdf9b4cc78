import { type Answer, type Arrival, closedLoop, openLoop, poisson } from '../harness/load';
import { report } from '../harness/report';
import { percentile, seededRandom } from '../harness/statistics';
import { download, type Photos, responsesFrom, startApp, using } from './app';
import { HOT } from './hits';
import { sizes } from './photo';

const DURATION = 12_000;
const ONSET = 2000;
const LEAD_IN = 1500;
const DISK_VARIANTS = 300;

/**
 * Opens `connections` with a request each, and then sends the arrivals over them, opening more as needed. Gives the
 * answers to those that were due from `from` on.
 */
async function offer(port: number, connections: number, arrivals: Arrival[], from: number): Promise<Answer[]> {
  const openers = Array.from({ length: connections }, () => ({ at: 0, target: HOT }));
  const delayed = arrivals.map(({ at, target }) => ({ at: at + LEAD_IN, target }));
  return (await openLoop(port, [...openers, ...delayed])).filter(({ at }) => at >= LEAD_IN + from);
}

/**
 * A sustained overload comes over open connections, as from a proxy's pool, and counts from when the queue is full.
 * A surge opens its connections as it goes, and counts from its start.
 * The memory cache is small, so that the variants that are asked for in rotation are on disk only.
 */
export function hitsUnderOverload(photos: Photos, isSustained: boolean): Promise<void> {
  return using(startApp(photos, { MEMORY_CACHE_SIZE: '2MB' }), async (port) => {
    const nextSize = sizes();
    const resize = (): string => `/image/${nextSize()}/1.jpg`;
    const stored = Array.from({ length: DISK_VARIANTS }, resize);
    for (const path of stored) await download(port, path);
    const capacity = await closedLoop(port, resize, { connections: 8, duration: 2000 });
    const eTag = (await download(port, HOT)).headers.get('etag');

    const random = seededRandom(1);
    const from = isSustained ? ONSET : 0;
    let diskRequests = 0;
    const kinds = [
      { name: 'memory hits', status: 200, target: (): string => HOT },
      { name: 'disk hits', status: 200, target: (): string => stored[diskRequests++ % DISK_VARIANTS] as string },
      { name: '304s', status: 304, target: (): string => `${HOT}\r\nIf-None-Match: ${eTag}` },
    ];
    const [resizes, ...answers] = await Promise.all([
      offer(port, isSustained ? 800 : 0, poisson(5 * capacity, DURATION, random, resize), from),
      ...kinds.map(({ target }) => offer(port, isSustained ? 30 : 0, poisson(100, DURATION, random, target), from)),
    ]);

    const label = isSustained ? 'overload' : 'surge';
    report(`${label}: resizes offered a second`, 5 * capacity);
    report(`${label}: share of them refused`, resizes.filter(({ status }) => status === 503).length / resizes.length);
    const fromDisk = (await responsesFrom(port, 'disk')) / diskRequests;
    report(`${label}: share of the disk hits that came from disk`, fromDisk, { atLeast: 0.95 });
    for (const [index, { name, status }] of kinds.entries()) {
      const all = answers[index] ?? [];
      const latencies = all.map(({ latency }) => latency);
      const failures = all.filter((answer) => answer.status !== status).length;
      report(`${label}, ${name}: failures in ${all.length}`, failures, { atMost: 0 });
      report(`${label}, ${name}: p99 in ms`, percentile(latencies, 0.99), isSustained ? { atMost: 50 } : undefined);
    }
  });
}
