import { now } from '../../context/clock';

export interface Retention {
  readonly id: string;
  readonly bytes: number;
  readonly until: number;
  older: Retention | undefined;
  newer: Retention | undefined;
}

/** The operations that have ended, oldest first. It has no timer: they go when somebody next uses the store. */
export class Retained {
  private oldest: Retention | undefined = undefined;
  private newest: Retention | undefined = undefined;
  private bytes = 0;

  constructor(
    private readonly time: number,
    private readonly maxBytes: number,
    /** Must call `remove`. */
    private readonly drop: (id: string) => void,
  ) {}

  add(id: string, bytes: number): Retention {
    this.bytes += bytes;
    const added = { id, bytes, until: now() + this.time, older: this.newest, newer: undefined };
    if (this.newest) this.newest.newer = added;
    this.oldest ??= added;
    this.newest = added;
    return added;
  }

  remove({ older, newer, bytes }: Retention): void {
    if (older) older.newer = newer;
    else this.oldest = newer;
    if (newer) newer.older = older;
    else this.newest = older;
    this.bytes -= bytes;
  }

  trim(): void {
    while (this.oldest && this.oldest.until <= now()) this.drop(this.oldest.id);
  }

  /** While they take `maxBytes` or more, the milliseconds until the oldest goes. */
  get fullFor(): number | undefined {
    return this.oldest && this.bytes >= this.maxBytes ? this.oldest.until - now() : undefined;
  }
}
