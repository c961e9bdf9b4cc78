import { startTracking } from '../context/ambient';
import { ClosedError, TaskRejectedError } from '../failure/errors';
import { toError } from '../failure/to-error';
import { checkOptions, checkValue, type OptionRule, optionRules as rules } from '../options/check-options';
import { NotPortableError } from '../portable/errors';
import { endIfNeverReturned } from '../stream/orphans';
import type { SseEmitter } from '../stream/sse-emitter';
import { type BroadcastMessage, onEnd } from './broadcast-topic';
import type { Broadcaster, BroadcasterOptions, PublishOptions, SubscribeOptions } from './broadcaster';

const RULES = {
  history: rules.integer(1),
  retention: rules.integer(1),
  maxEventBytes: rules.integer(1),
  maxSubscribers: rules.integer(1),
};
const EVENT_NAME: OptionRule = {
  expected: 'a string with no line break or NUL, other than "gap"',
  accepts: (value) => typeof value === 'string' && value !== 'gap' && !/[\r\n\0]/.test(value),
};
const LAST_EVENT_ID: OptionRule = {
  expected: 'a string',
  accepts: (value) => typeof value === 'string' || value === null,
};
const EMITTER = rules.withMethods('an SseEmitter', 'send', 'onCompletion');

/** The checks, limits and closing that every broadcaster has. A subclass stores the events. */
export abstract class BroadcasterBase<T = unknown> implements Broadcaster<T> {
  protected readonly limits: { readonly [Name in keyof BroadcasterOptions]-?: number };
  readonly #subscribers = new Map<string, Set<SseEmitter>>();
  #subscriberCount = 0;
  #closing: Promise<void> | undefined;

  /** `ownRules` are those of the options that the subclass adds. */
  protected constructor(options: BroadcasterOptions, ownRules: Readonly<Record<string, OptionRule>>) {
    checkOptions(new.target.name, options, { ...RULES, ...ownRules });
    const { history = 1000, retention = 300_000, maxEventBytes = 64 * 1024, maxSubscribers = 100_000 } = options;
    this.limits = { history, retention, maxEventBytes, maxSubscribers };
    // A request releases the emitters that its handler subscribes after an `await` too.
    startTracking();
  }

  /** The streams that are open in this process. */
  get subscriberCount(): number {
    return this.#subscriberCount;
  }

  async publish(topic: string, data: T, options: PublishOptions = {}): Promise<string> {
    checkValue('publish', 'the topic', topic, rules.text);
    checkOptions('publish', options, { event: EVENT_NAME });
    if (this.#closing) throw new ClosedError('The broadcaster is closed');
    const message = { event: options.event, data: toText(data) };
    const size = Buffer.byteLength(message.data) + Buffer.byteLength(message.event ?? '');
    if (size > this.limits.maxEventBytes) {
      throw new NotPortableError(`The event has ${size} bytes, and maxEventBytes is ${this.limits.maxEventBytes}`);
    }
    return this.store(topic, message);
  }

  subscribe<Emitter extends SseEmitter<T>>(topic: string, emitter: Emitter, options: SubscribeOptions = {}): Emitter {
    checkValue('subscribe', 'the topic', topic, rules.text);
    checkValue('subscribe', 'the emitter', emitter, EMITTER);
    checkOptions('subscribe', options, { lastEventId: LAST_EVENT_ID });
    if (this.#closing) throw new TaskRejectedError('shutdown');
    if (this.#subscriberCount >= this.limits.maxSubscribers) throw new TaskRejectedError('full');
    const subscribers = this.#subscribers.get(topic) ?? new Set();
    if (subscribers.has(emitter)) return emitter;
    this.#subscribers.set(topic, subscribers.add(emitter));
    this.#subscriberCount++;
    this.attach(topic, emitter, options.lastEventId || undefined).catch((error) => emitter.completeWithError(error));
    onEnd(emitter, () => this.#leave(topic, emitter));
    endIfNeverReturned(emitter);
    return emitter;
  }

  close(): Promise<void> {
    for (const emitters of this.#subscribers.values()) for (const emitter of emitters) emitter.complete();
    this.#subscribers.clear();
    this.#subscriberCount = 0;
    this.#closing ??= this.release();
    return this.#closing;
  }

  /** As `close`, under the name that an application calls on its services. */
  dispose(): Promise<void> {
    return this.close();
  }

  /** Gives the event its id, and appends it to the BroadcastTopic of each process that has one. */
  protected abstract store(topic: string, message: BroadcastMessage): Promise<string>;

  /** Lets the emitter follow the topic from `lastEventId`, or else from now. A rejection ends the stream. */
  protected abstract attach(topic: string, emitter: SseEmitter, lastEventId: string | undefined): Promise<void>;

  /** The topic's last stream in this process has ended. */
  protected abstract onDeserted(topic: string): void;

  protected abstract release(): Promise<void>;

  #leave(topic: string, emitter: SseEmitter): void {
    const subscribers = this.#subscribers.get(topic);
    if (!subscribers?.delete(emitter)) return;
    this.#subscriberCount--;
    if (subscribers.size > 0) return;
    this.#subscribers.delete(topic);
    this.onDeserted(topic);
  }
}

function toText(data: unknown): string {
  try {
    return typeof data === 'string' ? data : (JSON.stringify(data) ?? 'null');
  } catch (cause) {
    throw new NotPortableError(`The event's data cannot be written as JSON: ${toError(cause).message}`, { cause });
  }
}
