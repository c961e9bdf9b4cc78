/** The limit is kept above the useful slots, so that the backend never idles and a gain in its capacity shows. */
export const HEADROOM = 1.4;
const SPARE_SLOTS = 1.5;
/** Throughput that moves by this factor is no chance. */
export const CHANGE = 1.8;

export const withHeadroom = (usefulSlots: number): number => HEADROOM * usefulSlots + SPARE_SLOTS;

/**
 * How many tasks the backend can work on at once: as a probe measured it, and by the throughput since. A change of
 * throughput may be one of capacity or of speed, and only another probe can tell which.
 */
export class Capacity {
  recentSlots: number;

  constructor(
    private readonly measuredSlots: number,
    /** Milliseconds at the limit until the next probe is due. */
    private validFor: number,
  ) {
    this.recentSlots = measuredSlots;
  }

  get slots(): number {
    return Math.max(this.recentSlots, this.measuredSlots);
  }

  get hasFallen(): boolean {
    return this.recentSlots < this.measuredSlots / CHANGE;
  }

  get isStale(): boolean {
    return this.validFor <= 0 || this.recentSlots > this.measuredSlots * CHANGE;
  }

  follow(usefulSlots: number, duration: number): void {
    this.recentSlots += (usefulSlots - this.recentSlots) / 2;
    this.validFor -= duration;
  }
}
