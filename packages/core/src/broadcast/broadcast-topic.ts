import type { SseEmitter } from '../stream/sse-emitter';
import { SseEvent } from '../stream/sse-event';

/** What was published, with its data as text. */
export interface BroadcastMessage {
  readonly event?: string;
  readonly data: string;
}

interface Entry {
  readonly id: string;
  readonly event: SseEvent<string>;
}

/**
 * One topic in one process: its recent events, and the streams that follow it. Each event is filed under the id of
 * the one before it, so an id is either a position that can be resumed exactly, or unknown.
 */
export class BroadcastTopic {
  readonly #following = new Map<string, Entry>();
  readonly #live = new Set<SseEmitter>();
  readonly #history: number;
  /** The position before the oldest event that is kept. */
  #tail: string;
  #head: string;

  /** `origin` is the id of the position before the first event. */
  constructor(origin: string, history: number) {
    this.#tail = origin;
    this.#head = origin;
    this.#history = history;
  }

  /** The id of the newest event. */
  get head(): string {
    return this.#head;
  }

  canResume(id: string): boolean {
    return id === this.#head || this.#following.has(id);
  }

  /** A stream that cannot keep up is cut by its emitter, and its client resumes. */
  append(id: string, { event: name, data }: BroadcastMessage): void {
    const event = new SseEvent({ id, event: name, data });
    this.#following.set(this.#head, { id, event });
    this.#head = id;
    if (this.#following.size > this.#history) {
      const { id: oldest } = this.#following.get(this.#tail) as Entry;
      this.#following.delete(this.#tail);
      this.#tail = oldest;
    }
    for (const emitter of this.#live) emitter.send(event);
  }

  /** Events were missed: tells the streams, and goes on from the position `id`. */
  skipTo(id: string): void {
    this.#following.clear();
    this.#tail = id;
    this.#head = id;
    for (const emitter of this.#live) emitter.send(gapUntil(id));
  }

  /** Replays at the client's pace from the position `from`, then sends events as they come. */
  async follow(emitter: SseEmitter, from: string): Promise<void> {
    let hasEnded = false;
    onEnd(emitter, () => {
      hasEnded = true;
      this.#live.delete(emitter);
    });
    let position = from;
    try {
      // A bare id opens the response, and lets a client that has seen no event resume too.
      if (this.canResume(position)) await emitter.send(new SseEvent({ id: position }));
      while (position !== this.#head) {
        const next = this.#following.get(position);
        position = next?.id ?? this.#tail;
        await emitter.send(next?.event ?? gapUntil(position));
      }
      if (!hasEnded) this.#live.add(emitter);
    } catch {
      // A send fails only when the stream has ended.
    }
  }
}

/** Clients drop an event that has no data. */
const gapUntil = (id: string): SseEvent<string> => new SseEvent({ id, event: 'gap', data: '{}' });

/** May fire twice. An emitter that no handler returned never completes, but it does overflow. */
export function onEnd(emitter: SseEmitter, callback: () => void): void {
  emitter.onError(callback).onCompletion(callback);
}
