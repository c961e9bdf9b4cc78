import { Baselines } from './baselines';
import { Blackout } from './blackout';
import { DELAYED, Period, SLOW } from './period';
import { RecentPace } from './recent-pace';
import { Stall } from './stall';

/** Slow answers that outnumber the others by this many are no chance. */
const SLOW_LEAD = 6;
/** An answer that took this share of the time after which another task was given up was a near miss. */
const NEAR = 1 / 3;
const FAILING_SAMPLES = 64;

export interface EndedTask {
  readonly kind: string | undefined;
  readonly expiresAt: number;
  readonly cancelledAt: number | undefined;
  /** Whether it was cancelled and could tell, and so may have ended early. Any other task has *finished*. */
  readonly wasCutShort: boolean;
}

/** Turns the starts and ends of tasks into the measures that the limit goes by. It decides nothing. */
export class Observer {
  readonly baselines = new Baselines();
  readonly pace = new RecentPace();
  private readonly stall = new Stall();
  readonly blackout = new Blackout(this.pace, this.stall);
  period = new Period(this.baselines);
  running = 0;
  /** When a task last finished, or none was running. */
  finishedAt = 0;
  private updatedAt = 0;
  /** Of the tasks that were not slow. */
  private failingShare = 0;
  private failedAt = -Infinity;
  private slowLead = 0;
  /** The slowest recent answer of a run of slow ones. */
  private slowAt = -Infinity;
  private slowRunTime = 0;

  /** Begins a new period. */
  restart(): void {
    this.period = new Period(this.baselines);
  }

  update(running: number, now: number): void {
    if (this.running > 0) {
      this.pace.pass(now - this.updatedAt, this.running);
      this.period.pass(now - this.updatedAt, this.running);
    } else this.finishedAt = now;
    this.updatedAt = now;
    this.running = running;
  }

  finished({ kind, expiresAt, cancelledAt }: EndedTask, failed: boolean, startedAt: number, now: number): void {
    if (this.stall.endsWith(this.finishedAt, now, this.pace)) this.restart();
    this.finishedAt = now;
    this.blackout.end();
    // Time in which everything stood still says nothing of a queue, nor does a cancellation that it caused.
    const runTime = now - startedAt - this.stall.timeSince(startedAt);
    const cancelledAfter =
      cancelledAt !== undefined && cancelledAt - startedAt <= runTime ? cancelledAt - startedAt : 0;
    const baseline = this.period.add(kind, runTime, cancelledAfter);
    this.pace.record(runTime, baseline);
    // A baseline that was learnt in an overload is too long, so the time that the task had is a measure too.
    const isTight = SLOW * runTime > expiresAt - startedAt && (baseline === Infinity || runTime > DELAYED * baseline);
    if (failed) this.failedAt = now;
    // A driver's timeout cuts off the waits that would show a first baseline to be too long.
    const isSlow = isTight || runTime > (this.failedAt >= startedAt ? this.baselines.slowFactor : SLOW) * baseline;
    if (!isSlow) this.failingShare += ((failed ? 1 : 0) - this.failingShare) / FAILING_SAMPLES;
    if (cancelledAfter > 0) return;
    if (!failed) this.answered(runTime, isSlow, now);
    else if (isSlow && this.sawQueueSince(startedAt, runTime)) this.period.timedOut(runTime, this.failingShare);
  }

  /** For a task that was cut short. It shows only that it needed more than it got, and nothing if it got little. */
  lost({ kind, cancelledAt }: EndedTask, startedAt: number, now: number): void {
    const runTime = now - startedAt;
    // An overload from the start may leave too few answers for a whole period, and so for a baseline.
    if (this.baselines.of(kind) === Infinity && this.period.kinds.has(kind)) {
      this.baselines.follow(this.period, 0);
      this.restart();
    }
    if (runTime < this.baselines.of(kind)) this.disregard(runTime);
    else this.period.addLost(kind, runTime, (cancelledAt as number) - startedAt);
  }

  disregard(runTime: number): void {
    this.period.uncountedTime += runTime;
  }

  /**
   * Whether a queue explains tasks that were given up after `patience`. A queue builds up, so answers come only just in
   * time before they come too late. A backend that hangs goes from prompt answers to none.
   */
  sawQueueSince(time: number, patience: number): boolean {
    return this.slowAt >= time && this.slowRunTime >= NEAR * patience;
  }

  sawStallSince(time: number): boolean {
    return this.stall.timeSince(time) > 0;
  }

  private answered(runTime: number, isSlow: boolean, now: number): void {
    this.slowLead = isSlow ? Math.min(this.slowLead + 1, SLOW_LEAD) : Math.max(this.slowLead - 1, 0);
    if (this.slowLead < SLOW_LEAD || runTime + (now - this.slowAt) < this.slowRunTime) return;
    this.slowAt = now;
    this.slowRunTime = runTime;
  }
}
