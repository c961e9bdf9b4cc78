import {
  AsyncRequestTimeoutError,
  type Logger,
  type OperationEnding,
  type OperationWork,
  TaskCancelledError,
  WorkerLostError,
} from '@deferral/core';
import { type Job, WaitingError, type Worker } from 'bullmq';
import type { RedisLink } from '../connection/redis-link';
import { startWorker, windDown } from '../queue/bull';
import { isOpen, type News, outcomeOfError } from './news';
import { during, persist } from './persist';
import type { Records } from './records';

export interface WorkersSettings {
  readonly lockDuration: number;
  readonly maxRestarts: number;
  readonly logger: Logger;
}

const ignore = (): void => {};

/** This process's time with one operation. */
class Run {
  readonly controller = new AbortController();
  /** Infinity until Redis has given it. */
  attempt = Infinity;
  /** Whether the operation is known to have ended. */
  hasEnded = false;
  done: Promise<void> | undefined;

  hear(news: News): void {
    this.hasEnded ||= !isOpen(news);
    if (news.status === 'Canceled' || news.status === 'Gone') this.controller.abort(new TaskCancelledError());
    else if (news.status === 'Expired') this.controller.abort(new AsyncRequestTimeoutError());
    else if (news.attempt > this.attempt) this.controller.abort(new WorkerLostError('Another worker has taken over'));
  }
}

/** Runs the operations that BullMQ brings to this process. A job is done only when its operation has ended. */
export class OperationWorkers {
  readonly runs = new Map<string, Run>();
  private readonly workers: Worker[] = [];
  private isPaused = false;

  constructor(
    private readonly link: RedisLink,
    private readonly records: Records,
    private readonly settings: WorkersSettings,
  ) {}

  /** Each name has a queue of its own, so a process is never given an operation that it does not know. */
  start(work: OperationWork): void {
    const { name: queue, concurrency } = work;
    const settings = { ...this.settings, queue, concurrency, prefix: this.records.jobPrefix };
    const worker = startWorker(this.link, settings, (job) => this.process(work, job));
    this.workers.push(worker);
    if (this.isPaused) worker.pause(true);
  }

  /** What does not finish in time goes back to the queue. */
  async windDown(timeout: number): Promise<boolean> {
    this.isPaused = true;
    await Promise.all(this.workers.map((worker) => worker.pause(true)));
    return windDown(this.runs, timeout, () => {
      const reason = new AsyncRequestTimeoutError({ limit: 'shutdown' });
      for (const { controller } of this.runs.values()) controller.abort(reason);
    });
  }

  resume(): void {
    if (!this.isPaused) return;
    this.isPaused = false;
    for (const worker of this.workers) worker.resume();
  }

  async close(timeout: number): Promise<boolean> {
    const isClean = await this.windDown(timeout);
    // Forced, because BullMQ's own wait has no limit, and never ends while Redis is down.
    await Promise.all(this.workers.map((worker) => worker.close(true)));
    return isClean;
  }

  private async process(work: OperationWork, job: Job): Promise<void> {
    const id = job.id as string;
    // After a lock has expired its job can come here again, and then joins the run that is going on. BullMQ renews
    // locks by job, so the end of the first of two runs would cost the second its lock.
    const run = this.runs.get(id) ?? new Run();
    this.runs.set(id, run);
    // A failure to reach Redis leaves the operation open, and so it is handed back.
    run.done ??= this.isPaused ? undefined : this.perform(work, job, run).catch(ignore);
    await run.done;
    if (this.runs.get(id) === run) this.runs.delete(id);
    if (run.hasEnded) return;
    // If this fails the job's lock expires, which also hands it back.
    await job.moveToWait(job.token).catch(ignore);
    throw new WaitingError();
  }

  private async perform(work: OperationWork, job: Job, run: Run): Promise<void> {
    const { records } = this;
    const id = job.id as string;
    const { signal } = run.controller;
    const whileWanted = (mayGoOn: () => boolean) => (): boolean => !signal.aborted && mayGoOn();
    const begin = (): ReturnType<Records['begin']> => records.begin(work.name, id, job.token as string);
    const begun = await persist(begin, whileWanted(during(this.settings.lockDuration)));
    run.hasEnded ||= begun === 'ended';
    if (typeof begun === 'string') return;

    run.attempt = begun.number;
    const isInTime = during(begun.timeout);
    // Redis has had the first report, with `begin`.
    let reported = 0;
    const report = (progress: number): void => {
      if (progress !== reported) records.report(id, begun.number, progress).catch(ignore);
      reported = progress;
    };
    const ending = this.giveUpOn(job) ?? (await work.run({ ...begun, id, signal, report }));
    if (signal.aborted) return;
    if (await persist(() => records.end(id, begun.number, ending), whileWanted(isInTime))) run.hasEnded = true;
  }

  /** An operation that kills its workers must not kill them all. */
  private giveUpOn({ name, stalledCounter }: Job): OperationEnding | undefined {
    const { maxRestarts, logger } = this.settings;
    if (stalledCounter <= maxRestarts) return undefined;
    const err = new WorkerLostError(`"${name}" lost its worker ${stalledCounter} times; maxRestarts is ${maxRestarts}`);
    logger.error({ err, operation: name }, 'An operation failed');
    return { status: 'Failed', outcome: outcomeOfError(err) };
  }
}
