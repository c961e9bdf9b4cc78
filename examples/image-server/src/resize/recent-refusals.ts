import { AsyncRequestTimeoutError, type TaskExecutor, TaskRejectedError } from '@deferral/core';
import { LRUCache } from 'lru-cache';

/** Milliseconds for which a refusal stands. Then the executor is asked again, and so goes on seeing the demand. */
const LIFETIME = 100;

const isRefusal = (error: unknown): boolean =>
  error instanceof TaskRejectedError || (error instanceof AsyncRequestTimeoutError && error.predicted);

/** Work of one kind can be small or large, and so go to either executor. */
const keyOf = (kind: string, executor: TaskExecutor): string => `${executor.name} ${kind}`;

interface Refusal {
  /** The executor has room again once it has completed more tasks than this. */
  fullUntil: number;
}

/**
 * Foresees an executor's answer: it has just refused work of this kind, and each place that has come free since has
 * been given away. Under overload most requests end here, at a fraction of what a refusal by the executor costs, which
 * keeps the event loop free for hits.
 */
export class RecentRefusals {
  readonly #byKind = new LRUCache<string, Refusal>({ max: 1000, ttl: LIFETIME });

  note(kind: string, executor: TaskExecutor, error: unknown): void {
    if (isRefusal(error)) this.#byKind.set(keyOf(kind, executor), { fullUntil: executor.stats().completedCount });
  }

  /** The place is counted here, since all the requests of a busy turn ask before the first reaches the executor. */
  takePlace(kind: string, executor: TaskExecutor): boolean {
    const refusal = this.#byKind.get(keyOf(kind, executor));
    if (!refusal) return true;
    const { activeCount, queueSize, maxPoolSize, completedCount } = executor.stats();
    if (activeCount + queueSize >= maxPoolSize && completedCount <= refusal.fullUntil) return false;
    refusal.fullUntil++;
    return true;
  }
}
