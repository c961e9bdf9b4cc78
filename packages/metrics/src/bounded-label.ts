export const OTHER = '(other)';

/** Gives the first `limit` values a label of their own, since every new label is a series that lives for ever. */
export class BoundedLabel {
  private readonly known = new Set<string>();

  constructor(private readonly limit: number) {}

  of(value: string): string {
    if (this.known.size < this.limit) this.known.add(value);
    return this.known.has(value) ? value : OTHER;
  }
}
