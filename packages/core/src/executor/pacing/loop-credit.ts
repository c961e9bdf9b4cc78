import { performance } from 'node:perf_hooks';

/** Tasks that cost less than this, in milliseconds, cannot make a turn long before the pool's limit stops them. */
const MIN_COST = 0.5;
/** The cost is a mean over about this many tasks, and is forgotten when it has not been seen for this long. */
const SAMPLES = 8;
const FORGET_AFTER = 2000;
/** One pause of the process must not pass for the cost of every task. */
const MAX_RISE = 10;
/** This much work may be started at once: in tasks, or in milliseconds if that is more. */
const BURST_TASKS = 2;
const BURST_TIME = 20;
/** A turn is long when its tasks have taken this many bursts' time. */
const LONG_TURN = 1.5;

/**
 * Paces tasks that compute after their I/O. That happens outside their start, and a hundred of them in flight make
 * one turn of half a second. So each start is paid for with time that the loop has had to spare: the time of a task
 * that has ended, or time that it was idle.
 */
export class LoopCredit {
  private meanCost = 0;
  private sampledAt = 0;
  private credit = 0;
  private idleTime = 0;
  /** When the last task ended, by the executor's clock and by the real one. */
  private endedAt = -Infinity;
  private reallyEndedAt = 0;
  /** Whether the loop is known not to have turned since. */
  private isSameTurn = false;
  /** What the ends of this turn have cost, the first left out. */
  private turnCost = 0;

  /** `awaitTurn` asks for a call of `turned`. */
  constructor(private readonly awaitTurn: () => void) {}

  /** Milliseconds for which a task holds the loop as it ends; 0 if that is too little to matter. */
  get cost(): number {
    return this.meanCost < MIN_COST ? 0 : this.meanCost;
  }

  /** Call when a task's promise settles. The time between two such calls in one turn is what the second one cost. */
  ended(time: number): void {
    const gap = time - this.endedAt;
    const isQuick = gap < MIN_COST;
    // Under fake timers much time passes in one turn, and none of it is work.
    const realTime = isQuick ? this.reallyEndedAt + gap : performance.now();
    if (this.isSameTurn || isQuick) {
      const sample = Math.min(gap, realTime - this.reallyEndedAt, this.meanCost + MAX_RISE);
      this.meanCost += (sample - this.meanCost) / SAMPLES;
      this.sampledAt = time;
      if (this.isSameTurn) this.turnCost += sample;
    } else {
      this.isSameTurn = true;
      this.awaitTurn();
    }
    this.endedAt = time;
    this.reallyEndedAt = realTime;
    this.credit += this.cost * this.earnedShare;
  }

  /** Whether the loop can take another task. */
  allowsStart(time: number): boolean {
    if (time - this.sampledAt > FORGET_AFTER) this.meanCost = 0;
    if (this.cost === 0) return true;
    const { idleTime } = performance.nodeTiming;
    this.credit = Math.min(this.credit + idleTime - this.idleTime, this.burst);
    this.idleTime = idleTime;
    return this.credit > 0;
  }

  /** Call after tasks were held back. To catch up would bunch them, and their ends would make the next long turn. */
  forgoBurst(): void {
    this.credit = Math.min(this.credit, this.cost);
  }

  started(): void {
    this.credit = Math.max(this.credit, 0) - this.cost;
  }

  turned(): void {
    this.isSameTurn = false;
    this.turnCost = 0;
  }

  /** The ends of a long turn earn half, and then nothing. Fewer tasks are then in flight, and the next turn is shorter. */
  private get earnedShare(): number {
    const longTurn = this.burst * LONG_TURN;
    return this.turnCost <= longTurn ? 1 : this.turnCost <= 2 * longTurn ? 0.5 : 0;
  }

  private get burst(): number {
    return Math.max(BURST_TASKS * this.cost, BURST_TIME);
  }
}
