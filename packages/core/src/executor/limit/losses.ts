/** A slow answer offsets this many losses: the proof needs more than four in five to be lost. */
const SLOW_ANSWER = 4;
/** A kind that usually loses some for each answer must lose this many times as many in a row. */
const UNUSUAL = 10;
const LONGEST_RUN = 100;
const RECENT_ANSWERS = 8;

/**
 * Tells a queue behind a kind from other reasons to lose work. A queue loses all that enters it, so a prompt answer
 * acquits every task that started before it, as a cache hit or a quick call among slow ones does.
 */
export class Losses {
  /** Losses that no answer has acquitted. */
  run = 0;
  /** The longest that one of them had run, which is how long callers wait. */
  patience = 0;
  lastAt = 0;
  private firstAt = 0;
  private acquittedUntil = -Infinity;
  private sinceAnswer = 0;
  private perAnswer = 0;

  lost(startedAt: number, now: number): void {
    this.sinceAnswer++;
    if (startedAt < this.acquittedUntil) return;
    if (this.run++ === 0) [this.firstAt, this.patience] = [now, 0];
    this.patience = Math.max(this.patience, now - startedAt);
    this.lastAt = now;
  }

  answered(startedAt: number, isPrompt: boolean): void {
    this.run = isPrompt ? 0 : Math.max(this.run - SLOW_ANSWER, 0);
    if (!isPrompt) return;
    if (startedAt > this.acquittedUntil) this.acquittedUntil = startedAt;
    this.perAnswer += (this.sinceAnswer - this.perAnswer) / RECENT_ANSWERS;
    this.sinceAnswer = 0;
  }

  /** Whether the run has gone on for ten times as long as callers wait. */
  get hasLasted(): boolean {
    return this.lastAt - this.firstAt >= 10 * this.patience;
  }

  /** Losses at one moment prove nothing: the process was paused, or a proxy dropped its connections. */
  prove(least: number): boolean {
    const needed = Math.min(Math.max(least, UNUSUAL * this.perAnswer), LONGEST_RUN);
    return this.run >= needed && this.lastAt - this.firstAt >= this.patience / 10;
  }

  /** `areUsual` says that the losses since the last answer may have been the kind's ordinary lot. */
  restart(areUsual: boolean): void {
    if (areUsual) this.perAnswer = Math.min(this.sinceAnswer, LONGEST_RUN / UNUSUAL);
    this.run = this.sinceAnswer = 0;
  }
}
