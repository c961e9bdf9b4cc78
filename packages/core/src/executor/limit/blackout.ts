/** A backend is left to come back by itself for this long, and for several times what its callers wait. */
const MIN_TIME = 10_000;
const MIN_WAITS = 4;

/**
 * A time in which tasks are cut short and none finishes. The backend may be down, and then no limit helps. Or it is
 * working off calls whose callers have left, and gets new ones faster. Only a rest can tell, and can end that.
 */
export class Blackout {
  private since = Infinity;
  private restedUntil = -Infinity;

  /** Call when a task finishes. */
  end(): void {
    this.since = Infinity;
  }

  /** How long to rest now, or 0. Each rest is as long as the blackout so far, so that one of them is long enough. */
  restAfterLoss(runTime: number, now: number): number {
    if (this.since === Infinity) this.since = this.restedUntil = now;
    if (now - this.restedUntil < Math.max(MIN_TIME, MIN_WAITS * runTime)) return 0;
    this.restedUntil = now + (now - this.since);
    return now - this.since;
  }
}
