import { startChild } from '../harness/child';
import { measureRates, reportRatio, type Served } from '../harness/compare';
import { ordinaryRequest } from '../harness/ordinary-route';
import { report } from '../harness/report';
import { median } from '../harness/statistics';
import { offer } from '../overload/offer';
import { BUSY_LOOPS, narrowBackend, type Situation } from '../overload/situations';
import { bare, HOST_NAMES, ordinary } from './hosts';

const SERVER = require.resolve('./server');
const HOSTS = HOST_NAMES.filter((name) => process.env.HOSTS?.split(',').includes(name) ?? true);

async function overload(situation: Situation): Promise<void> {
  const results = await offer(SERVER, HOSTS, situation);
  for (const [index, figures] of results.entries()) {
    for (const [measure, value, target] of figures) {
      if (target) report(`${HOSTS[index]}, ${situation.name}: ${measure}`, value, target);
    }
  }
}

/** With no overload. A route that does nothing shows the gate's own cost at its worst. */
async function cost(host: string, isOrdinary: boolean): Promise<void> {
  const serve = async (app: string): Promise<Served> => {
    const child = startChild(SERVER);
    return {
      child,
      port: await child.ask<number>('listen', { app: isOrdinary ? ordinary(app) : app, setup: { timeout: 1000 } }),
    };
  };
  const rates = await measureRates([bare(host), host], serve, isOrdinary ? ordinaryRequest : () => '/work');
  const [without = [], within = []] = Object.values(rates);
  const name = `${host}, ${isOrdinary ? 'ordinary' : 'empty'} route`;
  report(`${name}: requests a second without`, median(without.flat()));
  reportRatio(`${name}: with ÷ without`, within, without, isOrdinary ? { atLeast: 0.9 } : undefined);
}

/** `part` is `ordinary` or `empty` for the cost, or a word of a situation's name. `HOSTS` may list hosts, with commas. */
export async function run(part = ''): Promise<void> {
  for (const route of ['ordinary', 'empty']) {
    if (part === '' || part === route) for (const host of HOSTS) await cost(host, route === 'ordinary');
  }
  const situations = [...BUSY_LOOPS, narrowBackend(false), narrowBackend(true)];
  for (const situation of situations) if (situation.name.includes(part)) await overload(situation);
}
