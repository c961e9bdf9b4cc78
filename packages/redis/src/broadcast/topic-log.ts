import type { BroadcasterOptions, BroadcastMessage } from '@deferral/core';
import { batchSizeFor } from '../connection/batches';
import { escapeText } from '../connection/connection-options';
import type { RedisLink } from '../connection/redis-link';
import { script } from '../connection/script';
import type { ReadQueue } from './read-queue';

export interface LogEntry {
  readonly id: string;
  /** The id of the entry before it, which shows whether any is missing. */
  readonly previous: string;
  readonly message: BroadcastMessage;
}

/** Bounds a page also where the publisher allows larger events than this node does. */
const MAX_PAGE_LENGTH = 32;

/** Finds the newest id. A new stream gets an entry with no message, so that its start has an id too. */
const FIND_HEAD = `
  local newest = redis.call('XREVRANGE', KEYS[1], '+', '-', 'COUNT', 1)[1]
  local head = newest and newest[1] or redis.call('XADD', KEYS[1], '*', 'previous', '', 'message', '')`;
/** It comes after XADD, or a full Redis would let that pass. */
const RENEW = `redis.call('PEXPIRE', KEYS[1], ARGV[1])`;

const readHead = script<string>('deferralReadHead', `${FIND_HEAD} ${RENEW} return head`);

const append = script<string>(
  'deferralAppend',
  `${FIND_HEAD}
  local history, channel, message = ARGV[2], ARGV[3], ARGV[4]
  local id = redis.call('XADD', KEYS[1], 'MAXLEN', history, '*', 'previous', head, 'message', message)
  ${RENEW}
  redis.call('PUBLISH', channel, '["' .. id .. '","' .. head .. '",' .. message .. ']')
  return id`,
);

export function parseAnnouncement(text: string): LogEntry {
  const [id, previous, message] = JSON.parse(text);
  return { id, previous, message };
}

/** An id is a time and a sequence number. */
export function isBefore(id: string, other: string): boolean {
  const [time = 0, sequence = 0] = id.split('-').map(Number);
  const [otherTime = 0, otherSequence = 0] = other.split('-').map(Number);
  return time === otherTime ? sequence < otherSequence : time < otherTime;
}

/** A topic in Redis: a stream of its recent events, and a channel that announces each. */
export class TopicLog {
  readonly channel: string;
  private readonly key: string;

  constructor(
    private readonly link: RedisLink,
    private readonly pages: ReadQueue<LogEntry[]>,
    topic: string,
    private readonly limits: Required<BroadcasterOptions>,
  ) {
    this.key = link.key('topics', escapeText(topic));
    this.channel = link.channelOf(this.key);
  }

  append(message: BroadcastMessage): Promise<string> {
    const { retention, history } = this.limits;
    return this.link.run(append([this.key], [retention, history, this.channel, JSON.stringify(message)]));
  }

  /** Renews the topic's retention, as `append` does. */
  head(): Promise<string> {
    return this.link.read(readHead([this.key], [this.limits.retention]));
  }

  firstPage(): Promise<LogEntry[]> {
    return this.page('-');
  }

  /** `id` may be any text that a client sent. */
  async pageAfter(id: string): Promise<LogEntry[]> {
    return /^\d{1,18}-\d{1,18}$/.test(id) ? this.page(id) : [];
  }

  private page(from: string): Promise<LogEntry[]> {
    // One more for the entry at `from`, or the one that has no message.
    const count = Math.min(batchSizeFor(this.limits.maxEventBytes), MAX_PAGE_LENGTH) + 1;
    return this.pages.read(`${from} ${this.key}`, async () => {
      const stored = await this.link.read((client) => client.xrange(this.key, from, '+', 'COUNT', count));
      return stored
        .filter(([id, [, previous]]) => id !== from && previous !== '')
        .map(([id, [, previous = '', , message = '']]) => ({ id, previous, message: JSON.parse(message) }));
    });
  }
}
