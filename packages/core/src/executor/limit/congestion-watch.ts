import type { Baselines } from './baselines';
import { DELAYED, type Period } from './period';

/** The share of the way by which a baseline follows each period in which tasks were not delayed. */
const FOLLOW = 0.1;
/** A delay that has done no harm for this long is the new normal. */
const ADOPT_AFTER = 10_000;
/** Periods of slowness that it takes to question a limit which cannot grow. */
const CAPPED_PERIODS = 3;
/** Tasks are piling up when this many times more are in flight, and throughput has not followed. */
const PILE_UP = 2.5;

export interface Signs {
  /** The limit cannot grow, and tasks wait for it or are being refused. */
  readonly isCapped: boolean;
  /** Answers came slowly while the period's tasks were running. */
  readonly isQueueing: boolean;
}

export type Congestion = 'unlikely' | 'possible' | 'likely';

/**
 * Looks for a reason to think that tasks wait behind the pool. Slowness alone is none: a backend may just have become
 * slower, and then it needs more slots and not fewer. Nor are timeouts alone: it may hang.
 */
export class CongestionWatch {
  private cappedPeriods = 0;
  private delayedTime = 0;
  /** An earlier period of this slowness. The first is not used, since it may straddle a change. */
  private mark: Period | undefined = undefined;
  private previous: Period | undefined = undefined;

  constructor(private readonly baselines: Baselines) {}

  /** What the backend can do. Tasks that were cut short hide some of that, which the period before may show. */
  usefulSlotsIn(period: Period): number {
    const before = period.lostCount > 0 && this.previous ? this.baselines.usefulSlotsIn(this.previous) : 0;
    return Math.max(this.baselines.usefulSlotsIn(period), before);
  }

  judge(period: Period, { isCapped, isQueueing }: Signs): Congestion {
    const isLost = period.isAbandoned && this.blamesQueue(period, isQueueing);
    this.previous = period;
    return isLost ? 'likely' : this.judgeDelay(period, isCapped);
  }

  reset(): void {
    this.cappedPeriods = this.delayedTime = 0;
    this.mark = undefined;
  }

  /** For a period in which much work was abandoned. */
  private blamesQueue(period: Period, isQueueing: boolean): boolean {
    const { previous, baselines } = this;
    // Slots that were all at work had no queue behind them. Many tasks end at once when a backend is back.
    if (baselines.usefulSlotsIn(period) > period.concurrency) return false;
    if (isQueueing) return true;
    return previous?.isDelayed === true && baselines.slowdownIn(period) > DELAYED * baselines.slowdownIn(previous);
  }

  private judgeDelay(period: Period, isCapped: boolean): Congestion {
    const isAdopted = this.delayedTime > ADOPT_AFTER;
    if (!period.isDelayed || isAdopted) {
      if (isAdopted) this.baselines.follow(period, 1);
      else this.baselines.follow(period, FOLLOW, Math.min(period.duration / ADOPT_AFTER, FOLLOW));
      this.reset();
      return 'unlikely';
    }
    const isFirst = this.delayedTime === 0;
    this.delayedTime += period.duration;
    this.baselines.follow(period, 0);
    if (!period.isSlow) return 'unlikely';
    this.cappedPeriods = isCapped ? this.cappedPeriods + 1 : 0;
    if (!isFirst && this.isPilingUp(period)) return 'likely';
    return this.cappedPeriods >= CAPPED_PERIODS ? 'possible' : 'unlikely';
  }

  private isPilingUp(period: Period): boolean {
    this.mark ??= period;
    const { mark, baselines } = this;
    const growth = period.concurrency / mark.concurrency;
    if (growth < PILE_UP) return false;
    this.mark = period;
    const throughputGrowth = baselines.usefulSlotsIn(period) / baselines.usefulSlotsIn(mark);
    const runTimeGrowth = baselines.slowdownIn(period) / baselines.slowdownIn(mark);
    return throughputGrowth < Math.sqrt(growth) && runTimeGrowth > Math.sqrt(growth);
  }
}
