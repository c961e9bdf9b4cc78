import { performance } from 'node:perf_hooks';
import { now } from '../../context/clock';
import { RESOLVED } from '../../context/waiting';
import { realNextTick } from './real-timers';

/** Milliseconds for which tasks may hold the event loop before it gets a turn. */
export const SLICE = 8;
/** Less than this is not worth finding out which turn it was spent in. */
const NOTABLE = 1;
/** While stints are shorter than this, only one start in so many has its stint timed. */
const CHEAP_STINT = 0.25;
const SAMPLE_EVERY = 8;

/**
 * Adds up how long starts have held the loop in this turn. That is the time inside each start, and its stint: the
 * promise jobs that follow it, in which a task computes after an `await` and its response is written.
 */
export class SliceMeter {
  /** Milliseconds for which a start has lately held the loop. */
  startTime = 0;
  private spent = 0;
  private starts = 0;
  private untilSample = 0;
  private stintStart: number | undefined = undefined;
  private stintRealStart = 0;
  /** The part of the stint that passed inside further starts. */
  private stintInStarts = 0;

  /** `awaitTurn` asks for a call of `turned`. */
  constructor(private readonly awaitTurn: () => void) {}

  isOver(time: number): boolean {
    const left = SLICE - this.spent;
    return time - (this.stintStart ?? time) >= left && this.stintTime(time) >= left;
  }

  /** Call after each start. */
  started(from: number): void {
    this.starts++;
    if (this.stintStart !== undefined) {
      if (--this.untilSample <= 0) this.sampleWithinStint(now() - from);
      return;
    }
    const time = now();
    this.add(time - from);
    if (--this.untilSample > 0) return;
    this.stintStart = time;
    this.stintRealStart = performance.now();
    this.stintInStarts = 0;
    RESOLVED.then(this.awaitJobs);
  }

  turned(): void {
    // One pause of the process must not pass for the cost of every task.
    const sample = Math.min(this.spent / this.starts, 2 * this.startTime + SLICE);
    const weight = sample < this.startTime ? Math.min(this.starts / 4, 1) : 1 / 4;
    if (this.starts > 0) this.startTime += (sample - this.startTime) * weight;
    this.spent = this.starts = 0;
  }

  /** The stint's own time covers these starts, so cheap ones need not all be timed. */
  private sampleWithinStint(time: number): void {
    this.stintInStarts += time;
    this.untilSample = time < CHEAP_STINT ? SAMPLE_EVERY : 0;
  }

  private add(time: number): void {
    this.spent += time;
    if (this.spent >= NOTABLE) this.awaitTurn();
  }

  /** A tick that is asked for in a promise job comes after all such jobs. */
  private readonly awaitJobs = (): void => realNextTick(this.endStint);

  private readonly endStint = (): void => {
    const time = this.stintTime(now());
    this.stintStart = undefined;
    this.untilSample = Math.max(time, this.startTime) < CHEAP_STINT ? SAMPLE_EVERY : 0;
    this.add(time);
  };

  /** A test that moves a fake clock between promise jobs lets much time pass, and none of it is work. */
  private stintTime(time: number): number {
    const elapsed = time - (this.stintStart ?? time);
    if (elapsed < NOTABLE) return elapsed;
    return Math.max(this.stintInStarts, Math.min(elapsed, performance.now() - this.stintRealStart));
  }
}
