import { ignore, within } from '../context/waiting';
import { AsyncRequestTimeoutError, TaskCancelledError } from '../failure/errors';
import { checkValue, optionRules as rules } from '../options/check-options';

type OnFulfilled<T, R> = ((value: T) => R | PromiseLike<R>) | null | undefined;
type OnRejected<R> = ((reason: unknown) => R | PromiseLike<R>) | null | undefined;

/** A promise that notices when somebody waits for it. `await` reports to a subclass; it would bypass a plain promise. */
class WatchedPromise<T> extends Promise<T> {
  /** @internal */
  onWait: () => void = ignore;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  // biome-ignore lint/suspicious/noThenProperty: this is a Promise
  override then<A = T, B = never>(onFulfilled?: OnFulfilled<T, A>, onRejected?: OnRejected<B>): Promise<A | B> {
    const derived = super.then(onFulfilled, onRejected);
    if (onFulfilled) {
      this.onWait();
      return derived;
    }
    // A bare `catch` is not waiting, but whoever awaits its promise is.
    const watched = new WatchedPromise<A | B>((resolve) => resolve(derived));
    watched.onWait = this.onWait;
    return watched;
  }
}

/** The promise that an `@Async` method returns. An unobserved failure never becomes an unhandled rejection. */
export class Future<T> extends WatchedPromise<T> {
  /** @internal Whether anybody has attached a handler. */
  isObserved = false;
  /** @internal */
  onCancel: (reason: TaskCancelledError) => void = ignore;
  readonly #resolve: (value: T) => void;
  readonly #reject: (reason: unknown) => void;
  #state: 'pending' | 'done' | 'cancelled' = 'pending';

  /** @internal */
  constructor() {
    let settlers!: [(value: T) => void, (reason: unknown) => void];
    super((...given) => {
      settlers = given;
    });
    [this.#resolve, this.#reject] = settlers;
    Promise.prototype.then.call(this, undefined, ignore);
  }

  /**
   * The Future view of what an `@Async` method returned; a decorator cannot change the declared type. Any other
   * promise is wrapped, and cancelling then stops only the wait.
   */
  static of<T>(promise: PromiseLike<T>): Future<T> {
    if (promise instanceof Future) return promise;
    const future = new Future<T>();
    promise.then(
      (value) => future.succeed(value),
      (error) => future.fail(error),
    );
    return future;
  }

  // The inherited statics would construct a Future in the way of a plain promise.
  static override all = Promise.all.bind(Promise) as PromiseConstructor['all'];
  static override allSettled = Promise.allSettled.bind(Promise) as PromiseConstructor['allSettled'];
  static override any = Promise.any.bind(Promise) as PromiseConstructor['any'];
  static override race = Promise.race.bind(Promise) as PromiseConstructor['race'];
  static override reject = Promise.reject.bind(Promise) as PromiseConstructor['reject'];
  static override resolve = Promise.resolve.bind(Promise) as PromiseConstructor['resolve'];

  /** True after a result, a failure or a cancellation. */
  isDone(): boolean {
    return this.#state !== 'pending';
  }

  isCancelled(): boolean {
    return this.#state === 'cancelled';
  }

  /** The result. After `timeout` it rejects with an AsyncRequestTimeoutError, and the task goes on. */
  async get(timeout = 0): Promise<T> {
    checkValue('Future.get', 'timeout', timeout, rules.milliseconds);
    if (timeout === 0) return this.then((value) => value);
    return within<T>(this, timeout, () => {
      // The caller has stopped looking, so a later failure must still be reported.
      this.isObserved = false;
      return Promise.reject(new AsyncRequestTimeoutError());
    });
  }

  /** Takes the task from the queue, or aborts its signal, and rejects with a TaskCancelledError. False if done. */
  cancel(): boolean {
    const error = new TaskCancelledError();
    if (!this.fail(error)) return false;
    this.#state = 'cancelled';
    this.onCancel(error);
    return true;
  }

  // biome-ignore lint/suspicious/noThenProperty: this is a Promise
  override then<A = T, B = never>(onFulfilled?: OnFulfilled<T, A>, onRejected?: OnRejected<B>): Promise<A | B> {
    this.isObserved = true;
    return super.then(onFulfilled, onRejected);
  }

  /** @internal */
  succeed(value: T): void {
    if (this.isDone()) return;
    this.#state = 'done';
    this.#resolve(value);
  }

  /** @internal */
  fail(error: unknown): boolean {
    if (this.isDone()) return false;
    this.#state = 'done';
    this.#reject(error);
    return true;
  }
}

/** A Future that is done already, for an `@Async` method that is declared to return one. */
export class AsyncResult<T> extends Future<T> {
  constructor(value: T) {
    super();
    this.succeed(value);
  }
}
