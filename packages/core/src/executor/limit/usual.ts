import { Rate } from './rate';

/** Milliseconds. Long enough for the onset of an overload to change little. */
const MEMORY = 15_000;

/** How a kind has been answered while it had no limit. */
export class Usual {
  /** The mean time from a start to its answer; 0 before the first. */
  time = 0;
  private last = 0;
  private count = 0;
  private answeredAt = 0;
  private readonly answers = new Rate();

  get isKnown(): boolean {
    return this.count > 0;
  }

  /** Whether its last answer was slow, as it is behind a growing queue. An outage gives no such warning. */
  get hasMetQueue(): boolean {
    return this.last > 1.25 * this.time;
  }

  get rate(): number {
    return this.answers.value;
  }

  answered(took: number, now: number): void {
    this.time += (took - this.time) * Math.max(1 / ++this.count, Math.min((now - this.answeredAt) / MEMORY, 1 / 16));
    this.last = took;
    this.answeredAt = now;
    this.answers.note(now, MEMORY);
  }
}
