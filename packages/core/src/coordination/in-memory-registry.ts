import { inEmptyContext, startTracking } from '../context/ambient';
import { now } from '../context/clock';
import { AsyncRequestTimeoutError, ClosedError, TaskRejectedError } from '../failure/errors';
import { shutdownError } from '../failure/shutdown-error';
import { toError } from '../failure/to-error';
import { checkOptions, checkValue, optionRules as rules } from '../options/check-options';
import { DeferredResult, type DeferredResultOptions } from '../result/deferred-result';
import { unlessReturned } from '../result/orphans';
import type { DeferredResultRegistry } from './deferred-result-registry';

export interface InMemoryRegistryOptions {
  /** Milliseconds for which an outcome is kept for later waiters; 0 keeps none. Default: 10,000. */
  readonly retention?: number | undefined;
  /** Outcomes kept at once; beyond it the oldest goes. Default: 10,000. */
  readonly maxRetained?: number | undefined;
  /** Requests parked at once; beyond it `park` throws a TaskRejectedError. Default: 100,000. */
  readonly maxWaiters?: number | undefined;
}

const OWNER = 'DeferredResultRegistry';
const RULES = { retention: rules.milliseconds, maxRetained: rules.integer(1), maxWaiters: rules.integer(1) };
const MIN_SWEEP_INTERVAL = 1000;
const MAX_SWEEP_INTERVAL = 60_000;

/** The registry for one process. */
export class InMemoryDeferredResultRegistry<T = unknown> implements DeferredResultRegistry<T> {
  readonly #waiters = new Map<string, Set<DeferredResult<T>>>();
  /** In order of expiry. */
  readonly #retained = new Map<string, { readonly outcome: unknown; readonly expiresAt: number }>();
  readonly #limits: Readonly<Record<keyof InMemoryRegistryOptions, number>>;
  #waiterCount = 0;
  #sweeper: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(options: InMemoryRegistryOptions = {}) {
    checkOptions(OWNER, options, RULES);
    const { retention = 10_000, maxRetained = 10_000, maxWaiters = 100_000 } = options;
    this.#limits = { retention, maxRetained, maxWaiters };
    // A request releases the waiters that its handler parks after an `await` too.
    startTracking();
  }

  get waiterCount(): number {
    return this.#waiterCount;
  }

  get retainedCount(): number {
    return this.#retained.size;
  }

  /** The keys under which requests are parked. */
  waitingKeys(): string[] {
    return [...this.#waiters.keys()];
  }

  park(key: string, options?: DeferredResultOptions): DeferredResult<T> {
    checkValue(OWNER, 'the key', key, rules.text);
    if (this.#isClosed) throw new TaskRejectedError('shutdown');
    const result = new DeferredResult<T>(options);
    const retained = this.#retained.get(key);
    if (retained && retained.expiresAt > now()) {
      result.setErrorResult(retained.outcome);
      return result;
    }
    if (this.#waiterCount >= this.#limits.maxWaiters) throw new TaskRejectedError('full');
    this.#waiters.set(key, (this.#waiters.get(key) ?? new Set<DeferredResult<T>>()).add(result));
    this.#waiterCount++;
    const state = DeferredResult.stateOf(result);
    state.onRelease = () => this.#leave(key, result);
    unlessReturned(state, () => {
      if (this.#leave(key, result)) state.expireEarly(new AsyncRequestTimeoutError());
    });
    return result;
  }

  async complete(key: string, result: T): Promise<void> {
    this.#settle(key, result);
  }

  async fail(key: string, error: Error): Promise<void> {
    this.#settle(key, toError(error));
  }

  async forget(key: string): Promise<void> {
    this.#retained.delete(key);
    this.#updateSweeper();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#retained.clear();
    const error = shutdownError();
    for (const key of this.waitingKeys()) {
      for (const waiter of this.#takeWaiters(key)) DeferredResult.stateOf(waiter).expireEarly(error);
    }
    this.#updateSweeper();
  }

  #settle(key: string, outcome: unknown): void {
    checkValue(OWNER, 'the key', key, rules.text);
    if (this.#isClosed) throw new ClosedError('The registry is closed');
    const { retention, maxRetained } = this.#limits;
    this.#retained.delete(key);
    if (retention > 0) this.#retained.set(key, { outcome, expiresAt: now() + retention });
    if (this.#retained.size > maxRetained) this.#retained.delete(this.#retained.keys().next().value as string);
    for (const waiter of this.#takeWaiters(key)) waiter.setErrorResult(outcome);
    this.#updateSweeper();
  }

  #takeWaiters(key: string): DeferredResult<T>[] {
    const waiters = [...(this.#waiters.get(key) ?? [])];
    this.#waiters.delete(key);
    this.#waiterCount -= waiters.length;
    return waiters;
  }

  /** False if it had left already. */
  #leave(key: string, waiter: DeferredResult<T>): boolean {
    const waiters = this.#waiters.get(key);
    if (!waiters?.delete(waiter)) return false;
    this.#waiterCount--;
    if (waiters.size === 0) this.#waiters.delete(key);
    return true;
  }

  #updateSweeper(): void {
    if (this.#retained.size > 0) {
      const interval = Math.max(Math.min(this.#limits.retention, MAX_SWEEP_INTERVAL), MIN_SWEEP_INTERVAL);
      this.#sweeper ??= inEmptyContext(() => setInterval(() => this.#sweep(), interval).unref());
    } else {
      clearInterval(this.#sweeper);
      this.#sweeper = undefined;
    }
  }

  #sweep(): void {
    const time = now();
    for (const [key, { expiresAt }] of this.#retained) {
      if (expiresAt > time) break;
      this.#retained.delete(key);
    }
    this.#updateSweeper();
  }
}
