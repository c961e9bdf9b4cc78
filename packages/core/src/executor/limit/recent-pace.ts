const SAMPLES = 16;

/** How long the last few tasks took, and how much was in flight for each of them that ended. */
export class RecentPace {
  runTime = 0;
  /** The tasks in flight, summed over time; and what that sum was at each of the last ends. */
  private slotTime = 0;
  private readonly slotTimes = new Float64Array(SAMPLES);
  private count = 0;

  pass(time: number, running: number): void {
    this.slotTime += time * running;
  }

  record(runTime: number): void {
    this.slotTimes[this.count++ % SAMPLES] = this.slotTime;
    this.runTime += (runTime - this.runTime) / Math.min(this.count, SAMPLES);
  }

  /**
   * By Little's law, how long the work in flight would take to end. Unlike a run time it shows a pile-up before the
   * tasks in the pile have ended. 0 until there are enough tasks to tell.
   */
  get clearingTime(): number {
    if (this.count < SAMPLES / 2) return 0;
    const known = Math.min(this.count, SAMPLES);
    return (this.slotTimeAt(this.count - 1) - this.slotTimeAt(this.count - known)) / (known - 1);
  }

  private slotTimeAt(index: number): number {
    return this.slotTimes[index % SAMPLES] as number;
  }
}
