import type { SseEmitter } from '../stream/sse-emitter';

export interface PublishOptions {
  /** The event's name. Default: none, which clients read as `message`. `gap` is reserved. */
  readonly event?: string | undefined;
}

export interface SubscribeOptions {
  /** The request's `Last-Event-ID` header. Default: none, the stream begins with the next event. */
  readonly lastEventId?: string | null | undefined;
}

/**
 * Sends events to every SseEmitter that subscribes to their topic. All get them in one order, each once. Where
 * events may be missing, a client gets an event named `gap` in their place, and should reload what it shows.
 */
export interface Broadcaster<T = unknown> {
  /** A string goes as it is, anything else as JSON. Resolves to the event's id once it is stored. */
  publish(topic: string, data: T, options?: PublishOptions): Promise<string>;
  /**
   * Replays what came after `lastEventId`, then follows the topic until the stream ends. Returns the emitter, for
   * the handler to return. A client remembers only one id, so give each emitter one topic.
   */
  subscribe<Emitter extends SseEmitter<T>>(topic: string, emitter: Emitter, options?: SubscribeOptions): Emitter;
  /** Ends the streams in good order, so that their clients reconnect, and releases everything. */
  close(): Promise<void>;
}

export interface BroadcasterOptions {
  /** Events that each topic keeps for replay. Default: 1,000. */
  readonly history?: number | undefined;
  /** Milliseconds for which a topic keeps its events once it has no publisher and no subscriber. Default: 300,000. */
  readonly retention?: number | undefined;
  /** The size of one event's name and data; beyond it `publish` rejects with a NotPortableError. Default: 64 KiB. */
  readonly maxEventBytes?: number | undefined;
  /** Streams at once in this process; beyond it `subscribe` throws a TaskRejectedError. Default: 100,000. */
  readonly maxSubscribers?: number | undefined;
}
