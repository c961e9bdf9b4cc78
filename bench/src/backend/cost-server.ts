import { PooledTaskExecutor } from '@deferral/core';
import { answer } from '../harness/child';
import { listen } from '../harness/listen';
import { appOf, backend, cockatiel, noGuard, TIMEOUT } from './guards';

const CALLS = 2000;
/** It takes its signal, as a real call does. */
const work = async ({ signal }: { signal?: AbortSignal }): Promise<string> => (signal?.aborted ? 'late' : 'answer');

const GUARDS = {
  'no guard': () => noGuard,
  cockatiel: () => cockatiel(100, 1000, 3),
  Backend: () => backend({ concurrency: 100, timeout: TIMEOUT, retry: {} }),
};

export type Peer = keyof typeof GUARDS;

const guard = GUARDS[process.argv[2] as Peer]();
const tasks = new PooledTaskExecutor();

answer({
  listen: () => listen(appOf(true, () => guard(work))),
  /** Microseconds for each call, one after the other, in a task that has a deadline. */
  time: () =>
    tasks.submit(
      async () => {
        const start = performance.now();
        for (let count = 0; count < CALLS; count++) await guard(work);
        return ((performance.now() - start) * 1000) / CALLS;
      },
      { timeout: 30_000 },
    ),
});
