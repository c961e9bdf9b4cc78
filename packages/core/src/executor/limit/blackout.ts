import { MAX_KINDS } from './period';
import type { RecentPace } from './recent-pace';
import { MIN_MISSED, type Stall } from './stall';

/** So many losses in a row are no chance, if they are also half of what is in flight. */
const MIN_LOSSES = 10;
/** They must go on for this long, and as long as a stall, since clients that leave early are lost between any answers. */
const MIN_SPAN = 500;
/** The backend is then sent less than it was serving, so that it catches up once it is back. */
const RATE_SHARE = 0.7;
/** Nor does it get more than this many times the slots that it was using, which is room enough for its return. */
const USUAL_SLOTS = 5;
/** If that has not helped in this time, and in several times what its callers wait, it gets a full rest. */
const MIN_TIME = 10_000;
const MIN_WAITS = 4;

/**
 * A time in which tasks are cut short and none finishes. The backend may be down, and then no limit helps. Or it is
 * working off calls whose callers have left, and gets new ones faster. Only a rest can tell, and can end that.
 */
export class Blackout {
  private since = Infinity;
  private restsUntil = -Infinity;
  private losses = 0;
  private slots = Infinity;
  private readonly kinds = new Set<string | undefined>();

  constructor(
    private readonly pace: RecentPace,
    private readonly stall: Stall,
  ) {}

  /** Call when a task finishes. */
  end(): void {
    this.since = Infinity;
  }

  /** Call for a task that was given up after `patience`, with what its kind needs. */
  lost(kind: string | undefined, patience: number, baseline: number, running: number, now: number): void {
    if (this.since === Infinity) this.begin(now);
    if (this.kinds.size < MAX_KINDS) this.kinds.add(kind);
    if (patience > baseline) this.losses++;
    // Each full rest is as long as the blackout so far, so that one of them is long enough.
    if (now - this.restsUntil >= Math.max(MIN_TIME, MIN_WAITS * patience)) this.restsUntil = now + (now - this.since);
    const { usualGap } = this.stall;
    if (this.losses < Math.max(MIN_LOSSES, running / 2) || usualGap === 0) return;
    if (now - this.since < Math.max(MIN_SPAN, MIN_MISSED * usualGap)) return;
    this.slots = Math.min(RATE_SHARE * patience, USUAL_SLOTS * this.pace.baseline) / usualGap;
  }

  /** The most slots that the backend should get, or Infinity. */
  slotsAt(now: number): number {
    return now < this.restsUntil ? 0 : this.slots;
  }

  affects(kind: string | undefined): boolean {
    return this.kinds.has(kind);
  }

  private begin(now: number): void {
    this.since = this.restsUntil = now;
    this.losses = 0;
    this.slots = Infinity;
    this.kinds.clear();
  }
}
