import { MAX_KINDS, type Period } from './period';

/** How long each kind of task takes when nothing makes it wait. */
export class Baselines {
  private readonly byKind = new Map<string | undefined, number>();

  of(kind: string | undefined): number | undefined {
    return this.byKind.get(kind);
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
    return period.runTime / this.slowdownIn(period) / period.duration / period.countedShare;
  }

  /** Moves each baseline by `share` of the way to the period's mean. A new kind is taken to be as slowed as the rest. */
  follow(period: Period, share: number): void {
    const slowdown = Math.max(this.slowdownIn(period), 1);
    for (const [kind, { count, runTime }] of period.kinds) {
      const mean = runTime / count;
      const known = this.byKind.get(kind);
      if (known === undefined && this.byKind.size >= MAX_KINDS) this.byKind.delete(this.byKind.keys().next().value);
      this.byKind.set(kind, known === undefined ? mean / slowdown : known + (mean - known) * share);
    }
  }

  scale(factor: number): void {
    for (const [kind, baseline] of this.byKind) this.byKind.set(kind, baseline * factor);
  }
}
