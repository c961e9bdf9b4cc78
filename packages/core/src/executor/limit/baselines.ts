import { DELAYED, MAX_KINDS, type Period, SLOW } from './period';

/** It takes this many of its tasks in a period to tell a slow kind from a long tail. */
const TELLING_COUNT = 5;
/** The first baselines are trusted once later periods have this much weight in them. */
const TRUSTED = 0.5;

/** How long each kind of task takes when nothing makes it wait. */
export class Baselines {
  /**
   * A task is slow when it takes this many times its baseline. The first tasks may have waited for connections to open,
   * and for each other, so at first any delay counts.
   */
  slowFactor = DELAYED;
  private followed = 0;
  private readonly byKind = new Map<string | undefined, number>();

  /** Infinite for a kind that has none yet, so that none of its tasks counts as slow. */
  of(kind: string | undefined): number {
    return this.byKind.get(kind) ?? Infinity;
  }

  /** How many times longer than their baselines the period's tasks took. Kinds that have none do not count. */
  slowdownIn(period: Period): number {
    let [taken, needed] = [0, 0];
    for (const [kind, { count, runTime }] of period.kinds) {
      const baseline = this.byKind.get(kind);
      if (baseline === undefined) continue;
      taken += runTime;
      needed += count * baseline;
    }
    return needed > 0 ? taken / needed : 1;
  }

  /** By Little's law, the slots that would have got as much done with no waiting behind them. */
  usefulSlotsIn(period: Period): number {
    const work = (period.finishedShare * period.runTime) / this.slowdownIn(period);
    return work / period.duration / period.countedShare;
  }

  /**
   * Moves each baseline by `share` of the way to the period's mean, or by `slowShare` for a kind that was slow, and may
   * have a queue of its own. A new kind is taken to be as slowed as the rest.
   */
  follow(period: Period, share: number, slowShare = share): void {
    if (this.byKind.size > 0) this.followed += share;
    if (this.followed >= TRUSTED) this.slowFactor = SLOW;
    const slowdown = Math.max(this.slowdownIn(period), 1);
    for (const [kind, { count, runTime }] of period.kinds) {
      const mean = runTime / count;
      const known = this.byKind.get(kind);
      if (known === undefined) this.add(kind, mean / slowdown);
      else {
        const isSlow = count >= TELLING_COUNT && mean > SLOW * known;
        this.byKind.set(kind, known + (mean - known) * (isSlow ? slowShare : share));
      }
    }
  }

  scale(factor: number): void {
    for (const [kind, baseline] of this.byKind) this.byKind.set(kind, baseline * factor);
  }

  private add(kind: string | undefined, baseline: number): void {
    if (this.byKind.size >= MAX_KINDS) this.byKind.delete(this.byKind.keys().next().value);
    this.byKind.set(kind, baseline);
  }
}
