import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@deferral/core';
import { type Job, Queue, Worker, type WorkerOptions } from 'bullmq';
import type { RedisLink } from '../connection/redis-link';
import { BLOCK_SECONDS, RETRY_DELAY, WorkerBackend } from './worker-backend';

// BullMQ, on a link's connections.

const POLL_INTERVAL = 20;
/** How long a job that is aborted at closing has to end, and so be handed back at once. */
const ABORT_GRACE = 1000;

export interface WorkerSettings {
  readonly queue: string;
  readonly prefix: string;
  readonly concurrency: number;
  readonly lockDuration: number;
  readonly logger: Logger;
}

export function openQueue<Data>(link: RedisLink, name: string, prefix: string): Queue<Data> {
  // BullMQ's checks at start would fail for good if Redis were down then. The link reports errors.
  const skips = { skipWaitingForReady: true, skipVersionCheck: true, skipMetasUpdate: true };
  return new Queue<Data>(name, { connection: link.commands.client, prefix, ...skips }).on('error', () => {});
}

/** On a link that has both, start the worker before any queue is opened: the first of them defines BullMQ's scripts. */
export function startWorker<Data>(
  link: RedisLink,
  { queue, prefix, concurrency, lockDuration, logger }: WorkerSettings,
  process: (job: Job<Data>) => Promise<void>,
): Worker<Data> {
  const options: WorkerOptions = {
    connection: link.commands.client,
    prefix,
    concurrency,
    lockDuration,
    stalledInterval: Math.ceil(lockDuration / 4),
    // `process` keeps this limit itself, because it can tell the caller.
    maxStalledCount: Number.MAX_SAFE_INTEGER,
    drainDelay: BLOCK_SECONDS,
    runRetryDelay: RETRY_DELAY,
  };
  const worker = new Worker(queue, process, options, () => new WorkerBackend(link, queue, options));
  // They come with every attempt to reconnect, and the link reports the cause once.
  worker.on('error', (err) => logger.debug({ err, queue }, 'BullMQ reported an error'));
  worker.on('stalled', (job) => logger.warn({ job, queue }, 'A job lost its worker, and is queued again'));
  worker.on('failed', (job, err) => logger.error({ err, job: job?.id, queue }, 'A job was dropped'));
  return worker;
}

/** Waits for a paused worker's runs, and interrupts those that are left after `timeout`. False if there were any. */
export async function windDown(
  runs: { readonly size: number },
  timeout: number,
  interrupt: () => void,
): Promise<boolean> {
  /** Always waits once, which lets BullMQ record the job that ended last. */
  const becomesIdle = async (time: number): Promise<boolean> => {
    const end = performance.now() + time;
    do await sleep(POLL_INTERVAL);
    while (runs.size > 0 && performance.now() < end);
    return runs.size === 0;
  };
  const isClean = await becomesIdle(timeout);
  interrupt();
  await becomesIdle(ABORT_GRACE);
  return isClean;
}
