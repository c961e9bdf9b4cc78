/** Each mean is over about this many tasks. */
const SAMPLES = 32;
/** When this share of the waiting tasks is being abandoned, the rest are taken to be no more patient. */
const LEAVING_SHARE = 0.3;
/** An answer should be out somewhat before its client gives up. */
const MARGIN = 0.8;

/** How long callers wait: by the deadlines that they give, and by when they leave. */
export class Patience {
  private logAllowed: number | undefined = undefined;
  private leavingShare = 0;
  private leftAfter = 0;

  /** The geometric mean of the time that served tasks were given. */
  get usual(): number | undefined {
    return this.logAllowed && Math.exp(this.logAllowed);
  }

  /** How long a task may take before its client will have left. Infinite unless many are leaving. */
  get observed(): number {
    return this.leavingShare >= LEAVING_SHARE ? MARGIN * this.leftAfter : Infinity;
  }

  served(allowed: number): void {
    this.leavingShare -= this.leavingShare / SAMPLES;
    if (allowed === Infinity) return;
    const sample = Math.log(Math.max(allowed, 1));
    const before = this.logAllowed ?? sample;
    this.logAllowed = before + (sample - before) / SAMPLES;
  }

  left(after: number): void {
    this.leavingShare += (1 - this.leavingShare) / SAMPLES;
    this.leftAfter += (after - this.leftAfter) / (SAMPLES * this.leavingShare);
  }
}
