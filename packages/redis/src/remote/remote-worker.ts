import { checkOptions, checkValue, consoleLogger, optionRules as rules, TaskRejectedError } from '@deferral/core';
import type { Worker } from 'bullmq';
import { KEY_NAME, resolveQueueConnection } from '../connection/connection-options';
import { startWorker, windDown } from '../queue/bull';
import type { JobData } from './job-format';
import { JobProcessor } from './job-processor';
import { type RemoteWorkerOptions, WORKER_RULES } from './worker-options';

const OWNER = 'RemoteWorker';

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
    const settings = { queue, prefix: tickets.jobPrefix, concurrency, lockDuration, logger };
    this.#worker = startWorker<JobData>(link, settings, (job) => this.#processor.process(job));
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
    const interrupt = (): void => this.#processor.interruptAll(new TaskRejectedError('shutdown'));
    const isClean = await windDown(this.#processor.runs, timeout || Infinity, interrupt);
    // Forced, because BullMQ's own wait has no limit, and never ends while Redis is down.
    await Promise.all([this.#worker.close(true), this.#processor.link.close()]);
    return isClean;
  }
}
