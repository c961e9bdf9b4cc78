import type { Load, Running } from './admission/wait-forecast';
import type { LoopPacer } from './pacing/loop-pacer';
import type { TaskQueue } from './queue/task-queue';
import type { SlotPool } from './slot-pool';
import type { Task } from './task';

/** A pool's slots, queue and share of the event loop, in the terms that admission judges by. */
export class PoolLoad implements Load {
  constructor(
    private readonly slots: SlotPool,
    private readonly queue: TaskQueue<Task>,
    private readonly pacer: LoopPacer<Task>,
    private readonly expectedSlots: () => number | undefined,
  ) {}

  get slotCount(): number {
    return this.expectedSlots() ?? this.slots.capacity;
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

  running(): Running[] {
    const running: Running[] = [];
    for (const { holder } of this.slots.all) {
      if (holder?.run) running.push({ kind: holder.kind, startedAt: holder.run.startedAt });
    }
    return running;
  }
}
