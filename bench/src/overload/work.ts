import { setTimeout as sleep } from 'node:timers/promises';
import { Pool } from 'pg';

/** What stands behind a server. With no `connections` it takes any number of calls. */
export interface Backend {
  readonly connections?: number;
  /** The URL of a PostgreSQL server, to make the calls real. */
  readonly postgres?: string;
}

/** A request's query says how long its call to the backend takes, and for how long it then computes. */
export type Work = (query: { io?: unknown; cpu?: unknown }) => string | Promise<string>;

/** Arithmetic, with a look at the clock now and then. A loop that only read the clock would mostly make garbage. */
function compute(milliseconds: number): string {
  let state = 1;
  for (const end = performance.now() + milliseconds; performance.now() < end; ) {
    for (let step = 0; step < 2000; step++) state = Math.imul(state, 48_271) ^ step;
  }
  return `done ${state & 1}`;
}

/** Like a database driver's pool: an endless queue, and no cancellation. */
export function pooled(connections: number): (milliseconds: number) => Promise<unknown> {
  const waiting: (() => void)[] = [];
  let free = connections;
  return async (milliseconds) => {
    if (--free < 0) await new Promise<void>((resolve) => waiting.push(resolve));
    await sleep(milliseconds);
    free++;
    waiting.shift()?.();
  };
}

function callsTo({ connections, postgres }: Backend): (milliseconds: number) => Promise<unknown> {
  if (!postgres) return connections ? pooled(connections) : sleep;
  const pool = new Pool({ connectionString: postgres, max: connections });
  return (milliseconds) => pool.query('SELECT pg_sleep($1)', [milliseconds / 1000]);
}

export function workOn(backend: Backend): Work {
  const call = callsTo(backend);
  return ({ io, cpu = 0 }) => (io ? call(Number(io)).then(() => compute(Number(cpu))) : compute(Number(cpu)));
}
