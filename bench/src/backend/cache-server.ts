import type { Server } from 'node:http';
import { guardPool } from '@deferral/pg';
import { Pool } from 'pg';
import { answer } from '../harness/child';
import { listen } from '../harness/listen';
import { silent } from '../harness/silent';
import { workOn } from '../overload/work';
import { appOf, backend, cockatiel, type Guard, noGuard } from './guards';

export interface Setup {
  readonly app: App;
  readonly connections: number;
  /** Makes the pool a real one. */
  readonly postgres?: string | undefined;
}

/** A request with no `io` in its query is a cache hit. */
function guarding(guard: Guard, isProtected: boolean, setup: Setup): Server {
  const work = workOn(setup.postgres ? { ...setup, postgres: setup.postgres } : { connections: setup.connections });
  return appOf(isProtected, async ({ query }) => (query.io ? guard(async () => work(query)) : 'hit'));
}

const APPS = {
  'no guard': (setup: Setup) => guarding(noGuard, false, setup),
  'cockatiel, a queue of 1,000': (setup: Setup) => guarding(cockatiel(setup.connections, 1000, 0), false, setup),
  'cockatiel, a queue of 10': (setup: Setup) => guarding(cockatiel(setup.connections, 10, 0), false, setup),
  'Backend, sized': (setup: Setup) => guarding(backend({ concurrency: setup.connections }), true, setup),
  'Backend, not sized': (setup: Setup) => guarding(backend({}), true, setup),
  guardPool: ({ postgres, connections }: Setup) => {
    const pool = guardPool(new Pool({ connectionString: postgres, max: connections }), { logger: silent });
    const miss = (io: unknown): Promise<unknown> => pool.query('SELECT pg_sleep($1)', [Number(io) / 1000]);
    return appOf(true, async ({ query }) => (query.io ? miss(query.io).then(() => 'miss') : 'hit'));
  },
} satisfies Record<string, (setup: never) => Server>;

export type App =
  'no guard' | `cockatiel, a queue of ${'1,000' | '10'}` | `Backend, ${'sized' | 'not sized'}` | 'guardPool';

answer({ listen: (setup: Setup) => listen(APPS[setup.app](setup)) });
