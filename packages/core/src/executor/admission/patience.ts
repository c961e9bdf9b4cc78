/** Each mean is over about this many tasks. */
const SAMPLES = 32;
/** When this share of the waiting tasks is being abandoned, the rest are taken to be no more patient. */
const LEAVING_SHARE = 0.3;
/** An answer should be out somewhat before its client gives up. */
const MARGIN = 0.8;
/** The longest time that a task was given is remembered for one to two of these. */
const PERIOD = 10_000;
/** A sample this close to the mean would hardly move it. Most are, since most tasks have the same timeout. */
const NEGLIGIBLE = 0.01;

class GeometricMean {
  value: number | undefined = undefined;

  add(milliseconds: number): void {
    if (milliseconds === Infinity) return;
    const sample = Math.max(milliseconds, 1);
    this.value ??= sample;
    if (Math.abs(sample - this.value) > this.value * NEGLIGIBLE) this.value *= (sample / this.value) ** (1 / SAMPLES);
  }
}

/** How long callers wait: by the deadlines that they give, and by when they leave. */
export class Patience {
  private readonly allowed = new GeometricMean();
  private readonly budget = new GeometricMean();
  private leavingShare = 0;
  private leftAfter = 0;
  private longestNow = 0;
  private longestBefore = 0;
  private periodStart = 0;

  /** The geometric mean of the time that served tasks were given. */
  get usual(): number | undefined {
    return this.allowed.value;
  }

  /** The same, with their limits on the wait taken into account. */
  get usualBudget(): number | undefined {
    return this.budget.value;
  }

  /** How long a task may take before its client will have left. Infinite unless many are leaving. */
  get observed(): number {
    return this.leavingShare >= LEAVING_SHARE ? MARGIN * this.leftAfter : Infinity;
  }

  /** The most time that any task has lately been given. Unlike a mean, many impatient callers cannot move it. */
  get longest(): number {
    return Math.max(this.longestNow, this.longestBefore);
  }

  note(allowed: number, now: number): void {
    if (now - this.periodStart > PERIOD)
      [this.longestBefore, this.longestNow, this.periodStart] = [this.longestNow, 0, now];
    this.longestNow = Math.max(this.longestNow, allowed);
  }

  served(allowed: number, budget: number): void {
    this.leavingShare -= this.leavingShare / SAMPLES;
    this.allowed.add(allowed);
    this.budget.add(budget);
  }

  left(after: number): void {
    this.leavingShare += (1 - this.leavingShare) / SAMPLES;
    this.leftAfter += (after - this.leftAfter) / (SAMPLES * this.leavingShare);
  }
}
