import { DisplaceLowestPolicy, PooledTaskExecutor, type TaskExecutor } from '@deferral/core';
import { ThreadExecutor } from '@deferral/threads';
import type { Settings } from '../settings/settings';

/** Runs each DeferredImageResult: it reads a cache, or passes the request on to a resize. */
export const IMAGES = 'images';
/** Bounds the work of sharp, which runs on libuv's threads. */
export const RESIZES = 'resizes';
/** Bounds the uploads that are held in memory. */
export const UPLOADS = 'uploads';
/** Decodes HEIC and BMP on worker threads, for tasks of the resize executor. */
export const TRANSCODES = 'transcodes';

/** The order on the resize executor. */
export const Priority = { upload: 2, filler: 1, resize: 0, burst: -1 } as const;

export function createExecutors({ resizeSlots, queueCapacity }: Settings): Record<string, TaskExecutor> {
  const rejectedExecutionHandler = new DisplaceLowestPolicy();
  return {
    [IMAGES]: new PooledTaskExecutor({ corePoolSize: 32, queueCapacity: 10_000, rejectedExecutionHandler }),
    [RESIZES]: new PooledTaskExecutor({ corePoolSize: resizeSlots, queueCapacity, rejectedExecutionHandler }),
    [UPLOADS]: new PooledTaskExecutor({ corePoolSize: 8, queueCapacity: 500 }),
    // Threads come on demand and retire when idle, which frees their memory. A cancelled decode holds its thread for
    // a moment longer than its resize slot, so there may be more threads than slots.
    [TRANSCODES]: new ThreadExecutor({ corePoolSize: 0, maxPoolSize: resizeSlots * 2, queueCapacity: 0 }),
  };
}
