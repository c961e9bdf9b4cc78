import { createServer } from 'node:http';
import { portable, WebAsyncTask } from '@deferral/core';
import { asyncHandler, asyncSupport } from '@deferral/koa';
import { ThreadExecutor } from '@deferral/threads';
import Koa from 'koa';
import { Piscina } from 'piscina';
import { answer } from '../harness/child';
import { listen } from '../harness/listen';

const THREADS = 2;
const filename = require.resolve('./work');
const work = portable<typeof import('./work')>(filename);

function createPeer(name: string | undefined): (rounds: number) => Promise<unknown> {
  if (name === 'piscina') {
    const pool = new Piscina({ filename, name: 'compute', minThreads: THREADS, maxThreads: THREADS });
    return (rounds) => pool.run(rounds);
  }
  const threads = new ThreadExecutor({ corePoolSize: THREADS });
  // Every task of a request has a deadline.
  return (rounds) => threads.submit(work.computeAsTask(rounds), { timeout: 30_000 });
}

const run = createPeer(process.argv[2]);

answer({
  /** Tasks a second, from submitters that each wait for their result. */
  async throughput({ rounds, count, submitters }: Record<'rounds' | 'count' | 'submitters', number>): Promise<number> {
    let left = count;
    const start = performance.now();
    const submitter = async (): Promise<void> => {
      while (left-- > 0) await run(rounds);
    };
    await Promise.all(Array.from({ length: submitters }, submitter));
    return count / ((performance.now() - start) / 1000);
  },

  serve(): Promise<number> {
    const executor = new ThreadExecutor({
      corePoolSize: 1,
      logger: { error: console.error, warn() {}, info() {}, debug() {} },
    });
    const handler = asyncHandler(({ path }) => {
      if (path === '/spin') return new WebAsyncTask(work.spin(), { executor, timeout: 100 });
      return path === '/compute' ? new WebAsyncTask(work.computeAsTask(1), { executor }) : 'pong';
    });
    return listen(createServer(new Koa().use(asyncSupport()).use(handler).callback()));
  },
});
