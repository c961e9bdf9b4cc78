import { setTimeout as sleep } from 'node:timers/promises';
import { BROKEN, Connection } from './connection';
import { exponential } from './statistics';

const MAX_CONNECTIONS = 8000;
/** How long answers are waited for after the last request. */
const MAX_TAIL = 35_000;

export const connect = (port: number, count: number): Connection[] =>
  Array.from({ length: count }, () => new Connection(port));

/** Each connection sends its next request when it has an answer. Gives answers a second; throws on one of 400 or more. */
export async function keepBusy(
  connections: readonly Connection[],
  target: () => string,
  duration: number,
): Promise<number> {
  const start = performance.now();
  let answered = 0;
  const drive = (connection: Connection): Promise<void> =>
    new Promise<void>((resolve, reject) => {
      const onResponse = (status: number): void => {
        answered++;
        if (status === BROKEN || status >= 400) reject(new Error(`A request under load got status ${status}`));
        else if (performance.now() - start < duration) connection.get(target(), onResponse);
        else resolve();
      };
      connection.get(target(), onResponse);
    });
  await Promise.all(connections.map(drive));
  return answered / ((performance.now() - start) / 1000);
}

/** The same, on connections of its own. */
export function closedLoop(
  port: number,
  target: () => string,
  { connections, duration }: { connections: number; duration: number },
): Promise<number> {
  const opened = connect(port, connections);
  return keepBusy(opened, target, duration).finally(() => {
    for (const connection of opened) connection.close();
  });
}

export interface Arrival {
  /** Milliseconds from the start. */
  readonly at: number;
  readonly target: string;
  /** Milliseconds after which its client closes the connection. Default: it waits. */
  readonly patience?: number | undefined;
  /** Whether it has a connection of its own, as a health check has. */
  readonly isAlone?: boolean;
}

export interface Answer extends Arrival {
  readonly status: number;
  /** From when the request was due, so that a late sender cannot flatter the server. */
  readonly latency: number;
}

/** Arrivals with exponential gaps, as from many independent clients. */
export function poisson(
  perSecond: number,
  duration: number,
  random: () => number,
  target: (at: number) => string,
): Arrival[] {
  const arrivals: Arrival[] = [];
  for (let at = 0; at < duration; at += exponential(1000 / perSecond, random))
    arrivals.push({ at, target: target(at) });
  return arrivals;
}

/** Sends each request when it is due, whether or not earlier ones have been answered. */
export async function openLoop(port: number, arrivals: readonly Arrival[]): Promise<Answer[]> {
  const all = new Set<Connection>();
  const idle: Connection[] = [];
  const answers: Answer[] = [];
  const start = performance.now();
  for (const arrival of arrivals) {
    while (performance.now() - start < arrival.at) await sleep(1);
    while (idle.at(-1)?.isOpen === false) idle.pop();
    const connection = (!arrival.isAlone && idle.pop()) || new Connection(port);
    if (all.add(connection).size > MAX_CONNECTIONS) throw new Error('The load needs too many connections');
    const leaving = arrival.patience && setTimeout(() => connection.close(), arrival.patience);
    connection.get(arrival.target, (status) => {
      clearTimeout(leaving);
      answers.push({ ...arrival, status, latency: performance.now() - start - arrival.at });
      if (status !== BROKEN && !arrival.isAlone) idle.push(connection);
      else if (all.delete(connection)) connection.close();
    });
  }
  for (const end = performance.now() + MAX_TAIL; answers.length < arrivals.length && performance.now() < end; ) {
    await sleep(10);
  }
  for (const connection of all) connection.close();
  while (answers.length < arrivals.length) await sleep(1);
  return answers;
}
