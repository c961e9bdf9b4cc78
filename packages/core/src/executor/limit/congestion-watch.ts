import type { Baselines } from './baselines';
import type { Period } from './period';

/** The share of the way by which a baseline follows each period in which tasks were not delayed. */
const FOLLOW = 0.1;
/** A delay that has done no harm for this long is the new normal. */
const ADOPT_AFTER = 10_000;
/** Periods of slowness that it takes to question a limit which cannot grow. */
const CAPPED_PERIODS = 3;
/** Tasks are piling up when this many times more are in flight, and throughput has not followed. */
const PILE_UP = 2.5;
/** Where few tasks are prompt, a period may have none by chance. This many in a row are no chance. */
const UNPROMPT_PERIODS = 3;

/**
 * Looks for a reason to think that tasks wait behind the pool. Slowness alone is none: a backend may just have become
 * slower, and then it needs more slots and not fewer.
 */
export class CongestionWatch {
  private cappedPeriods = 0;
  private delayedTime = 0;
  private unpromptPeriods = 0;
  /** An earlier period of this slowness. The first is not used, since it may straddle a change. */
  private mark: Period | undefined = undefined;

  constructor(private readonly baselines: Baselines) {}

  /** Whether some tasks have lately been served with no delay. */
  get hasSeenPromptTasks(): boolean {
    return this.unpromptPeriods < UNPROMPT_PERIODS;
  }

  /** `isCapped` says that the limit cannot grow, and that tasks wait for it or are being refused. */
  judge(period: Period, isCapped: boolean): 'unlikely' | 'possible' | 'likely' {
    this.unpromptPeriods = period.hasPromptTask ? 0 : this.unpromptPeriods + 1;
    if (period.isAbandoned) return 'likely';
    const isAdopted = this.delayedTime > ADOPT_AFTER;
    if (!period.isDelayed || isAdopted) {
      this.baselines.follow(period, isAdopted ? 1 : FOLLOW);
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

  reset(): void {
    this.cappedPeriods = this.delayedTime = 0;
    this.mark = undefined;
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
