import { TASK_OWNER, type TaskOwner } from '../executor/task-owner';
import { checkOptions, optionRules as rules } from '../options/check-options';
import { DeferredState } from './deferred-state';

export interface DeferredResultOptions {
  /** Milliseconds from when the handler returns it; 0 means none. Default: what is left of the request's deadline. */
  readonly timeout?: number | undefined;
  /** The result on timeout, unless an `onTimeout` callback sets one. A function is called then, to supply it. */
  readonly timeoutResult?: unknown;
  /** Whether shutdown waits for the result. Default: false, so it is ended as a long poll is, by its timeout path. */
  readonly waitOnShutdown?: boolean | undefined;
}

const RULES = { timeout: rules.milliseconds, timeoutResult: rules.anything, waitOnShutdown: rules.boolean };

/**
 * A result that is set later, from anywhere. The first outcome wins. It has no `then`, or an `async` handler could
 * not return it.
 *
 * A subclass with a `run()` can be given to `executor.execute` and returned. It then shares its request's deadline,
 * leaves the queue when the request ends, and takes a throw from `run()` as its error result.
 *
 * Callbacks add up and may be async. One that throws does not stop the rest.
 */
export class DeferredResult<T = unknown> {
  readonly #state: DeferredState;

  constructor(options?: DeferredResultOptions) {
    if (options !== undefined) checkOptions('DeferredResult', options, RULES);
    this.#state = new DeferredState(options);
  }

  /** @internal */
  static stateOf(result: DeferredResult<never>): DeferredState {
    return result.#state;
  }

  /** @internal */
  get [TASK_OWNER](): TaskOwner {
    return this.#state;
  }

  /**
   * Aborts on timeout or disconnect, once that outcome is claimed. After a result it aborts only if that is a stream,
   * or async itself, and is cut short.
   */
  get signal(): AbortSignal {
    return this.#state.signal;
  }

  /** False, and no effect, if a result is set already or the request is over. */
  setResult(result: T): boolean {
    return this.#state.set(result);
  }

  /** As `setResult`, for any type. An Error goes to exception handling; any other value is rendered as usual. */
  setErrorResult(error: unknown): boolean {
    return this.#state.set(error);
  }

  isSetOrExpired(): boolean {
    return this.#state.isSet || this.#state.isExpired;
  }

  /** True for a result of null, too. */
  hasResult(): boolean {
    return this.#state.isSet;
  }

  /** The value, error or timeout result that was set; null if there is none. */
  getResult(): unknown {
    return this.#state.value;
  }

  /** Fires when time runs out with no result set. `setResult` still works here, and beats `timeoutResult`. */
  onTimeout(callback: () => unknown): this {
    this.#state.addCallback('timeoutCallbacks', callback);
    return this;
  }

  /** Fires when the client disconnects with no result set. `setErrorResult` never fires it. */
  onError(callback: (error: Error) => unknown): this {
    this.#state.addCallback('errorCallbacks', callback);
    return this;
  }

  /** Fires once when the request is over, however it ended; at once if it is over already. */
  onCompletion(callback: () => unknown): this {
    this.#state.addCallback('completionCallbacks', callback);
    return this;
  }
}
