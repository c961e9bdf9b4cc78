import { onAbort } from '../context/on-abort';
import { AsyncRequestTimeoutError, ClosedError, TaskRejectedError } from '../failure/errors';
import { checkOptions, checkValue, optionRules as rules } from '../options/check-options';

export interface AsyncQueueOptions {
  /** Items that may wait for a consumer. 0 accepts an item only when one is waiting. Default: 1,000. */
  readonly capacity?: number | undefined;
}

export interface TakeOptions {
  readonly signal?: AbortSignal | undefined;
  /** Milliseconds to wait before rejecting with an AsyncRequestTimeoutError. Default: none. */
  readonly timeout?: number | undefined;
}

interface Link<T> {
  readonly item: T;
  next?: Link<T>;
}

interface Taker<T> {
  resolve(item: T): void;
  reject(reason: unknown): void;
}

const MAX_TAKERS = 10_000;

/** A bounded first-in, first-out queue between producers and consumers. */
export class AsyncQueue<T> implements AsyncIterable<T> {
  readonly capacity: number;
  readonly #takers = new Set<Taker<T>>();
  #head: Link<T> | undefined;
  #tail: Link<T> | undefined;
  #size = 0;
  #isClosed = false;

  constructor(options: AsyncQueueOptions = {}) {
    checkOptions('AsyncQueue', options, { capacity: rules.integer(0) });
    this.capacity = options.capacity ?? 1000;
  }

  get size(): number {
    return this.#size;
  }

  /** False if the queue is full or closed. */
  offer(item: T): boolean {
    const [taker] = this.#takers;
    if (taker) {
      taker.resolve(item);
      return true;
    }
    if (this.#isClosed || this.#size >= this.capacity) return false;
    const link = { item };
    if (this.#tail) this.#tail.next = link;
    else this.#head = link;
    this.#tail = link;
    this.#size++;
    return true;
  }

  /** The next item. Rejects with a ClosedError once the queue is closed and empty. A take that fails loses no item. */
  async take({ signal, timeout = 0 }: TakeOptions = {}): Promise<T> {
    checkValue('AsyncQueue.take', 'timeout', timeout, rules.milliseconds);
    signal?.throwIfAborted();
    const head = this.#head;
    if (head) {
      this.#head = head.next;
      if (!head.next) this.#tail = undefined;
      this.#size--;
      return head.item;
    }
    if (this.#isClosed) throw new ClosedError('The queue is closed');
    if (this.#takers.size >= MAX_TAKERS) throw new TaskRejectedError('full');
    return new Promise((resolve, reject) => {
      const leavingWith =
        <Value>(settle: (value: Value) => void) =>
        (value: Value): void => {
          this.#takers.delete(taker);
          clearTimeout(timer);
          stopListening?.();
          settle(value);
        };
      const taker: Taker<T> = { resolve: leavingWith<T>(resolve), reject: leavingWith(reject) };
      const timer = timeout ? setTimeout(() => taker.reject(new AsyncRequestTimeoutError()), timeout) : undefined;
      const stopListening = signal && onAbort(signal, () => taker.reject(signal.reason));
      this.#takers.add(taker);
    });
  }

  /** Refuses new items. Those already queued can still be taken. */
  close(): void {
    this.#isClosed = true;
    for (const taker of this.#takers) taker.reject(new ClosedError('The queue is closed'));
  }

  /** Takes items until the queue is closed and empty. Returning early gives up a pending take, and loses nothing. */
  [Symbol.asyncIterator](): AsyncIterator<T> {
    const returned = new AbortController();
    const done = { done: true, value: undefined } as const;
    return {
      next: () =>
        this.take(returned).then(
          (value) => ({ done: false, value }),
          (error) => (error instanceof ClosedError || returned.signal.aborted ? done : Promise.reject(error)),
        ),
      return: async () => {
        returned.abort();
        return done;
      },
    };
  }
}
