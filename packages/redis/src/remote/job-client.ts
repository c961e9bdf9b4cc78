import { randomUUID } from 'node:crypto';
import { type Logger, TaskRejectedError } from '@deferral/core';
import type { Queue } from 'bullmq';
import { inBatches } from '../connection/batches';
import type { ConnectionSettings } from '../connection/connection-options';
import { unavailable } from '../connection/failures';
import { RedisLink } from '../connection/redis-link';
import { openQueue } from '../queue/bull';
import { encodeReason, JOB_VERSION, type JobData, splitMessage, toJobPriority } from './job-format';
import { type JobState, Tickets } from './tickets';

export interface JobRequest extends Pick<JobData, 'slot' | 'tenant' | 'maxPayloadBytes' | 'input'> {
  readonly name: string;
  readonly priority: number;
  readonly deadline: number | undefined;
  readonly signal: AbortSignal;
}

interface OpenJob {
  readonly signal: AbortSignal;
  isQueued: boolean;
  resolve(outcome: string): void;
  reject(error: unknown): void;
}

/** Beyond it a ticket is left to lapse. */
const MAX_UNSENT = 10_000;
const ignore = (): void => {};

/** The caller's side of a queue. An outcome is announced, and is found by polling if that was missed. */
export class JobClient {
  private readonly link: RedisLink;
  private readonly tickets: Tickets;
  private readonly queue: Queue<JobData>;
  private readonly replyTo: string;
  /** Long enough for the caller to notice a lost connection, wait it out and renew. */
  private readonly lease: number;
  private readonly open = new Map<string, OpenJob>();
  /** Jobs that were given up while Redis could not be told, with the reason. */
  private readonly unsent = new Map<string, unknown>();
  private isAbandoning = false;

  constructor(
    settings: ConnectionSettings,
    queue: string,
    private readonly maxBacklog: number,
    logger: () => Logger,
  ) {
    this.link = new RedisLink(settings, {
      logger,
      polls: true,
      onMessage: (_channel, message) => this.onReply(...splitMessage(message)),
      catchUp: () => this.poll(),
      onOutage: (error) => {
        for (const id of this.open.keys()) this.giveUp(id, error);
      },
    });
    this.tickets = new Tickets(this.link, queue);
    this.lease = Math.ceil(settings.reconnectGrace) + 5 * settings.timeout;
    this.replyTo = this.link.channelOf(this.link.key('replies', randomUUID()));
    this.link.subscribe(this.replyTo);
    this.queue = openQueue(this.link, queue, this.tickets.jobPrefix);
  }

  /** Gives the encoded outcome. After an abort it rejects once the job is known not to be running. */
  async call(request: JobRequest): Promise<string> {
    const { signal } = request;
    const id = randomUUID();
    const onAbort = (): unknown => this.open.get(id)?.isQueued && this.withdraw(id, signal.reason);
    signal.addEventListener('abort', onAbort);
    try {
      return await new Promise((resolve, reject) => {
        const job: OpenJob = { signal, isQueued: false, resolve, reject };
        this.open.set(id, job);
        this.enqueue(id, job, request).catch((error) => this.take(id)?.reject(error));
      });
    } finally {
      signal.removeEventListener('abort', onAbort);
    }
  }

  /** From now on a cancelled job is not waited for. */
  abandon(): void {
    this.isAbandoning = true;
    for (const [id, { signal, isQueued }] of this.open) if (isQueued) this.withdraw(id, signal.reason);
  }

  async close(): Promise<void> {
    await this.link.close();
    await this.queue.close().catch(ignore);
  }

  private async enqueue(id: string, job: OpenJob, request: JobRequest): Promise<void> {
    const { name, priority, deadline: caller, signal, ...rest } = request;
    const { now, isIssued, lapsed } = await this.tickets.issue(id, this.lease, this.maxBacklog);
    for (const each of lapsed) this.link.run(() => this.queue.remove(each)).catch(ignore);
    if (!isIssued) throw new TaskRejectedError('full');
    if (signal.aborted) return this.giveUp(id, signal.reason);
    const deadline = caller === undefined ? undefined : { caller, redis: now + caller - Date.now() };
    const data: JobData = { version: JOB_VERSION, replyTo: this.replyTo, deadline, priority, ...rest };
    const options = { jobId: id, priority: toJobPriority(priority), removeOnComplete: true, removeOnFail: true };
    try {
      await this.link.run(() => this.queue.add(name, data, options));
    } catch (error) {
      // Redis may have taken the job all the same.
      return this.giveUp(id, error);
    }
    job.isQueued = true;
    if (signal.aborted) await this.withdraw(id, signal.reason);
  }

  private onReply(id: string, outcome: string): void {
    if (outcome !== '') {
      this.take(id)?.resolve(outcome);
      this.tickets.deleteOutcome(id).catch(ignore);
    } else if (this.open.get(id)?.signal.aborted) this.endCancelled(id);
  }

  private async poll(): Promise<void> {
    await inBatches([...this.unsent], (batch) => Promise.all(batch.map(([id, reason]) => this.withdraw(id, reason))));
    const queued = [...this.open].filter(([, job]) => job.isQueued).map(([id]) => id);
    await inBatches(queued, async (ids) => {
      const states = await this.tickets.renew(ids, this.lease, (id) => this.queue.toKey(id));
      // The announcement of an outcome may be on its way, and is all there is if Redis had no room to store that.
      if (states.some((state) => state !== 'pending')) await this.link.receiveMessages();
      for (const [index, state] of states.entries()) await this.onState(ids[index] as string, state);
    });
  }

  private async onState(id: string, state: JobState): Promise<void> {
    const signal = this.open.get(id)?.signal;
    if (!signal) return;
    if (state === 'done') this.onReply(id, (await this.tickets.readOutcome(id)) ?? '');
    else if (signal.aborted) this.withdraw(id, signal.reason);
    else if (state !== 'pending') this.giveUp(id, unavailable(new Error('The job was lost from Redis')));
  }

  /** BullMQ does not remove a job that a worker holds. That one ends with its reply, or once its lock has expired. */
  private async withdraw(id: string, reason: unknown): Promise<void> {
    let isRemoved = false;
    try {
      await this.tickets.revoke(id, encodeReason(reason));
      isRemoved = (await this.link.run(() => this.queue.remove(id))) === 1;
      this.unsent.delete(id);
    } catch {
      if (this.unsent.size < MAX_UNSENT) this.unsent.set(id, reason);
    }
    if (isRemoved || this.isAbandoning) this.endCancelled(id);
  }

  private giveUp(id: string, error: unknown): void {
    this.take(id)?.reject(error);
    this.withdraw(id, error);
  }

  private endCancelled(id: string): void {
    const job = this.take(id);
    job?.reject(job.signal.reason);
  }

  private take(id: string): OpenJob | undefined {
    const job = this.open.get(id);
    this.open.delete(id);
    return job;
  }
}
