import {
  type NewOperation,
  type OperationAudience,
  type OperationRecord,
  type OperationStore,
  type OperationStoreSettings,
  type OperationWork,
  TaskRejectedError,
  unconfirmedOperation,
} from '@deferral/core';
import type { Queue } from 'bullmq';
import { inBatches } from '../connection/batches';
import type { ConnectionSettings } from '../connection/connection-options';
import { isRefusal, isWriteStop } from '../connection/failures';
import { RedisLink } from '../connection/redis-link';
import { openQueue } from '../queue/bull';
import { changeOf, lacksOutcome, type News, readNews } from './news';
import { OperationWorkers, type WorkersSettings } from './operation-workers';
import { during, persist } from './persist';
import { type Acceptance, Records } from './records';

export interface RedisStoreSettings extends OperationStoreSettings, WorkersSettings {
  readonly runsWork: boolean;
}

const JOB_OPTIONS = { removeOnComplete: true, removeOnFail: true };
const ignore = (): void => {};

/** Keeps operations in Redis. Their news are announced, and are found by polling if that was missed. */
export class RedisStore implements OperationStore {
  readonly isDurable = true;
  private readonly link: RedisLink;
  private readonly records: Records;
  private readonly workers: OperationWorkers;
  private readonly audience: OperationAudience;
  private readonly queues = new Map<string, Queue>();
  private isClosed = false;

  constructor(
    connection: ConnectionSettings,
    private readonly settings: RedisStoreSettings,
  ) {
    this.audience = settings.audience;
    this.link = new RedisLink(connection, {
      logger: () => settings.logger,
      polls: true,
      onMessage: (_channel, message) => void this.onNews(readNews(message)).catch(ignore),
      catchUp: () => this.poll(),
      onOutage: (error) => this.audience.interrupt(error),
    });
    this.records = new Records(this.link, settings.retention);
    this.workers = new OperationWorkers(this.link, this.records, settings);
    this.link.subscribe(this.records.channel);
  }

  define(work: OperationWork): void {
    if (this.settings.runsWork) this.workers.start(work);
    this.queues.set(work.name, openQueue(this.link, work.name, this.records.jobPrefix));
  }

  /**
   * The record comes first and then its job, and only both make a 202. A crash between the two is mended by a repeat,
   * which adds the job of any operation that has not started: BullMQ ignores an id that it has.
   */
  async add(operation: NewOperation, work: OperationWork): Promise<OperationRecord> {
    const acceptance = await this.accept(operation, work);
    if (acceptance === 'full') throw new TaskRejectedError('full');
    const { record, lapsed } = acceptance;
    for (const id of lapsed) this.removeJob(work.name, id);
    if (record.status !== 'NotStarted') return record;
    const queue = this.queues.get(work.name) as Queue;
    try {
      await this.link.run(() => queue.add(work.name, null, { jobId: record.id, ...JOB_OPTIONS }));
    } catch (error) {
      // Nobody can come back for one with no key.
      if (!operation.key) this.cancel(record.id).catch(ignore);
      throw unconfirmedOperation(error);
    }
    return record;
  }

  /** Outlasts a short outage, since some pollers give up for good at the first 503. */
  read(id: string): Promise<OperationRecord | undefined> {
    const isInGrace = during(this.link.settings.reconnectGrace);
    return persist(
      () => this.records.read(id),
      () => isInGrace() && !this.isClosed,
    );
  }

  async cancel(id: string): Promise<OperationRecord | undefined> {
    const record = await this.records.cancel(id);
    if (record?.status === 'Canceled') this.removeJob(record.name, id);
    return record;
  }

  forget(id: string): void {
    this.records.delete(id).catch(ignore);
  }

  windDown(timeout: number): Promise<boolean> {
    return this.workers.windDown(timeout);
  }

  resume(): void {
    this.workers.resume();
  }

  async close(timeout: number): Promise<boolean> {
    const isClean = await this.workers.close(timeout);
    this.isClosed = true;
    await this.link.close();
    await Promise.all([...this.queues.values()].map((queue) => queue.close().catch(ignore)));
    return isClean;
  }

  private async accept(operation: NewOperation, work: OperationWork): Promise<Acceptance> {
    try {
      return await this.link.run((client) => this.records.accept(client, operation, work));
    } catch (error) {
      // Without its job a record never runs. But under a key an earlier request's may, unless Redis has said otherwise.
      const { cause } = error as { cause: Error };
      throw !operation.key || (isRefusal(cause) && isWriteStop(cause)) ? error : unconfirmedOperation(error);
    }
  }

  /** Or jobs would pile up while no worker runs. One that is left finds its operation ended. */
  private removeJob(name: string, id: string): void {
    const queue = this.queues.get(name);
    if (queue) this.link.run(() => queue.remove(id)).catch(ignore);
  }

  private async onNews(news: News): Promise<void> {
    const { id } = news;
    this.workers.runs.get(id)?.hear(news);
    if (!this.audience.has(id)) return;
    if (news.status === 'Gone') this.settings.logger.error({ id }, 'Redis has lost an operation');
    const change = lacksOutcome(news) ? await this.records.read(id) : changeOf(news);
    if (change) this.audience.tell(id, change);
  }

  private poll(): Promise<void> {
    const ids = new Set([...this.audience.ids(), ...this.workers.runs.keys()]);
    return inBatches([...ids], async (batch) => {
      for (const news of await this.records.peek(batch)) await this.onNews(news);
    });
  }
}
