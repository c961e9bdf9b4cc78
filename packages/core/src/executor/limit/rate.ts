/** A rate is never taken from fewer events than about this many, however rare they are. */
const LEAST_EVENTS = 12;
/** A pause counts for at most this many windows, so that an idle night does not outweigh the morning. */
const LONGEST_GAP = 10;

/** How often something has lately happened. It keeps its value while nothing does. */
export class Rate {
  private count = 0;
  private span = 0;
  private notedAt: number | undefined = undefined;

  /** Events a millisecond. */
  get value(): number {
    return this.count / (this.span + 1);
  }

  /** Whether it rests on enough events to be compared with another. */
  get isSettled(): boolean {
    return this.count >= 2 * LEAST_EVENTS;
  }

  /** Events lose their weight over `window` milliseconds. */
  note(now: number, window: number): void {
    if (this.notedAt !== undefined) {
      const gap = Math.min(now - this.notedAt, LONGEST_GAP * window);
      const kept = 1 - Math.min(gap / window, 1 / LEAST_EVENTS);
      this.count = this.count * kept + 1;
      this.span = this.span * kept + gap;
    }
    this.notedAt = now;
  }

  /** Goes on from `value` or less, as if no time had passed since the last event. */
  resume(now: number, value = Infinity): void {
    if (value < this.value) this.span = this.count / value;
    this.notedAt = now;
  }
}
