import type { Load, Running } from './admission/wait-forecast';
import type { LoopPacer } from './pacing/loop-pacer';
import type { Account } from './queue/fair-shares';
import type { TaskQueue } from './queue/task-queue';
import type { SlotPool } from './slot-pool';
import type { Task } from './task';

/** A tenant's part of the queue is this many places for each that is free, which leaves room for the others. */
const PLACES_PER_FREE_PLACE = 2;

/** A pool's slots, queue and share of the event loop, in the terms that admission judges by. */
export class PoolLoad implements Load {
  constructor(
    private readonly slots: SlotPool<Task>,
    private readonly queue: TaskQueue<Task>,
    private readonly pacer: LoopPacer<Task>,
  ) {}

  get slotCount(): number {
    return this.slots.capacity;
  }

  get busyCount(): number {
    return this.slots.busyCount;
  }

  get queueSize(): number {
    return this.queue.size;
  }

  get queuedWork(): number {
    return this.queue.work;
  }

  get loopTime(): number {
    return this.pacer.loopTime;
  }

  get heldCount(): number {
    return this.pacer.isHolding ? this.pacer.unstartedCount : 0;
  }

  get idleShare(): number {
    return this.queue.size > 0 || this.pacer.isHolding ? 0 : this.slots.freeCount / this.slots.capacity;
  }

  get isFull(): boolean {
    return this.freePlaces <= 0;
  }

  holdsItsPart({ queued, weight }: Account): boolean {
    return queued >= PLACES_PER_FREE_PLACE * Math.max(weight, 1) * this.freePlaces;
  }

  running(): Running[] {
    const running: Running[] = [];
    for (const { holder } of this.slots.all) {
      if (holder?.run) running.push({ kind: holder.kind, startedAt: holder.run.startedAt });
    }
    return running;
  }

  /** Tasks that wait only for the event loop take no place in the queue. */
  get freePlaces(): number {
    return this.slots.sizes.queueCapacity + this.slots.freeCount - this.queue.size;
  }
}
