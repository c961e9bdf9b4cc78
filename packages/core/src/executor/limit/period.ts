/** Kinds beyond this many are counted together. */
export const MAX_KINDS = 1000;

/** A task is delayed, or slow, when it takes this many times its baseline. */
const DELAYED = 1.25;
const SLOW = 2;
/** A queue behind the pool delays nearly every task. A long tail, which moves the mean as much, delays few. */
const NEARLY_ALL = 0.7;
/** One that is cancelled counts as abandoned only if it had been given clearly more than its baseline. */
const OVERDUE = 1.1;
/** More than a long tail alone would lose. */
const MUCH = 0.45;
const MIN_COUNTED_SHARE = 0.1;
/** Keeps every ratio finite where tasks end within one tick of the clock. */
const MIN_RUN_TIME = 0.001;

export interface RunSample {
  readonly kind: string | undefined;
  readonly runTime: number;
  /** How long it had been running when it was cancelled, if it was. */
  readonly cancelledAfter: number | undefined;
  /** Whether it could tell, and so may have ended early. */
  readonly wasCutShort: boolean;
}

export interface KindTotal {
  count: number;
  runTime: number;
}

/** What the pool did between two moments. */
export class Period {
  duration = 0;
  /** The tasks in flight, summed over time. */
  slotTime = 0;
  /** Of the tasks that ended. */
  count = 0;
  runTime = 0;
  /** The slot time of tasks that were not counted. */
  uncountedTime = 0;
  /** Whether any task was served with no delay. */
  hasPromptTask = false;
  private delayedCount = 0;
  private slowCount = 0;
  private abandonedCount = 0;
  readonly kinds = new Map<string | undefined, KindTotal>();

  /** The mean number of tasks in flight. */
  get concurrency(): number {
    return this.slotTime / this.duration;
  }

  get isDelayed(): boolean {
    return this.delayedCount > this.count * NEARLY_ALL;
  }

  get isSlow(): boolean {
    return this.slowCount > this.count * NEARLY_ALL;
  }

  /** Whether much of the work was for callers who had given up on it. */
  get isAbandoned(): boolean {
    return this.abandonedCount > this.count * MUCH;
  }

  /** The share of the slot time that went to tasks which show how long the work takes. */
  get countedShare(): number {
    return Math.max(1 - this.uncountedTime / this.slotTime, MIN_COUNTED_SHARE);
  }

  pass(time: number, running: number): void {
    this.duration += time;
    this.slotTime += time * running;
  }

  add({ kind, runTime, cancelledAfter, wasCutShort }: RunSample, baseline = Infinity): void {
    if (wasCutShort && runTime < baseline) {
      this.uncountedTime += runTime;
      return;
    }
    let total = this.kinds.get(kind);
    if (!total) {
      const key = this.kinds.size < MAX_KINDS ? kind : undefined;
      total = this.kinds.get(key) ?? { count: 0, runTime: 0 };
      this.kinds.set(key, total);
    }
    total.count++;
    total.runTime += Math.max(runTime, MIN_RUN_TIME);
    this.count++;
    this.runTime += Math.max(runTime, MIN_RUN_TIME);
    if (runTime > DELAYED * baseline) this.delayedCount++;
    else if (cancelledAfter === undefined) this.hasPromptTask = true;
    if (runTime > SLOW * baseline) this.slowCount++;
    if (cancelledAfter !== undefined && cancelledAfter > OVERDUE * baseline) this.abandonedCount++;
  }
}
