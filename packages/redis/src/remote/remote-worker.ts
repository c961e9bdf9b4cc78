import { setTimeout as sleep } from 'node:timers/promises';
import { checkOptions, checkValue, consoleLogger, optionRules as rules, TaskRejectedError } from '@deferral/core';
import { type Job, Worker, type WorkerOptions } from 'bullmq';
import { KEY_NAME, resolveQueueConnection } from '../connection/connection-options';
import type { JobData } from './job-format';
import { JobProcessor } from './job-processor';
import { BLOCK_SECONDS, RETRY_DELAY, WorkerBackend } from './worker-backend';
import { type RemoteWorkerOptions, WORKER_RULES } from './worker-options';

const OWNER = 'RemoteWorker';
const POLL_INTERVAL = 20;
/** How long a job that is aborted at closing has to end, and so be handed back at once. */
const ABORT_GRACE = 1000;

/** Runs the jobs of a RemoteExecutor's queue, from construction until `close`. It waits for Redis if that is down. */
export class RemoteWorker {
  readonly #processor: JobProcessor;
  readonly #worker: Worker<JobData>;
  #closing: Promise<boolean> | undefined;

  constructor(options: RemoteWorkerOptions) {
    checkOptions(OWNER, options, WORKER_RULES);
    const { queue, functions, concurrency = 10, lockDuration = 5000, logger = consoleLogger } = options;
    checkValue(OWNER, 'queue', queue, KEY_NAME);
    checkValue(OWNER, 'functions', functions, rules.object);
    this.#processor = new JobProcessor(resolveQueueConnection(OWNER, options), options);
    const { link, tickets } = this.#processor;
    const workerOptions: WorkerOptions = {
      connection: link.commands.client,
      prefix: tickets.jobPrefix,
      concurrency,
      lockDuration,
      stalledInterval: Math.ceil(lockDuration / 4),
      // The processor keeps this limit itself, because it can tell the caller.
      maxStalledCount: Number.MAX_SAFE_INTEGER,
      drainDelay: BLOCK_SECONDS,
      runRetryDelay: RETRY_DELAY,
    };
    const process = (job: Job<JobData>): Promise<void> => this.#processor.process(job);
    this.#worker = new Worker(queue, process, workerOptions, () => new WorkerBackend(link, queue, workerOptions));
    // They come with every attempt to reconnect, and the link reports the cause once.
    this.#worker.on('error', (err) => logger.debug({ err, queue }, 'BullMQ reported an error'));
    this.#worker.on('stalled', (job) => logger.warn({ job, queue }, 'A job lost its worker, and is queued again'));
    this.#worker.on('failed', (job, err) => logger.error({ err, job: job?.id, queue }, 'A job was dropped'));
  }

  /** The jobs that are running. */
  get activeCount(): number {
    return this.#processor.runs.size;
  }

  /**
   * Stops taking jobs, and gives those that run `timeout` milliseconds to finish (default: 25,000; 0 means no limit).
   * The rest are aborted and go back to the queue, and it then resolves to false. Later calls get the same promise.
   */
  close(options: { readonly timeout?: number | undefined } = {}): Promise<boolean> {
    checkOptions('close', options, { timeout: rules.milliseconds });
    this.#closing ??= this.#shutDown(options.timeout ?? 25_000);
    return this.#closing;
  }

  /** As `close`, under the name that an application calls on its services. */
  dispose(): Promise<boolean> {
    return this.close();
  }

  async #shutDown(timeout: number): Promise<boolean> {
    this.#processor.isAccepting = false;
    await this.#worker.pause(true);
    const isClean = await this.#becomesIdle(timeout || Infinity);
    this.#processor.interruptAll(new TaskRejectedError('shutdown'));
    await this.#becomesIdle(ABORT_GRACE);
    // Forced, because BullMQ's own wait has no limit, and never ends while Redis is down.
    await Promise.all([this.#worker.close(true), this.#processor.link.close()]);
    return isClean;
  }

  /** Always waits once, which lets BullMQ record the job that ended last. */
  async #becomesIdle(timeout: number): Promise<boolean> {
    const end = performance.now() + timeout;
    do await sleep(POLL_INTERVAL);
    while (this.activeCount > 0 && performance.now() < end);
    return this.activeCount === 0;
  }
}
