/** A kind that is forgotten counts as one that has had little, which is what most of so many are. */
const MAX_KINDS = 64;

/** How much slot time each of one tenant's kinds has been granted during an overload. */
export class KindShares {
  private readonly granted = new Map<string | undefined, number>();
  private most = 0;

  /** How much less the kind has had than the one that has had most, up to `maxLag`. */
  lagOf(kind: string | undefined, maxLag: number): number {
    if (this.granted.size === 0) return 0;
    return Math.min(this.most - (this.granted.get(kind) ?? -Infinity), maxLag);
  }

  grant(kind: string | undefined, cost: number, maxLag: number): void {
    const granted = this.most - this.lagOf(kind, maxLag) + cost;
    this.most = Math.max(this.most, granted);
    // The kind that was served longest ago comes first in the map.
    this.granted.delete(kind);
    this.granted.set(kind, granted);
    if (this.granted.size > MAX_KINDS) this.granted.delete(this.granted.keys().next().value);
  }
}
