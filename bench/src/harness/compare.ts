import type { Child } from './child';
import { connect, keepBusy } from './load';
import { report, type Target } from './report';
import { interleave, median, medianRatio } from './statistics';

/** Two processes with the same code can differ by a tenth for as long as they live, so each app is started afresh. */
const STARTS = 7;
/** Turns are short, because a shared machine's speed changes within a second. */
const TURN = 50;
const WARM_UP_ROUNDS = 40;
const ROUNDS = 24;

export interface Served {
  readonly child: Child;
  readonly port: number;
}

/** For each app, its requests a second in every turn of every start. */
export type Rates = Record<string, number[][]>;

/** Loads the apps in turn, each in its own process, on 50 keep-alive connections. */
export async function measureRates(
  apps: readonly string[],
  serve: (app: string) => Promise<Served>,
  request: () => string,
): Promise<Rates> {
  const rates: Rates = Object.fromEntries(apps.map((app) => [app, []]));
  for (let start = 0; start < STARTS; start++) {
    const servers = await Promise.all(apps.map(serve));
    const connections = servers.map(({ port }) => connect(port, 50));
    const load = (app: string): Promise<number> => keepBusy(connections[apps.indexOf(app)] ?? [], request, TURN);
    await interleave(apps, WARM_UP_ROUNDS, load);
    const turns = await interleave(apps, ROUNDS, load);
    for (const app of apps) rates[app]?.push(turns[app] as number[]);
    for (const connection of connections.flat()) connection.close();
    await Promise.all(servers.map(({ child }) => child.stop()));
  }
  return rates;
}

/** Reports the median over the starts, and their range. */
export function reportRatio(name: string, rates: number[][], baseline: number[][], target?: Target): void {
  const ratios = rates.map((turns, start) => medianRatio(turns, baseline[start] as number[]));
  const range = `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
  report(`${name} (starts: ${range})`, median(ratios), target);
}
