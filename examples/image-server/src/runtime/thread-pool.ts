import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';

/** Resizes and file access share libuv's threads. With this many to spare, a read never waits for a resize. */
const FILE_THREADS = 4;
const NICENESS = 10;

/**
 * Sizes libuv's thread pool, which works only before its first use. On Linux, where each thread has a priority of its
 * own, the pool also yields to the event loop: else busy resizes would leave it too little time to answer hits.
 */
export function prepareThreadPool(resizeSlots: number): void {
  process.env.UV_THREADPOOL_SIZE ??= String(resizeSlots + FILE_THREADS);
  try {
    const earlier = new Set(readdirSync('/proc/self/task'));
    // Any job starts the pool's threads. Those of libvips inherit their priority from them.
    randomBytes(1, () => {});
    for (const thread of readdirSync('/proc/self/task')) {
      if (!earlier.has(thread)) setPriority(Number(thread), Math.min(19, getPriority() + NICENESS));
    }
  } catch {
    // Other systems, and some sandboxes, keep one priority for all.
  }
}
