/** When the busy slots will come free, and so when queued work will start. */
export class SlotForecast {
  private readonly freeAt: Float64Array;
  /** How much queued work the other slots have taken on by the time each one comes free. */
  private readonly absorbed: Float64Array;

  constructor(freeAt: readonly number[]) {
    this.freeAt = Float64Array.from(freeAt).sort();
    this.absorbed = new Float64Array(freeAt.length);
    for (let slot = 1; slot < freeAt.length; slot++) {
      const gap = (this.freeAt[slot] as number) - (this.freeAt[slot - 1] as number);
      this.absorbed[slot] = (this.absorbed[slot - 1] as number) + gap * slot;
    }
  }

  /** The time at which a task starts that has `work` ahead of it. A slot held for long takes no share of it. */
  startAfter(work: number): number {
    let low = 0;
    for (let high = this.freeAt.length - 1; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if ((this.absorbed[middle] as number) <= work) low = middle;
      else high = middle - 1;
    }
    return (this.freeAt[low] ?? 0) + (work - (this.absorbed[low] ?? 0)) / (low + 1);
  }
}
