import { isWriteStop } from '../connection/failures';
import type { RedisLink } from '../connection/redis-link';
import { EVEN_IF_FULL, NOW, script } from '../connection/script';

const issue = script<[now: number, isIssued: number, lapsed: string[]]>(
  'deferralIssue',
  `${NOW}
  local id, lease, maxBacklog = ARGV[1], ARGV[2], tonumber(ARGV[3])
  local lapsed = redis.call('ZRANGEBYSCORE', KEYS[1], '-inf', now, 'LIMIT', 0, 100)
  if #lapsed > 0 then redis.call('ZREM', KEYS[1], unpack(lapsed)) end
  if redis.call('ZCARD', KEYS[1]) >= maxBacklog then return { now, 0, lapsed } end
  redis.call('ZADD', KEYS[1], now + lease, id)
  return { now, 1, lapsed }`,
);

const renew = script<JobState[]>(
  'deferralRenew',
  `${EVEN_IF_FULL} ${NOW}
  local states = {}
  for index = 2, #ARGV do
    local id, reply, job = ARGV[index], KEYS[index * 2 - 2], KEYS[index * 2 - 1]
    if redis.call('EXISTS', reply) == 1 then states[index - 1] = 'done'
    elseif redis.call('EXISTS', job) == 0 then states[index - 1] = 'gone'
    elseif not redis.call('ZSCORE', KEYS[1], id) then states[index - 1] = 'unwanted'
    else
      redis.call('ZADD', KEYS[1], now + ARGV[1], id)
      states[index - 1] = 'pending'
    end
  end
  return states`,
);

const revoke = script<unknown>(
  'deferralRevoke',
  `local id, channel, reason = ARGV[1], ARGV[2], ARGV[3]
  redis.call('DEL', KEYS[2])
  if redis.call('ZREM', KEYS[1], id) == 1 then redis.call('PUBLISH', channel, id .. ' ' .. reason) end`,
);

const inspect = script<[now: number, valid: string[]]>(
  'deferralInspect',
  `${NOW}
  local valid = {}
  for _, id in ipairs(ARGV) do
    if tonumber(redis.call('ZSCORE', KEYS[1], id) or 0) > now then table.insert(valid, id) end
  end
  return { now, valid }`,
);

const useUp = script<unknown>(
  'deferralUseUp',
  `${NOW}
  local left = tonumber(redis.call('ZSCORE', KEYS[1], ARGV[1]) or 0) - now
  if left > 0 then redis.call('PEXPIRE', KEYS[2], left) end
  redis.call('ZREM', KEYS[1], ARGV[1])`,
);

/** Milliseconds for which an outcome is stored if its job has no ticket. */
const UNWANTED_RETENTION = 10_000;

/** `unwanted` is a job that exists but has no ticket; `gone` is one that left no outcome. */
export type JobState = 'pending' | 'done' | 'unwanted' | 'gone';

/**
 * What callers and workers agree on beside BullMQ. A job has a ticket for as long as its caller wants it: the caller
 * renews it, a worker runs only jobs that have one, and the first outcome uses it up. The tickets are also the backlog.
 */
export class Tickets {
  readonly jobPrefix: string;
  readonly cancellations: string;
  private readonly key: string;

  constructor(
    private readonly link: RedisLink,
    private readonly queue: string,
  ) {
    this.jobPrefix = link.key('jobs');
    this.key = link.key('tickets', queue);
    this.cancellations = link.channelOf(this.key);
  }

  /** Also drops some tickets that nobody has renewed, and gives their ids. `now` is the time in Redis. */
  async issue(id: string, lease: number, max: number): Promise<{ now: number; isIssued: boolean; lapsed: string[] }> {
    const [now, isIssued, lapsed] = await this.link.run(issue([this.key], [id, lease, max]));
    return { now, isIssued: isIssued === 1, lapsed };
  }

  renew(ids: string[], lease: number, jobKey: (id: string) => string): Promise<JobState[]> {
    const keys = ids.flatMap((id) => [this.replyKey(id), jobKey(id)]);
    return this.link.run(renew([this.key, ...keys], [lease, ...ids]));
  }

  revoke(id: string, reason: string): Promise<unknown> {
    return this.link.read(revoke([this.key, this.replyKey(id)], [id, this.cancellations, reason]));
  }

  async inspect(ids: string[]): Promise<{ now: number; valid: Set<string> }> {
    const [now, valid] = await this.link.read(inspect([this.key], ids));
    return { now, valid: new Set(valid) };
  }

  /**
   * Stores the outcome unless Redis is full, and announces it. An empty one tells the caller only that a run has ended.
   * This is no single script, because Lua takes many times as long to pass a large outcome on.
   */
  redeem(id: string, replyTo: string, outcome: string): Promise<unknown> {
    const [key, message] = [this.replyKey(id), `${id} ${outcome}`];
    if (outcome === '') return this.link.run((client) => client.publish(replyTo, message));
    const unlessFull = (error: Error): unknown => isWriteStop(error) || Promise.reject(error);
    return this.link.run((client) =>
      Promise.all([
        client.set(key, outcome, 'PX', UNWANTED_RETENTION, 'NX').catch(unlessFull),
        client.publish(replyTo, message),
        useUp([this.key, key], [id])(client),
      ]),
    );
  }

  readOutcome(id: string): Promise<string | null> {
    return this.link.run((client) => client.get(this.replyKey(id)));
  }

  /** An outcome that is not deleted expires when its ticket would have. */
  deleteOutcome(id: string): Promise<unknown> {
    return this.link.run((client) => client.del(this.replyKey(id)));
  }

  private replyKey(id: string): string {
    return this.link.key('replies', this.queue, id);
  }
}
