import { setTimeout as sleep } from 'node:timers/promises';
import { startChild } from '../harness/child';
import { report } from '../harness/report';
import { median } from '../harness/statistics';

const EACH = 500;
const EXPECTED = { '/poll': 'nothing new', '/events': 'data:hello\n\n' };

async function measure(): Promise<{ time: number; broken: number }> {
  const server = startChild(require.resolve('./server'));
  const port = await server.ask<number>('listen');
  const endsWell = (path: string, expected: string): Promise<boolean> =>
    fetch(`http://127.0.0.1:${port}${path}`)
      .then(async (response) => (await response.text()) === expected)
      .catch(() => false);
  const endings = Object.entries(EXPECTED).flatMap(([path, body]) =>
    Array.from({ length: EACH }, () => endsWell(path, body)),
  );
  for (let tries = 0; tries < 200 && (await server.ask<number>('opened')) < endings.length; tries++) await sleep(50);
  const time = await server.ask<number>('close');
  const broken = (await Promise.all(endings)).filter((isWell) => !isWell).length;
  await server.stop();
  return { time, broken };
}

export async function run(): Promise<void> {
  const results = [await measure(), await measure(), await measure()];
  report(`ms to close with ${EACH} idle polls and ${EACH} idle streams`, median(results.map(({ time }) => time)), {
    atMost: 1000,
  });
  report('of those, not ended cleanly', Math.max(...results.map(({ broken }) => broken)), { atMost: 0 });
}
