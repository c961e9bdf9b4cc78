import type { NewOperation, OperationEnding, OperationRecord, OperationWork } from '@deferral/core';
import type { Redis } from 'ioredis';
import type { RedisLink } from '../connection/redis-link';
import { changeOf, type News, readNews } from './news';
import * as scripts from './scripts';

/** The format of operations' keys, jobs and news. It follows the version of the link's own. */
const FORMAT = 'operations:1';

type Facts = Pick<NewOperation, 'name' | 'owner' | 'fingerprint' | 'routeStatus' | 'tenant'>;

export type Acceptance = { readonly record: OperationRecord; readonly lapsed: readonly string[] } | 'full';

export interface Begun extends Pick<NewOperation, 'owner' | 'tenant' | 'payload'> {
  readonly number: number;
  readonly timeout: number;
}

/** The operations as Redis has them. They are the truth: a BullMQ job only brings one to a worker. */
export class Records {
  readonly jobPrefix: string;
  readonly channel: string;
  private readonly base: string;

  constructor(
    private readonly link: RedisLink,
    private readonly retention: number,
  ) {
    this.base = link.key(FORMAT, 'id', '');
    this.jobPrefix = link.key(FORMAT, 'jobs');
    this.channel = link.channelOf(link.key(FORMAT, 'news'));
  }

  /** `lapsed` are operations that have left the backlog at their deadline, and may still have a job. */
  async accept(client: Redis, operation: NewOperation, { timeout, maxBacklog }: OperationWork): Promise<Acceptance> {
    const { id, name, owner, fingerprint, routeStatus, tenant, key, payload } = operation;
    const facts: Facts = { name, owner, fingerprint, routeStatus, tenant };
    const keys = [this.base + id, this.link.key(FORMAT, 'backlog', name)];
    if (key) keys.push(this.link.key(FORMAT, 'key', key));
    const args = [this.base, id, JSON.stringify(facts), payload, timeout, this.retention, maxBacklog];
    const reply = await scripts.accept(keys, [...args, this.jobKey(name, '')])(client);
    if (reply[0] === 'full') return 'full';
    if (reply[0] === 'earlier') return { record: recordOf(reply[1]) as OperationRecord, lapsed: [] };
    return { record: { id, ...facts, status: 'NotStarted', progress: 0, version: 0 }, lapsed: reply[1] };
  }

  async read(id: string): Promise<OperationRecord | undefined> {
    return recordOf(await this.link.read(scripts.read([this.base + id], [id])));
  }

  /** News with no outcomes. */
  async peek(ids: string[]): Promise<News[]> {
    const keys = ids.map((id) => this.base + id);
    return (await this.link.read(scripts.peek(keys, ids))).map(readNews);
  }

  async cancel(id: string): Promise<OperationRecord | undefined> {
    return recordOf(await this.link.read(scripts.cancel([this.base + id], [this.channel, id])));
  }

  delete(id: string): Promise<unknown> {
    return this.link.run((client) => client.del(this.base + id));
  }

  async begin(name: string, id: string, token: string): Promise<Begun | 'ended' | 'unlocked'> {
    const keys = [this.base + id, `${this.jobKey(name, id)}:lock`];
    const reply = await this.link.run(scripts.begin(keys, [this.channel, id, token]));
    if (reply[0] !== 'begun') return reply[0];
    const [, number, timeout, facts, payload] = reply;
    const { owner, tenant }: Facts = JSON.parse(facts);
    return { number, timeout, owner, tenant, payload };
  }

  report(id: string, attempt: number, progress: number): Promise<unknown> {
    return this.link.run(scripts.report([this.base + id], [this.channel, id, attempt, progress]));
  }

  /** False if the operation is still open, because a later attempt has begun. */
  async end(id: string, attempt: number, { status, outcome }: OperationEnding): Promise<boolean> {
    return (await this.link.run(scripts.end([this.base + id], [this.channel, id, attempt, status, outcome]))) === 1;
  }

  /** Where BullMQ keeps a job. The tests of a full backlog and of any run would fail if that changed. */
  private jobKey(name: string, id: string): string {
    return `${this.jobPrefix}:${name}:${id}`;
  }
}

function recordOf([text, facts, outcome]: scripts.RecordReply): OperationRecord | undefined {
  if (facts === null) return undefined;
  const news = readNews(text);
  return { id: news.id, ...(JSON.parse(facts) as Facts), ...changeOf({ ...news, outcome: outcome ?? undefined }) };
}
