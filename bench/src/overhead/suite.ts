import { type Child, startChild } from '../harness/child';
import { closedLoop } from '../harness/load';
import { report } from '../harness/report';
import { interleave, median, medianRatio } from '../harness/statistics';
import { SCENARIOS, type Scenario, type ScenarioName } from './scenarios';

/** How well V8 optimises a server differs from one start to the next. */
const STARTS = 3;
/** Turns are short, because a shared machine's speed changes within seconds. */
const ROUNDS = 12;
const TURN = 250;
const WARM_UP = 2500;
const BASELINE = 'bare Koa';

interface Sample {
  readonly rate: number;
  readonly utilization: number;
}

async function measureOneStart(name: ScenarioName): Promise<Record<string, Sample[]>> {
  const { apps, request }: Scenario = SCENARIOS[name];
  const load = (port: number, duration: number): Promise<number> =>
    closedLoop(port, request, { connections: 50, duration });
  const servers = new Map<string, { child: Child; port: number }>();
  for (const peer of Object.keys(apps)) {
    const child = startChild(require.resolve('./server'));
    const port = await child.ask<number>('listen', [name, peer]);
    servers.set(peer, { child, port });
    await load(port, WARM_UP);
  }
  const samples = await interleave([...servers.keys()], ROUNDS, async (peer) => {
    const { child, port } = servers.get(peer) as { child: Child; port: number };
    await child.ask('utilization');
    return { rate: await load(port, TURN), utilization: await child.ask<number>('utilization') };
  });
  for (const { child } of servers.values()) await child.stop();
  return samples;
}

export async function measure(name: ScenarioName): Promise<void> {
  const { apps, targets }: Scenario = SCENARIOS[name];
  const starts: Record<string, Sample[]>[] = [];
  while (starts.length < STARTS) starts.push(await measureOneStart(name));
  const all = (peer: string, field: keyof Sample): number[] =>
    starts.flatMap((start) => start[peer] ?? []).map((sample) => sample[field]);
  for (const peer of Object.keys(apps)) {
    report(`${name}, ${peer}: requests a second`, median(all(peer, 'rate')));
    report(`${name}, ${peer}: share of time busy`, median(all(peer, 'utilization')));
    if (peer === BASELINE) continue;
    const atLeast = targets[peer];
    const ratio = medianRatio(all(peer, 'rate'), all(BASELINE, 'rate'));
    report(`${name}, ${peer} ÷ ${BASELINE}`, ratio, atLeast === undefined ? undefined : { atLeast });
  }
}

export async function run(): Promise<void> {
  for (const name of Object.keys(SCENARIOS)) await measure(name as ScenarioName);
}
