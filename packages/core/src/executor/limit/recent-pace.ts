import { SLOW } from './period';

const SAMPLES = 16;
/** The work in flight may take this many run times to clear. */
const RUN_TIMES_IN_FLIGHT = 2.5;

/** How long the last few tasks that finished took, and how much was in flight for each of them. */
export class RecentPace {
  runTime = 0;
  baseline = 0;
  /** The tasks in flight, summed over time; and what that sum was at each of the last ends. */
  private slotTime = 0;
  private readonly slotTimes = new Float64Array(SAMPLES);
  private count = 0;

  /** Whether enough tasks have finished to tell. */
  get isKnown(): boolean {
    return this.count >= SAMPLES / 2;
  }

  pass(time: number, running: number): void {
    this.slotTime += time * running;
  }

  record(runTime: number, baseline: number): void {
    this.slotTimes[this.count++ % SAMPLES] = this.slotTime;
    const weight = 1 / Math.min(this.count, SAMPLES);
    this.runTime += (runTime - this.runTime) * weight;
    this.baseline += ((baseline === Infinity ? 0 : baseline) - this.baseline) * weight;
  }

  /**
   * Whether more tasks in flight would get more done. They would if those that finish are not slow, however many others
   * hang. Else the work in flight must clear within a few run times, or within `allowed`. After a `silence`, run times
   * are at least that long.
   */
  keepsUp(silence: number, allowed: number): boolean {
    if (!this.isKnown || this.runTime < SLOW * this.baseline) return true;
    return this.clearingTime <= Math.max(RUN_TIMES_IN_FLIGHT * Math.max(this.runTime, silence), allowed);
  }

  /**
   * By Little's law, how long the work in flight would take to end. Unlike a run time it shows a pile-up before the
   * tasks in the pile have ended.
   */
  private get clearingTime(): number {
    const known = Math.min(this.count, SAMPLES);
    return (this.slotTimeAt(this.count - 1) - this.slotTimeAt(this.count - known)) / (known - 1);
  }

  private slotTimeAt(index: number): number {
    return this.slotTimes[index % SAMPLES] as number;
  }
}
