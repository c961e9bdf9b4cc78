import type { RunTimes } from './run-times';
import { SlotForecast } from './slot-forecast';

/** A task that is overdue is expected to need this share of its overrun again. */
const OVERRUN_SHARE = 0.25;

/** A forecast sorts all slots, so for a larger pool it is kept, a millisecond for each time this many. */
const FEW_SLOTS = 200;

export interface Running {
  readonly kind: string | undefined;
  readonly startedAt: number;
}

/** What a forecast needs to know of its executor. */
export interface Load {
  /** How many tasks the pool is expected to run at once. */
  readonly slotCount: number;
  readonly busyCount: number;
  /** One task for each busy slot. */
  running(): Running[];
  readonly queueSize: number;
  /** The expected run time of all that is queued. */
  readonly queuedWork: number;
  /** Milliseconds for which starting a task holds the event loop. */
  readonly loopTime: number;
  /** Tasks that have a slot, and wait for the event loop. With none, the loop is keeping up. */
  readonly heldCount: number;
}

/** How long a queued task will wait: for a slot or for the event loop, whichever is the scarcer. */
export class WaitForecast {
  private slots: SlotForecast | undefined = undefined;
  private madeAt = 0;

  constructor(
    private readonly load: Load,
    private readonly runTimes: RunTimes,
  ) {}

  /** Milliseconds from one start to the next when the executor is at its capacity. */
  get interval(): number {
    return Math.max(this.runTimes.overall.mean / this.load.slotCount, this.load.loopTime);
  }

  /** Whether the slots, and not the event loop, set that pace. */
  get isBoundBySlots(): boolean {
    return this.interval > this.load.loopTime;
  }

  slotsChanged(): void {
    if (this.load.slotCount <= FEW_SLOTS) this.slots = undefined;
  }

  behind(work: number, now: number): number {
    const { slotCount, busyCount, queueSize, queuedWork, loopTime, heldCount } = this.load;
    const tasksAhead = heldCount + (work > 0 ? queueSize * Math.min(work / queuedWork, 1) : 0);
    const slotWait = busyCount + queueSize <= slotCount ? 0 : this.slotsAt(now).startAfter(work) - now;
    return heldCount > 0 ? Math.max(slotWait, tasksAhead * loopTime) : Math.max(slotWait, 0);
  }

  private slotsAt(now: number): SlotForecast {
    const { slotCount } = this.load;
    if (this.slots && now - this.madeAt <= Math.max(slotCount / FEW_SLOTS, 1)) return this.slots;
    const freeAt = this.load.running().map((task) => now + this.remaining(task, now));
    while (freeAt.length < slotCount) freeAt.push(now);
    // A pool that is shrinking gives up the slots that come free first.
    if (freeAt.length > slotCount) freeAt.sort((a, b) => b - a).length = slotCount;
    this.slots = new SlotForecast(freeAt);
    this.madeAt = now;
    return this.slots;
  }

  private remaining({ kind, startedAt }: Running, now: number): number {
    const estimate = this.runTimes.of(kind);
    if (!estimate) return 0;
    const left = startedAt + estimate.mean - now;
    return left >= 0 ? left : -left * OVERRUN_SHARE;
  }
}
