import { setTimeout as sleep } from 'node:timers/promises';
import {
  ConfigurationError,
  consoleLogger,
  type PortableFunction,
  TaskCancelledError,
  unpackOutcome,
  WorkerLostError,
} from '@deferral/core';
import { type Job, WaitingError } from 'bullmq';
import { inBatches } from '../connection/batches';
import type { ConnectionSettings } from '../connection/connection-options';
import { RedisLink } from '../connection/redis-link';
import { JOB_VERSION, type JobData, splitMessage } from './job-format';
import { JobRun } from './job-run';
import { Tickets } from './tickets';
import type { RemoteWorkerOptions } from './worker-options';

const RETRY_DELAY = 250;

/** Takes the jobs that BullMQ hands a worker from the check of their ticket to the delivery of their outcome. */
export class JobProcessor {
  readonly link: RedisLink;
  readonly tickets: Tickets;
  /** A Set, since a job whose lock was lost can come to the same worker again while it still runs. */
  readonly runs = new Set<JobRun>();
  /** While false, jobs are handed back. */
  isAccepting = true;

  constructor(
    settings: ConnectionSettings,
    private readonly options: RemoteWorkerOptions,
  ) {
    this.link = new RedisLink(settings, {
      logger: () => options.logger ?? consoleLogger,
      polls: true,
      onMessage: (_channel, message) => this.onCancelled(...splitMessage(message)),
      catchUp: () => inBatches([...this.runs], (runs) => this.abortUnwanted(runs)),
      onOutage: (error) => this.interruptAll(error),
    });
    this.tickets = new Tickets(this.link, options.queue);
    this.link.subscribe(this.tickets.cancellations);
  }

  async process(job: Job<JobData>): Promise<void> {
    if (job.data?.version !== JOB_VERSION) throw new Error(`Job ${job.id} is not in format ${JOB_VERSION}`);
    const run = new JobRun(job.id as string, job.name, job.data);
    this.runs.add(run);
    try {
      if (this.isAccepting && (await this.complete(job, run))) return;
      // If this fails the job's lock expires, which also hands it back.
      await job.moveToWait(job.token).catch(() => {});
      throw new WaitingError();
    } finally {
      this.runs.delete(run);
    }
  }

  interruptAll(reason: Error): void {
    for (const run of this.runs) run.abort('interrupted', reason);
  }

  /** False if the job must go back to the queue. */
  private async complete(job: Job<JobData>, run: JobRun): Promise<boolean> {
    const clockOffset = await this.persist(run, () => this.abortUnwanted([run]));
    const outcome = await run.perform(this.functionOf(job), clockOffset ?? 0);
    if (run.ending === 'interrupted') return false;
    const reply = outcome ? run.encode(outcome) : '';
    await this.persist(run, () => this.tickets.redeem(run.id, job.data.replyTo, reply));
    return (run.ending as JobRun['ending']) !== 'interrupted';
  }

  private functionOf({ name, stalledCounter }: Job<JobData>): PortableFunction {
    const { functions, queue, maxRestarts = 2 } = this.options;
    const found: unknown = Object.hasOwn(functions, name) && Reflect.get(functions, name);
    if (stalledCounter > maxRestarts) {
      return () =>
        new WorkerLostError(`"${name}" lost its worker ${stalledCounter} times; maxRestarts is ${maxRestarts}`);
    }
    if (typeof found === 'function') return found as PortableFunction;
    return () => new ConfigurationError(`The worker of the queue "${queue}" has no function named "${name}"`);
  }

  /** Tries until Redis answers. After `reconnectGrace` it interrupts the run instead. */
  private async persist<T>(run: JobRun, action: () => Promise<T>): Promise<T | undefined> {
    for (const end = performance.now() + this.link.settings.reconnectGrace; ; await sleep(RETRY_DELAY)) {
      try {
        return await action();
      } catch (error) {
        if (performance.now() >= end) run.abort('interrupted', error);
        if (run.ending) return undefined;
      }
    }
  }

  /** Gives this machine's clock less that of Redis, erring to the early side. */
  private async abortUnwanted(runs: JobRun[]): Promise<number> {
    const askedAt = Date.now();
    const { now, valid } = await this.tickets.inspect(runs.map((run) => run.id));
    for (const run of runs) if (!valid.has(run.id)) run.abort('cancelled', new TaskCancelledError());
    return askedAt - now;
  }

  private onCancelled(id: string, reason: string): void {
    for (const run of this.runs) if (run.id === id) run.abort('cancelled', unpackOutcome(JSON.parse(reason)));
  }
}
