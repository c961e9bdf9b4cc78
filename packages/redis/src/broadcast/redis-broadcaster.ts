import {
  BroadcasterBase,
  type BroadcasterOptions,
  type BroadcastMessage,
  consoleLogger,
  type SseEmitter,
} from '@deferral/core';
import { batchSizeFor, inBatches } from '../connection/batches';
import { CONNECTION_RULES, type RedisConnectionOptions, resolveConnection } from '../connection/connection-options';
import { RedisLink } from '../connection/redis-link';
import { ReadQueue } from './read-queue';
import { Replay } from './replay';
import { type LogEntry, parseAnnouncement, TopicLog } from './topic-log';
import { TopicMirror } from './topic-mirror';

/** Open streams outlast any loss of Redis, so there is no `reconnectGrace`. */
export interface RedisBroadcasterOptions extends BroadcasterOptions, Omit<RedisConnectionOptions, 'reconnectGrace'> {}

const { reconnectGrace: _, ...RULES } = CONNECTION_RULES;
const MAX_RENEWAL_INTERVAL = 60_000;

/**
 * The broadcaster for several processes: an event published on one reaches the streams of all, and a client may
 * resume on any. Without Redis, `publish` and new streams fail with a TaskRejectedError; open streams catch up later.
 */
export class RedisBroadcaster<T = unknown> extends BroadcasterBase<T> {
  readonly #link: RedisLink;
  /** By channel, for the topics that have streams in this process. */
  readonly #mirrors = new Map<string, TopicMirror>();
  readonly #pages = new ReadQueue<LogEntry[]>();
  readonly #renewal: NodeJS.Timeout;

  constructor(options: RedisBroadcasterOptions) {
    super(options, RULES);
    this.#link = new RedisLink(resolveConnection('RedisBroadcaster', options), {
      logger: () => options.logger ?? consoleLogger,
      onMessage: (channel, message) => this.#mirrors.get(channel)?.onAnnounced(parseAnnouncement(message)),
      catchUp: () => this.#catchUp(),
    });
    // Reading a topic keeps it from expiring under its subscribers.
    const interval = Math.min(this.limits.retention / 4, MAX_RENEWAL_INTERVAL);
    this.#renewal = setInterval(() => this.#catchUp().catch(() => {}), interval).unref();
  }

  protected store(topic: string, message: BroadcastMessage): Promise<string> {
    return this.#logOf(topic).append(message);
  }

  protected attach(topic: string, emitter: SseEmitter, lastEventId: string | undefined): Promise<void> {
    const log = this.#logOf(topic);
    const { channel } = log;
    // A stream can end before its mirror has subscribed, and nobody would unsubscribe after that.
    const subscribe = async (): Promise<unknown> => this.#mirrors.has(channel) && this.#link.subscribe(channel);
    const mirror = this.#mirrors.get(channel) ?? new TopicMirror(log, this.limits.history, subscribe);
    this.#mirrors.set(channel, mirror);
    return new Replay(mirror, emitter).run(lastEventId);
  }

  protected onDeserted(topic: string): void {
    const { channel } = this.#logOf(topic);
    this.#mirrors.delete(channel);
    this.#link.unsubscribe(channel);
  }

  protected release(): Promise<void> {
    clearInterval(this.#renewal);
    this.#mirrors.clear();
    return this.#link.close();
  }

  #logOf(topic: string): TopicLog {
    return new TopicLog(this.#link, this.#pages, topic, this.limits);
  }

  #catchUp(): Promise<void> {
    const catchUp = (batch: TopicMirror[]): Promise<unknown> => Promise.all(batch.map((mirror) => mirror.catchUp()));
    // To find a topic's head, Redis reads its newest event.
    return inBatches([...this.#mirrors.values()], catchUp, batchSizeFor(this.limits.maxEventBytes));
  }
}
