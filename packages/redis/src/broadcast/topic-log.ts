import type { BroadcasterOptions, BroadcastMessage } from '@deferral/core';
import { escapeText } from '../connection/connection-options';
import type { RedisLink } from '../connection/redis-link';
import { script } from '../connection/script';

export interface LogEntry {
  readonly id: string;
  /** The id of the entry before it, which shows whether any is missing. */
  readonly previous: string;
  readonly message: BroadcastMessage;
}

/** Finds the newest id. A new stream gets an entry with no message, so that its start has an id too. */
const OPEN = `
  local newest = redis.call('XREVRANGE', KEYS[1], '+', '-', 'COUNT', 1)[1]
  local head = newest and newest[1] or redis.call('XADD', KEYS[1], '*', 'previous', '', 'message', '')
  redis.call('PEXPIRE', KEYS[1], ARGV[1])`;

const readHead = script<string>('deferralReadHead', `${OPEN} return head`);

const readFrom = script<[head: string, entries: [id: string, fields: [string, string, string, string]][]]>(
  'deferralReadFrom',
  `${OPEN} return { head, redis.call('XRANGE', KEYS[1], ARGV[2], '+') }`,
);

const append = script<string>(
  'deferralAppend',
  `${OPEN}
  local history, channel, message = ARGV[2], ARGV[3], ARGV[4]
  local id = redis.call('XADD', KEYS[1], 'MAXLEN', history, '*', 'previous', head, 'message', message)
  redis.call('PUBLISH', channel, '["' .. id .. '","' .. head .. '",' .. message .. ']')
  return id`,
);

export function parseAnnouncement(text: string): LogEntry {
  const [id, previous, message] = JSON.parse(text);
  return { id, previous, message };
}

/** A topic in Redis: a stream of its recent events, and a channel that announces each. Any use renews its retention. */
export class TopicLog {
  readonly channel: string;
  private readonly keys: [string];

  constructor(
    private readonly link: RedisLink,
    topic: string,
    private readonly limits: Required<BroadcasterOptions>,
  ) {
    this.keys = [link.key('topics', escapeText(topic))];
    this.channel = link.channelOf(this.keys[0]);
  }

  append(message: BroadcastMessage): Promise<string> {
    const { retention, history } = this.limits;
    return this.link.run(append(this.keys, [retention, history, this.channel, JSON.stringify(message)]));
  }

  head(): Promise<string> {
    return this.link.read(readHead(this.keys, [this.limits.retention]));
  }

  /** With no id, all that is kept. */
  async after(from: string | undefined): Promise<{ head: string; entries: LogEntry[] }> {
    const [head, stored] = await this.link.read(readFrom(this.keys, [this.limits.retention, from ?? '-']));
    const entries = stored
      .filter(([id, [, previous]]) => id !== from && previous !== '')
      .map(([id, [, previous, , message]]) => ({ id, previous, message: JSON.parse(message) }));
    return { head, entries };
  }
}
