import { startChild } from '../harness/child';
import { closedLoop } from '../harness/load';
import { report } from '../harness/report';
import { interleave, median, medianRatio } from '../harness/statistics';
import { offer } from '../overload/offer';
import { BUSY_LOOPS, narrowBackend, type Situation } from '../overload/situations';
import { bare, HOST_NAMES } from './hosts';

const SERVER = require.resolve('./server');
const STARTS = 2;
const ROUNDS = 10;
const TURN = 200;
const WARM_UP = 1500;

async function overload(situation: Situation): Promise<void> {
  const results = await offer(SERVER, HOST_NAMES, situation);
  for (const [index, figures] of results.entries()) {
    for (const [measure, value, target] of figures) {
      if (target) report(`${HOST_NAMES[index]}, ${situation.name}: ${measure}`, value, target);
    }
  }
}

/** With no options and no overload, on a route that does nothing, where the gate's own cost shows most. */
async function cost(host: string): Promise<void> {
  const apps = [bare(host), host];
  const [without, within]: [number[], number[]] = [[], []];
  const load = (port: number, duration: number): Promise<number> =>
    closedLoop(port, () => '/work', { connections: 50, duration });
  for (let start = 0; start < STARTS; start++) {
    const children = apps.map(() => startChild(SERVER));
    const ports = await Promise.all(
      children.map((child, index) => child.ask<number>('listen', { app: apps[index], setup: {} })),
    );
    for (const port of ports) await load(port, WARM_UP);
    const rates = await interleave(apps, ROUNDS, (app) => load(ports[apps.indexOf(app)] as number, TURN));
    without.push(...(rates[bare(host)] ?? []));
    within.push(...(rates[host] ?? []));
    await Promise.all(children.map((child) => child.stop()));
  }
  report(`${bare(host)}: requests a second`, median(without));
  report(`${host} with overloadProtection ÷ without`, medianRatio(within, without), { atLeast: 0.9 });
}

/** `part` is `cost`, or a word of a situation's name. */
export async function run(part = ''): Promise<void> {
  if ('cost'.includes(part)) for (const host of HOST_NAMES) await cost(host);
  const situations = [...BUSY_LOOPS, narrowBackend(false), narrowBackend(true)];
  for (const situation of situations) if (situation.name.includes(part)) await overload(situation);
}
