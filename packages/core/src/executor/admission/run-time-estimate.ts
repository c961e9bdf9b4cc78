/** Samples lose weight with age, so a sudden slowdown or recovery takes over within about a second. */
const DECAY_TIME = 400;
/** However old they are, past samples count for this many, so that one outlier cannot replace them. */
const MIN_WEIGHT = 7;
const MAX_WEIGHT = 255;

/** The recent mean and spread of one kind of task's run time. */
export class RunTimeEstimate {
  mean = 0;
  sampledAt = 0;
  private variance = 0;
  private weight = 0;

  get deviation(): number {
    return Math.sqrt(this.variance);
  }

  record(runTime: number, now: number): void {
    const decayed = this.weight / (1 + (now - this.sampledAt) / DECAY_TIME);
    this.weight = Math.min(Math.max(decayed, Math.min(this.weight, MIN_WEIGHT)), MAX_WEIGHT) + 1;
    this.sampledAt = now;
    const difference = runTime - this.mean;
    this.mean += difference / this.weight;
    this.variance = (1 - 1 / this.weight) * (this.variance + (difference * difference) / this.weight);
  }

  /** Halves an estimate that keeps its own tasks from running, and so from correcting it. */
  doubt(now: number): void {
    this.mean /= 2;
    this.variance /= 4;
    this.weight = Math.min(this.weight, 1);
    this.sampledAt = now;
  }
}
