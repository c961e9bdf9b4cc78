import { AsyncRequestTimeoutError, type TaskExecutor, TaskRejectedError } from '@deferral/core';
import { LRUCache } from 'lru-cache';

/** Milliseconds for which a refusal stands. Then the executor is asked again, and so goes on seeing the demand. */
const LIFETIME = 100;

const isRefusal = (error: unknown): boolean =>
  error instanceof TaskRejectedError || (error instanceof AsyncRequestTimeoutError && error.predicted);

/**
 * Foresees an executor's answer: it has just refused work of this kind, and its queue is no shorter now. Under
 * overload most requests end here, at a fraction of what a refusal by the executor costs, which keeps the event loop
 * free for hits.
 */
export class RecentRefusals {
  readonly #byKind = new LRUCache<string, { executor: TaskExecutor; queueSize: number }>({ max: 1000, ttl: LIFETIME });

  note(kind: string, executor: TaskExecutor, error: unknown): void {
    if (isRefusal(error)) this.#byKind.set(kind, { executor, queueSize: executor.stats().queueSize });
  }

  wouldRefuse(kind: string): boolean {
    const refusal = this.#byKind.get(kind);
    if (!refusal) return false;
    const { activeCount, maxPoolSize, queueSize } = refusal.executor.stats();
    return activeCount >= maxPoolSize && queueSize >= refusal.queueSize;
  }
}
