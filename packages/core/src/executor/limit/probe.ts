import type { Baselines } from './baselines';
import { Capacity, CHANGE, HEADROOM } from './capacity';
import { MOST, type Period } from './period';

/** A probe divides the tasks in flight by this. It may take up to three such steps at once. */
const STEP = 3;
/** The next probe comes after this many times what the last one cost, so that probes cost a few percent. */
const SPACING = 40;
/** How long a backend is given to work off calls whose callers have left. */
const BACKLOG_TIME = 5000;

/** When a run of probes began, the limit before it, and the slots that were useful at that limit. */
export interface Starting {
  readonly at: number;
  readonly limit: number;
  readonly usefulSlots: number;
}

/** A trial of fewer slots. If as much gets done with them, the others were only waiting. */
export class Probe {
  /** Whether the tasks that were too many have gone, so that what ends from now on shows the lower limit. */
  isDrained = false;
  private lostStartedAt = -Infinity;
  private readonly lostKinds = new Set<string | undefined>();

  constructor(
    private readonly baselines: Baselines,
    /** The period before the probe. */
    readonly full: Period,
    readonly starting: Starting,
    /** Whether a queue behind the pool is likely, and not just possible. */
    readonly isLikely: boolean,
  ) {}

  get expectedSlots(): number {
    return Math.round(Math.min(this.starting.usefulSlots, this.starting.limit));
  }

  /** One step is cheap if the guess is wrong. Where a queue is likely, the baselines say how far to go. */
  limitBelow(inFlight: number): number {
    const step = inFlight / STEP;
    const leap = Math.min(Math.max(this.starting.usefulSlots / HEADROOM, step / STEP ** 2), step);
    return Math.ceil(this.isLikely ? leap : step);
  }

  /** Call for a task that was cut short. Its slot is free, but the backend may still have its call to work off. */
  meetsBacklog(kind: string | undefined, startedAt: number, now: number): boolean {
    if (!this.awaitsBacklog(now)) return false;
    this.lostStartedAt = Math.max(this.lostStartedAt, startedAt);
    this.lostKinds.add(kind);
    this.isDrained = false;
    return true;
  }

  hasBacklog(now: number): boolean {
    return this.lostKinds.size > 0 && this.awaitsBacklog(now);
  }

  /** Whether a task that has just finished shows that the backend has got past those calls. */
  isPastBacklog(kind: string | undefined, startedAt: number, now: number): boolean {
    if (!this.hasBacklog(now)) return true;
    return startedAt >= this.lostStartedAt && this.lostKinds.has(kind);
  }

  /** Where the next probe starts from, if the backend was still saturated at `limit`. */
  deeper(period: Period, limit: number): Starting | undefined {
    const kept = this.keptIn(period);
    const isSaturated = period.isAbandoned || (kept > MOST && limit > STEP + 1);
    if (!isSaturated || kept <= 1 / CHANGE) return undefined;
    return { ...this.starting, usefulSlots: (this.starting.usefulSlots * (1 + kept)) / 2 };
  }

  /** Also renews the baselines, since no task waited in this period. */
  conclude(period: Period): Capacity {
    const { baselines } = this;
    const kept = this.keptIn(period);
    // Run times say how the kinds compare. Their scale comes from the throughput, which counts unfinished tasks too.
    baselines.follow(period, 1);
    baselines.scale(period.concurrency / baselines.usefulSlotsIn(period));
    const slots = Math.min(period.concurrency / Math.min(kept, 1), this.starting.limit);
    return new Capacity(slots, SPACING * period.duration * Math.max(1 - kept, 1 - MOST));
  }

  private awaitsBacklog(now: number): boolean {
    return this.isLikely && now - this.starting.at <= BACKLOG_TIME;
  }

  /** The share of the throughput that is left. */
  private keptIn(period: Period): number {
    return this.baselines.usefulSlotsIn(period) / this.starting.usefulSlots;
  }
}
