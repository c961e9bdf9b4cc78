import { randomBytes } from 'node:crypto';
import { inEmptyContext } from '../context/ambient';
import { now } from '../context/clock';
import { optionRules as rules } from '../options/check-options';
import type { SseEmitter } from '../stream/sse-emitter';
import { type BroadcastMessage, BroadcastTopic } from './broadcast-topic';
import type { BroadcasterOptions } from './broadcaster';
import { BroadcasterBase } from './broadcaster-base';

export interface InMemoryBroadcasterOptions extends BroadcasterOptions {
  /** Topics with no subscriber that keep their events; beyond it the longest unused goes. Default: 10,000. */
  readonly maxIdleTopics?: number | undefined;
}

const SWEEP_INTERVAL = 1000;

/** The broadcaster for one process. A client that resumes after a restart is told of a gap. */
export class InMemoryBroadcaster<T = unknown> extends BroadcasterBase<T> {
  readonly #topics = new Map<string, BroadcastTopic>();
  /** When each topic with no subscriber expires, the earliest first. */
  readonly #idle = new Map<string, number>();
  readonly #maxIdleTopics: number;
  /** Keeps the ids of another process, or of an earlier run, from passing for ours. */
  readonly #idPrefix = randomBytes(6).toString('hex');
  #idCount = 0;
  #sweeper: NodeJS.Timeout | undefined;

  constructor(options: InMemoryBroadcasterOptions = {}) {
    super(options, { maxIdleTopics: rules.integer(1) });
    this.#maxIdleTopics = options.maxIdleTopics ?? 10_000;
  }

  protected async store(name: string, message: BroadcastMessage): Promise<string> {
    const isIdle = this.#idle.has(name) || !this.#topics.has(name);
    const topic = this.#topic(name);
    const id = this.#nextId();
    if (isIdle) this.onDeserted(name);
    topic.append(id, message);
    return id;
  }

  protected attach(name: string, emitter: SseEmitter, lastEventId: string | undefined): Promise<void> {
    const topic = this.#topic(name);
    this.#idle.delete(name);
    return topic.follow(emitter, lastEventId ?? topic.head);
  }

  protected onDeserted(name: string): void {
    this.#idle.delete(name);
    this.#idle.set(name, now() + this.limits.retention);
    this.#sweeper ??= inEmptyContext(() => setInterval(() => this.#sweep(), SWEEP_INTERVAL).unref());
    if (this.#idle.size > this.#maxIdleTopics) this.#sweep();
  }

  protected async release(): Promise<void> {
    this.#topics.clear();
    this.#idle.clear();
    this.#sweep();
  }

  #topic(name: string): BroadcastTopic {
    if ((this.#idle.get(name) ?? Infinity) <= now()) this.#topics.delete(name);
    const topic = this.#topics.get(name) ?? new BroadcastTopic(this.#nextId(), this.limits.history);
    this.#topics.set(name, topic);
    return topic;
  }

  #nextId(): string {
    return `${this.#idPrefix}-${this.#idCount++}`;
  }

  #sweep(): void {
    const time = now();
    for (const [name, expiresAt] of this.#idle) {
      if (expiresAt > time && this.#idle.size <= this.#maxIdleTopics) return;
      this.#idle.delete(name);
      this.#topics.delete(name);
    }
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
  }
}
