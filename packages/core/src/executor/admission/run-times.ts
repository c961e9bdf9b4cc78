import { RunTimeEstimate } from './run-time-estimate';

const MAX_KINDS = 1000;

/** How long tasks have lately taken, by kind and overall. An unseen kind costs 0: nothing is decided without evidence. */
export class RunTimes {
  readonly overall = new RunTimeEstimate();
  private readonly byKind = new Map<string | undefined, RunTimeEstimate>();

  of(kind: string | undefined): RunTimeEstimate | undefined {
    return this.byKind.get(kind);
  }

  meanOf(kind: string | undefined): number {
    return this.byKind.get(kind)?.mean ?? 0;
  }

  record(kind: string | undefined, startedAt: number, now: number, wasCutShort: boolean): void {
    const elapsed = now - startedAt;
    const estimate = this.byKind.get(kind);
    const mean = estimate?.mean ?? 0;
    // A task that was cut short shows only that it needed more than it got, and nothing if it got little.
    if (wasCutShort && elapsed < mean) return;
    const runTime = wasCutShort ? elapsed + mean : elapsed;
    (estimate ?? this.add(kind)).record(runTime, now);
    this.overall.record(runTime, now);
  }

  private add(kind: string | undefined): RunTimeEstimate {
    if (this.byKind.size >= MAX_KINDS) this.byKind.delete(this.byKind.keys().next().value);
    const estimate = new RunTimeEstimate();
    this.byKind.set(kind, estimate);
    return estimate;
  }
}
