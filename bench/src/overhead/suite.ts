import { startChild } from '../harness/child';
import { measureRates, reportRatio, type Served } from '../harness/compare';
import { report } from '../harness/report';
import { median } from '../harness/statistics';
import { SCENARIOS, type Scenario } from './scenarios';

const BASELINE = 'bare Koa';

async function measure(name: string, { apps, targets, request }: Scenario): Promise<void> {
  const serve = async (app: string): Promise<Served> => {
    const child = startChild(require.resolve('./server'));
    return { child, port: await child.ask<number>('listen', [name, app]) };
  };
  const rates = await measureRates(Object.keys(apps), serve, request);
  for (const [app, turns] of Object.entries(rates)) {
    report(`${name}, ${app}: requests a second`, median(turns.flat()));
    if (app === BASELINE) continue;
    const atLeast = targets[app];
    reportRatio(`${name}, ${app} ÷ ${BASELINE}`, turns, rates[BASELINE] ?? [], atLeast ? { atLeast } : undefined);
  }
}

/** `part` is a word of a scenario's name. */
export async function run(part = ''): Promise<void> {
  for (const [name, scenario] of Object.entries(SCENARIOS)) if (name.includes(part)) await measure(name, scenario);
}
