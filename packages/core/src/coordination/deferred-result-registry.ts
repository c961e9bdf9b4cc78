import type { DeferredResult, DeferredResultOptions } from '../result/deferred-result';

/** Parks requests under a key, so that they can be completed from anywhere. */
export interface DeferredResultRegistry<T = unknown> {
  /** A result to return from a handler. It is set at once if the key has a retained outcome. */
  park(key: string, options?: DeferredResultOptions): DeferredResult<T>;
  /** Answers every request parked under the key, and retains the result for those that come a little later. */
  complete(key: string, result: T): Promise<void>;
  /** As `complete`, with an error for exception handling. */
  fail(key: string, error: Error): Promise<void>;
  /** Drops a retained outcome, so that the key can be used for another round. */
  forget(key: string): Promise<void>;
  /** Sends parked requests down their timeout path, and releases everything. */
  close(): Promise<void>;
}
