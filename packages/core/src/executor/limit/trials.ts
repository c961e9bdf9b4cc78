const LONGEST_INTERVAL = 1000;
/** Trials may always come at this share of the rate that was served. Many kinds on one backend then let it catch up. */
const SHARE_OF_RATE = 1 / 6;

/** Paces the single tasks that are let through to a backend which has stopped answering in time. */
export class Trials {
  /** When the first was answered. All that the backend had been given before it has been worked off by then. */
  answeredAt = Infinity;

  /** `rate` is that at which answers came before they stopped. */
  constructor(
    readonly since: number,
    private readonly rate: number,
    private readonly patience: number,
  ) {}

  /** Four in each patience at first. They slow down as time passes, and the more kinds are on trial together. */
  interval(now: number, kindsOnTrial: number): number {
    const shortest = Math.min(this.patience / 4, LONGEST_INTERVAL);
    const backedOff = shortest * kindsOnTrial * (1 + (now - this.since) / (2 * this.patience));
    const longest = Math.min(1 / (SHARE_OF_RATE * this.rate), 2 * shortest * (kindsOnTrial + 4));
    return Math.max(shortest, Math.min(backedOff, longest));
  }
}
