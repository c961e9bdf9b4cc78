import { inEmptyContext } from '../context/ambient';
import { now } from '../context/clock';
import { AdaptiveLimit, type LimitBounds } from './limit/adaptive-limit';
import type { SlotPool } from './slot-pool';
import type { Task } from './task';
import type { TaskRun } from './task-run';

const WAIT_INTERVAL = 25;
/** More of the tasks in flight than impatient clients alone would leave behind. */
const MANY = 0.25;

export interface SizedPool {
  readonly slots: SlotPool;
  hasWaitingTasks(): boolean;
  isOverloaded(): boolean;
  limitChanged(limit: number): void;
  /** There may be free slots for queued tasks. */
  fill(): void;
  scaleRunTimes(factor: number, now: number): void;
}

/** Feeds an adaptive limit with what the pool does, and sizes the pool by it. */
export class PoolSizer {
  private readonly limit: AdaptiveLimit;
  private abandoned = { isMany: false, countedAt: -Infinity };
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(
    bounds: LimitBounds,
    private readonly pool: SizedPool,
  ) {
    this.limit = new AdaptiveLimit(bounds, {
      isOverloaded: () => pool.isOverloaded(),
      holdsAbandonedTasks: (time) => this.holdsAbandonedTasks(time),
      scaleRunTimes: (factor, time) => pool.scaleRunTimes(factor, time),
    });
    pool.slots.limit = this.limit.value;
  }

  get expectedSlots(): number {
    return this.limit.expectedSlots;
  }

  setBounds(bounds: LimitBounds): void {
    this.limit.setBounds(bounds);
    this.apply();
  }

  /** Call when a slot has been taken or freed. */
  update(time: number): void {
    this.limit.update(this.pool.slots.busyCount, time);
    this.apply();
  }

  ended(task: Task, { startedAt, context }: TaskRun, failed: boolean, time: number): void {
    this.limit.update(this.pool.slots.busyCount, time);
    if (task.isDisregarded || !context) this.limit.disregard(time - startedAt);
    else this.limit.record(task, failed || task.owner?.hasFailed === true, startedAt, time);
    this.apply();
  }

  /** Raises the limit for a task that would otherwise be refused, if that may help. */
  grow({ kind, submittedAt, expiresAt }: Task): void {
    this.limit.grow(kind, expiresAt - submittedAt, now());
    this.apply();
  }

  /** Call when a task has been queued. The timer keeps the process alive, as the task may depend on it. */
  wake(): void {
    if (this.timer || !this.limit.canRise) return;
    this.timer = inEmptyContext(() => setTimeout(this.onTimer, WAIT_INTERVAL));
  }

  /** Call when the queue is empty. */
  rest(): void {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private readonly onTimer = (): void => {
    this.timer = undefined;
    // With a slot free, the tasks wait for the event loop, and more slots would not help them.
    // A timer that is late counts for no more: while the loop was held, no task could be seen to end.
    if (this.pool.slots.freeCount === 0) this.limit.wait(WAIT_INTERVAL, now());
    this.apply();
    this.pool.fill();
    if (this.pool.hasWaitingTasks()) this.wake();
  };

  /** Counting walks all slots, so the answer is kept for a while. */
  private holdsAbandonedTasks(time: number): boolean {
    if (time - this.abandoned.countedAt >= WAIT_INTERVAL) {
      const { all, busyCount } = this.pool.slots;
      let count = 0;
      for (const { holder } of all) if (holder?.cancelled) count++;
      this.abandoned = { isMany: count > busyCount * MANY, countedAt: time };
    }
    return this.abandoned.isMany;
  }

  private apply(): void {
    const { value } = this.limit;
    if (value === this.pool.slots.limit) return;
    this.pool.slots.limit = value;
    this.pool.limitChanged(value);
    if (this.pool.hasWaitingTasks()) this.wake();
  }
}
