/** Kinds beyond this many are counted together. */
export const MAX_KINDS = 1000;

/** A period is judged once it has this many tasks and milliseconds. */
export const MIN_COUNT = 20;
const MIN_DURATION = 100;
/** A slow backend would be buried by then. Fewer tasks, in a long time, can start a probe if nearly all came too late. */
const FEW = 8;
const LONG = 1000;
/** A task is delayed, or slow, when it takes this many times its baseline. */
export const DELAYED = 1.25;
export const SLOW = 2;
/** A queue behind the pool delays nearly every task. A long tail, which moves the mean as much, delays few. */
const NEARLY_ALL = 0.7;
/** One that is cancelled counts as abandoned only if it had been given clearly more than its baseline. */
const OVERDUE = 1.1;
/** More than a long tail alone would lose. */
const MUCH = 0.45;
/** A backend that gives up by itself drops only its excess, so fewer are enough, beyond twice what always fails. */
const MANY_TIMEOUTS = 0.2;
/** A share that counts as nearly all: of the limit in use, or of the throughput kept. */
export const MOST = 0.8;
export const MIN_COUNTED_SHARE = 0.1;
/** Keeps every ratio finite where tasks end within one tick of the clock. */
const MIN_RUN_TIME = 0.001;

export interface KindTotal {
  /** Infinite for a kind that has none yet. */
  readonly baseline: number;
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
  /** Those of them that were cut short, or timed out in the backend. */
  lostCount = 0;
  /** The slot time of tasks that were not counted. */
  uncountedTime = 0;
  private delayedCount = 0;
  private slowCount = 0;
  private abandonedCount = 0;
  private timedOutCount = 0;
  private tolerableTimeouts = MANY_TIMEOUTS;
  private abandonedAfter = 0;
  readonly kinds = new Map<string | undefined, KindTotal>();

  constructor(private readonly baselines: { of(kind: string | undefined): number; readonly slowFactor: number }) {}

  /** The mean number of tasks in flight. */
  get concurrency(): number {
    return this.slotTime / this.duration;
  }

  /** About how long before its end the first of its tasks started. */
  get reach(): number {
    return this.duration + this.runTime / this.count;
  }

  get isComplete(): boolean {
    if (this.duration < MIN_DURATION) return false;
    return this.count >= MIN_COUNT || (this.duration >= LONG && this.count >= FEW && this.isTooLate);
  }

  get isLost(): boolean {
    return this.lostCount > this.count * NEARLY_ALL;
  }

  get isDelayed(): boolean {
    return this.delayedCount > this.count * NEARLY_ALL;
  }

  get isSlow(): boolean {
    return this.slowCount > this.count * NEARLY_ALL;
  }

  /** Whether much of the work was for callers who had given up on it. */
  get isAbandoned(): boolean {
    return this.abandonedCount > this.count * MUCH || this.timedOutCount > this.count * this.tolerableTimeouts;
  }

  /** After how long those callers gave up, on average. */
  get patience(): number {
    return this.abandonedAfter / Math.max(this.abandonedCount + this.timedOutCount, 1);
  }

  /** The share of the slot time that went to tasks which show how long the work takes. */
  get countedShare(): number {
    return Math.max(1 - this.uncountedTime / this.slotTime, MIN_COUNTED_SHARE);
  }

  /** The share of the tasks that got their work done. Never 0, which keeps ratios of throughputs finite. */
  get finishedShare(): number {
    return Math.max(this.count - this.lostCount, 1) / this.count;
  }

  pass(time: number, running: number): void {
    this.duration += time;
    this.slotTime += time * running;
  }

  /** `cancelledAfter` is 0 for a task that was not cancelled. Gives the baseline that the task was held against. */
  add(kind: string | undefined, runTime: number, cancelledAfter: number): number {
    const total = this.kinds.get(kind) ?? this.addKind(kind);
    const { baseline } = total;
    total.count++;
    total.runTime += Math.max(runTime, MIN_RUN_TIME);
    this.count++;
    this.runTime += Math.max(runTime, MIN_RUN_TIME);
    if (runTime > DELAYED * baseline) this.delayedCount++;
    if (runTime > this.baselines.slowFactor * baseline) this.slowCount++;
    if (cancelledAfter > OVERDUE * baseline) {
      this.abandonedCount++;
      this.abandonedAfter += cancelledAfter;
    }
    return baseline;
  }

  addLost(kind: string | undefined, runTime: number, cancelledAfter: number): void {
    this.lostCount++;
    this.add(kind, runTime, cancelledAfter);
  }

  /** The task that was just added failed, it seems for having waited too long, as with a driver's own timeout. */
  timedOut(runTime: number, usualFailingShare: number): void {
    this.lostCount++;
    this.timedOutCount++;
    this.abandonedAfter += runTime;
    this.tolerableTimeouts = MANY_TIMEOUTS + 2 * usualFailingShare;
  }

  /** Tasks that were cut short would hide the throughput, which a probe must start from. */
  private get isTooLate(): boolean {
    return this.lostCount === 0 && this.abandonedCount > this.count * NEARLY_ALL;
  }

  private addKind(kind: string | undefined): KindTotal {
    const key = this.kinds.size < MAX_KINDS ? kind : undefined;
    const total = this.kinds.get(key) ?? { baseline: this.baselines.of(key), count: 0, runTime: 0 };
    this.kinds.set(key, total);
    return total;
  }
}
