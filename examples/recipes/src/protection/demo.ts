// `npm run demo`: overloads the shop with and without overloadProtection, on loopback, and prints what clients got.

import { once } from 'node:events';
import { Agent, get } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { overloadProtection } from '@deferral/express';
import type { Express } from 'express';
import { CONNECTIONS, createShop, QUERY_TIME } from './shop';

const CAPACITY = (CONNECTIONS * 1000) / QUERY_TIME;
const RATE = 3 * CAPACITY;
const PATIENCE = 1000;
/** The load runs this long in all, and is judged once it has settled. */
const DURATION = 12_000;
const SETTLING = 5000;

interface Answer {
  /** Undefined if the client gave up. */
  readonly status: number | undefined;
  readonly time: number;
}

function ask(port: number, agent: Agent): Promise<Answer> {
  const start = performance.now();
  return new Promise((resolve) => {
    const finish = (status?: number): void => resolve({ status, time: performance.now() - start });
    const options = { host: '127.0.0.1', port, path: '/products', agent, signal: AbortSignal.timeout(PATIENCE) };
    get(options, (response) => finish(response.resume().statusCode)).on('error', () => finish());
  });
}

async function overload(app: Express): Promise<Answer[]> {
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const agent = new Agent({ keepAlive: true });
  const answers: Promise<Answer>[] = [];
  const start = performance.now();
  for (let at = 0; at < DURATION; at += 1000 / RATE) {
    const early = at - (performance.now() - start);
    if (early > 0) await sleep(early);
    const answer = ask(port, agent);
    if (at >= SETTLING) answers.push(answer);
  }
  return Promise.all(answers);
}

function summarize(answers: readonly Answer[], status: number | undefined): string {
  const times = answers.flatMap((answer) => (answer.status === status ? [answer.time] : [])).sort((a, b) => a - b);
  const perSecond = Math.round((times.length * 1000) / (DURATION - SETTLING));
  const median = times[times.length >> 1];
  return median === undefined ? '0' : `${perSecond} in ${Math.round(median)} ms`;
}

async function main(): Promise<void> {
  console.log(`An Express app whose database can serve ${CAPACITY} requests a second gets ${RATE} a second.`);
  console.log(`Clients wait for ${PATIENCE} ms. This takes ${DURATION / 1000} seconds.\n`);
  const apps = [createShop(), createShop(overloadProtection({ timeout: PATIENCE }))];
  const results = await Promise.all(apps.map(overload));
  const row = (label: string, cells: string[]): void =>
    console.log(label.padEnd(20) + cells.map((cell) => cell.padStart(26)).join(''));
  const outcomes = { 'served (200)': 200, 'refused (503)': 503, 'never answered': undefined };
  row('\nEach second', ['without Deferral', 'with overloadProtection']);
  for (const [label, status] of Object.entries(outcomes)) {
    row(
      label,
      results.map((answers) => summarize(answers, status)),
    );
  }
}

// The unprotected app still has half a minute of queries to run, for clients that have left.
main().then(() => process.exit());
