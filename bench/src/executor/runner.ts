import { PooledTaskExecutor } from '@deferral/core';
import pLimit from 'p-limit';
import PQueue from 'p-queue';
import { answer } from '../harness/child';
import { median, seededRandom } from '../harness/statistics';

const SLOTS = 8;
const task = async (): Promise<number> => 1;

const submitters = {
  'p-limit': () => {
    const limit = pLimit(SLOTS);
    return () => limit(task);
  },
  'p-queue': () => {
    const queue = new PQueue({ concurrency: SLOTS });
    return () => queue.add(task);
  },
  Deferral: () => {
    const executor = new PooledTaskExecutor({ corePoolSize: SLOTS, queueCapacity: Infinity });
    return () => executor.submit(task);
  },
};

export type Peer = keyof typeof submitters;

async function throughput({ peer, count }: { peer: Peer; count: number }): Promise<number> {
  const rates: number[] = [];
  for (let pass = 0; pass < 5; pass++) {
    const submit = submitters[peer]();
    gc?.();
    const start = performance.now();
    await Promise.all(Array.from({ length: count }, submit));
    rates.push(count / ((performance.now() - start) / 1000));
  }
  return median(rates);
}

/** Microseconds to enqueue and cancel one task in a queue of `depth`. Every priority differs, the worst case. */
async function enqueueAndCancel(depth: number): Promise<number> {
  const random = seededRandom(depth);
  const executor = new PooledTaskExecutor({ corePoolSize: 1, queueCapacity: Infinity });
  for (let index = 0; index <= depth; index++) executor.submit(() => new Promise(() => {}), { priority: random() });
  const reason = new Error('cancelled');
  const times: number[] = [];
  for (let pass = 0; pass < 9; pass++) {
    const controllers = Array.from({ length: 5000 }, () => new AbortController());
    const start = performance.now();
    for (const controller of controllers) {
      executor.submit(task, { priority: random(), signal: controller.signal }).catch(() => {});
      controller.abort(reason);
    }
    times.push(((performance.now() - start) * 1000) / controllers.length);
    await new Promise(setImmediate);
  }
  return median(times);
}

answer({ throughput, enqueueAndCancel });
