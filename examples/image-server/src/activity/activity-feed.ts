import { Scheduled, SseEmitter, type TaskExecutor } from '@deferral/core';
import { type ApplicationHooks, HttpError } from '@deferral/koa';
import { inject, injectable } from 'tsyringe';
import type { ActivitySnapshot } from '../../page/contract';
import { VariantCache } from '../cache/variant-cache';
import { Resizer } from '../resize/resizer';
import { LARGE, RESIZES } from '../runtime/executors';
import { Burst } from './burst';

const MAX_WATCHERS = 100;

/** Streams the state of the resize executor to the pages that are open. */
@injectable()
export class ActivityFeed implements ApplicationHooks {
  readonly #watchers = new Set<SseEmitter<ActivitySnapshot>>();

  constructor(
    @inject(RESIZES) private readonly executor: TaskExecutor,
    @inject(LARGE) private readonly large: TaskExecutor,
    @inject(VariantCache) private readonly cache: VariantCache,
    @inject(Resizer) private readonly resizer: Resizer,
    @inject(Burst) private readonly burst: Burst,
  ) {}

  subscribe(): SseEmitter<ActivitySnapshot> {
    if (this.#watchers.size >= MAX_WATCHERS) {
      const options = { code: 'TOO_MANY_WATCHERS', headers: { 'Retry-After': '60' } };
      throw new HttpError(503, `The activity stream has its limit of ${MAX_WATCHERS} clients`, options);
    }
    const watcher = new SseEmitter<ActivitySnapshot>({ timeout: 0, maxBufferedBytes: 64 * 1024 });
    this.#watchers.add(watcher.onCompletion(() => this.#watchers.delete(watcher)));
    void watcher.send(this.#snapshot());
    return watcher;
  }

  @Scheduled({ fixedRate: 200 })
  broadcast(): void {
    const snapshot = this.#snapshot();
    for (const watcher of this.#watchers) void watcher.send(snapshot);
  }

  onApplicationClosing(): void {
    for (const watcher of this.#watchers) watcher.complete();
  }

  #snapshot(): ActivitySnapshot {
    const stats = this.executor.stats();
    const large = this.large.stats();
    return {
      slots: stats.maxPoolSize,
      busy: stats.activeCount,
      queued: stats.queueSize + large.queueSize,
      queueCapacity: stats.queueCapacity,
      completed: stats.completedCount,
      refused:
        stats.rejectedCount + stats.shedCount + large.rejectedCount + large.shedCount + this.resizer.outcomes.refused,
      memoryHits: this.cache.hits.memory,
      diskHits: this.cache.hits.disk,
      lastResizeTime: this.resizer.lastResizeTime,
      isBursting: this.burst.isRunning,
    };
  }
}
