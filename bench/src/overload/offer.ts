import { startChild } from '../harness/child';
import { openLoop } from '../harness/load';
import { seededRandom } from '../harness/statistics';
import type { Figure, Situation } from './situations';

/** Servers that only wait run side by side, up to this many requests a second in all. More would compete for the processor. */
const MAX_RATE = 1000;

/** Puts each of the apps that `file` serves in the situation, on a new process and under the same arrivals. */
export async function offer(file: string, apps: readonly string[], situation: Situation): Promise<Figure[][]> {
  const arrivals = situation.arrivals(seededRandom(1)).sort((a, b) => a.at - b.at);
  const together = async (names: readonly string[]): Promise<Figure[][]> => {
    const servers = names.map(() => startChild(file));
    try {
      const listen = (app: string, index: number): unknown =>
        servers[index]?.ask('listen', { app, setup: situation.setup });
      const ports = (await Promise.all(names.map(listen))) as number[];
      return (await Promise.all(ports.map((port) => openLoop(port, arrivals)))).map(situation.figures);
    } finally {
      await Promise.all(servers.map((server) => server.stop()));
    }
  };
  const figures: Figure[][] = [];
  const size = situation.isBusy
    ? 1
    : Math.max(Math.floor((MAX_RATE * (arrivals.at(-1)?.at ?? 0)) / 1000 / arrivals.length), 1);
  for (let first = 0; first < apps.length; first += size)
    figures.push(...(await together(apps.slice(first, first + size))));
  return figures;
}
