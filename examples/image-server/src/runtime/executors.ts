import { DisplaceLowestPolicy, PooledTaskExecutor, type TaskExecutor } from '@deferral/core';
import { ThreadExecutor } from '@deferral/threads';
import type { Settings } from '../settings/settings';

/** Runs each DeferredImageResult: it reads a cache, or passes the request on to a resize. */
export const IMAGES = 'images';
/** Bounds the work of sharp, which runs on libuv's threads. */
export const RESIZES = 'resizes';
/** Bounds how many of the resize slots large work can take. */
export const LARGE = 'large';
/** Bounds the uploads that are being received, and the originals that are being read for download. */
export const UPLOADS = 'uploads';
/** Bounds the listings, which share threads and connections with the lookups that hits need. */
export const LISTINGS = 'listings';
/** Decodes HEIC and BMP on worker threads, for tasks of the resize executor. */
export const TRANSCODES = 'transcodes';

/** The order on the resize executor. `holdingMemory` is added for large work, which has waited its turn already. */
export const Priority = { upload: 4, filler: 2, resize: 0, burst: -2, holdingMemory: 1 } as const;

export function createExecutors({ resizeSlots, queueCapacity }: Settings): Record<string, TaskExecutor> {
  const rejectedExecutionHandler = new DisplaceLowestPolicy();
  return {
    [IMAGES]: new PooledTaskExecutor({ corePoolSize: 32, queueCapacity: 10_000, rejectedExecutionHandler }),
    [RESIZES]: new PooledTaskExecutor({ corePoolSize: resizeSlots, queueCapacity, rejectedExecutionHandler }),
    // With the default of two slots more than cores, large work can still use every core.
    [LARGE]: new PooledTaskExecutor({
      corePoolSize: Math.max(resizeSlots - 2, Math.ceil(resizeSlots / 2)),
      queueCapacity: Math.max(queueCapacity, resizeSlots),
      rejectedExecutionHandler,
    }),
    [UPLOADS]: new PooledTaskExecutor({ corePoolSize: 8, queueCapacity: 500 }),
    [LISTINGS]: new PooledTaskExecutor({ corePoolSize: 2, queueCapacity: 500 }),
    // Threads come on demand and retire when idle, which frees their memory. A cancelled decode holds its thread for
    // a moment longer than its resize slot, so there may be more threads than slots.
    [TRANSCODES]: new ThreadExecutor({
      corePoolSize: 0,
      maxPoolSize: resizeSlots * 2,
      queueCapacity: 0,
      keepAliveSeconds: 5,
    }),
  };
}
