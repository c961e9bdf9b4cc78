import type { RecentPace } from './recent-pace';

/** A stall lasts at least this long, and longer than the gap between two waves of tasks. */
const MIN_TIME = 250;
const MIN_RUN_TIMES = 2;
/** So many tasks should have finished in it, that it is no chance. */
export const MIN_MISSED = 20;

/** The latest time in which nothing finished, because the backend or this process stood still. */
export class Stall {
  /** The mean time between two tasks that finish, outside stalls. */
  usualGap = 0;
  private from = -Infinity;
  private to = -Infinity;
  private finishedSince = MIN_MISSED;

  /** Call for each task that finishes, with the time at which the one before did. True if a stall lay between. */
  endsWith(previous: number, now: number, pace: RecentPace): boolean {
    const gap = now - previous;
    if (gap < MIN_TIME || !pace.isKnown || gap < Math.max(MIN_RUN_TIMES * pace.runTime, MIN_MISSED * this.usualGap)) {
      this.usualGap += (gap - this.usualGap) / MIN_MISSED;
      if (this.finishedSince < MIN_MISSED) this.finishedSince++;
      return false;
    }
    // A few stragglers do not make two stalls of one.
    if (this.finishedSince === MIN_MISSED) this.from = previous;
    this.to = now;
    this.finishedSince = 0;
    return true;
  }

  /** How much of the stall came after `time`. */
  timeSince(time: number): number {
    return time < this.to ? this.to - Math.max(this.from, time) : 0;
  }
}
