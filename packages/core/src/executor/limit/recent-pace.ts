const SAMPLES = 16;

/** How fast the last few tasks ended, and how long they took. */
export class RecentPace {
  private readonly ends = new Float64Array(SAMPLES);
  private count = 0;
  private meanRunTime = 0;

  record(runTime: number, now: number): void {
    this.ends[this.count++ % SAMPLES] = now;
    this.meanRunTime += (runTime - this.meanRunTime) / Math.min(this.count, SAMPLES);
  }

  /** Tasks a millisecond. Infinite until there are enough to tell. */
  get rate(): number {
    if (this.count < SAMPLES / 2) return Infinity;
    const known = Math.min(this.count, SAMPLES);
    return (known - 1) / (this.endOf(this.count - 1) - this.endOf(this.count - known));
  }

  get runTime(): number {
    return this.meanRunTime;
  }

  private endOf(index: number): number {
    return this.ends[index % SAMPLES] as number;
  }
}
