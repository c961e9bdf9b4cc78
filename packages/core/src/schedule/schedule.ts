import { Cancellation } from '../context/cancellation';
import { now } from '../context/clock';
import { TaskCancelledError } from '../failure/errors';
import type { Logger } from '../logging/logger';
import { scheduleEnd } from './schedule-events';
import type { Trigger } from './trigger';

/** What a scheduled run knows. */
export interface ScheduledRun {
  /** When it was due. With a lock this is by the clock of the locks, and the same whichever process runs it. */
  readonly scheduledTime: Date;
  /** Aborts when the schedule is stopped, as at shutdown, or when its lock is lost. */
  readonly signal: AbortSignal;
}

export interface ScheduleParts {
  readonly label: string;
  readonly trigger: Trigger;
  readonly logger: Logger;
  task(run: ScheduledRun): unknown;
  /** It has stopped, and has nothing in progress. */
  onEnd(): void;
}

/** A long wait is taken in steps, so that a clock that was corrected or suspended is noticed. */
const MAX_STEP = 60_000;

/** One task's runs, one after another. A subclass says when each is due. */
export abstract class Schedule {
  /** Whether shutdown must wait for it. */
  isActive = false;
  protected isStopped = false;
  protected cancellation: Cancellation | undefined = undefined;
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(protected readonly parts: ScheduleParts) {}

  abstract start(): void;

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
    this.cancellation?.cancel(new TaskCancelledError());
    if (!this.isActive) this.parts.onEnd();
  }

  /** Takes the next step after `delay`, or sooner. Undefined ends the schedule. */
  protected wait(delay: number | undefined): void {
    this.isActive = false;
    if (delay === undefined || this.isStopped) this.stop();
    else this.timer = setTimeout(() => this.takeStep(), Math.min(Math.max(Math.ceil(delay), 0), MAX_STEP));
  }

  /** Runs the task if it is due, and gives the time until the next step. Never rejects. */
  protected abstract step(): Promise<number | undefined>;

  /** Never rejects. */
  protected async run(scheduledTime: Date): Promise<void> {
    const { label: name, task, logger } = this.parts;
    const cancellation = new Cancellation();
    const startedAt = now();
    let outcome: 'result' | 'error' | 'cancelled' = 'result';
    this.cancellation = cancellation;
    // A lock may be granted just after the schedule has stopped. No other process will run that tick.
    if (this.isStopped) cancellation.cancel(new TaskCancelledError());
    try {
      await task({
        scheduledTime,
        get signal() {
          return cancellation.signal;
        },
      });
    } catch (err) {
      outcome = cancellation.cancelled && cancellation.watched ? 'cancelled' : 'error';
      if (outcome === 'error') logger.error({ err, task: name }, 'A scheduled task failed');
      else logger.info({ err, task: name }, 'A scheduled task was cut short');
    }
    this.cancellation = undefined;
    if (scheduleEnd.hasSubscribers) scheduleEnd.publish({ name, scheduledTime, outcome, duration: now() - startedAt });
  }

  private async takeStep(): Promise<void> {
    this.isActive = true;
    this.wait(await this.step());
  }
}
