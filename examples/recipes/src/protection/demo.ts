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
const HEALTHY_RATE = 40;
const PATIENCE = 1000;
/** The load runs this long in all, and is judged once it has settled. */
const DURATION = 14_000;
const SETTLING = 7000;

interface Answer {
  /** Undefined if the client gave up. */
  readonly status: number | undefined;
  readonly time: number;
}

function ask(port: number, path: string, agent: Agent): Promise<Answer> {
  const start = performance.now();
  return new Promise((resolve) => {
    const finish = (status?: number): void => resolve({ status, time: performance.now() - start });
    const options = { host: '127.0.0.1', port, path, agent, signal: AbortSignal.timeout(PATIENCE) };
    get(options, (response) => finish(response.resume().statusCode)).on('error', () => finish());
  });
}

async function load(port: number, path: string, rate: number): Promise<Answer[]> {
  const agent = new Agent({ keepAlive: true });
  const answers: Promise<Answer>[] = [];
  const start = performance.now();
  for (let at = 0; at < DURATION; at += 1000 / rate) {
    const early = at - (performance.now() - start);
    if (early > 0) await sleep(early);
    const answer = ask(port, path, agent);
    if (at >= SETTLING) answers.push(answer);
  }
  return Promise.all(answers);
}

async function overload(app: Express): Promise<Record<'sick' | 'healthy', Answer[]>> {
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const [sick, healthy] = await Promise.all([load(port, '/products', RATE), load(port, '/rates', HEALTHY_RATE)]);
  return { sick, healthy };
}

function summarize(answers: readonly Answer[], status: number | undefined): string {
  const times = answers.flatMap((answer) => (answer.status === status ? [answer.time] : [])).sort((a, b) => a - b);
  const perSecond = Math.round((times.length * 1000) / (DURATION - SETTLING));
  const median = times[times.length >> 1];
  return median === undefined ? '0' : `${perSecond} in ${Math.round(median)} ms`;
}

async function main(): Promise<void> {
  console.log(
    `An Express app has two routes. /products gets ${RATE} requests a second, and its database can serve ${CAPACITY}.`,
  );
  console.log(
    `/rates gets ${HEALTHY_RATE}, and is well. Clients wait for ${PATIENCE} ms. This takes ${DURATION / 1000} seconds.\n`,
  );
  const apps = [createShop(), createShop(overloadProtection({ timeout: PATIENCE }))];
  const results = await Promise.all(apps.map(overload));
  const row = (label: string, cells: string[]): void =>
    console.log(label.padEnd(28) + cells.map((cell) => cell.padStart(26)).join(''));
  const outcomes = { 'served (200)': 200, 'refused (503)': 503, 'never answered': undefined };
  console.log();
  row('Each second', ['without Deferral', 'with overloadProtection']);
  for (const [path, route] of [
    ['/products', 'sick'],
    ['/rates', 'healthy'],
  ] as const) {
    for (const [label, status] of Object.entries(outcomes)) {
      row(
        `${path} ${label}`,
        results.map((answers) => summarize(answers[route], status)),
      );
    }
  }
}

// The unprotected app still has half a minute of queries to run, for clients that have left.
main().then(() => process.exit());
