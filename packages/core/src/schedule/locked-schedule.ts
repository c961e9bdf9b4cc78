import { randomUUID } from 'node:crypto';
import { now } from '../context/clock';
import { ignore } from '../context/waiting';
import { WorkerLostError } from '../portable/errors';
import { Schedule, type ScheduleParts } from './schedule';
import type { LastRun, LockClaim, LockState, ScheduleLocks } from './schedule-locks';

/** While another process runs it, or the locks are out of reach. */
const POLL_INTERVAL = 500;
/** Shares of the lock's duration: between renewals, and without one until the run is told to stop. */
const RENEW_AFTER = 0.2;
const GIVE_UP_AFTER = 0.8;

/**
 * A schedule that processes share. Each works out the next run from the last one, by the clock of the locks, and the
 * first to claim it has it. This process's own clock only measures waits.
 */
export class LockedSchedule extends Schedule {
  private readonly startedAt = now();
  /** When this process joined, by the clock of the locks. No earlier tick is made up. */
  private since: number | undefined = undefined;
  /** Kept here too, so that locks which have lost their data repeat no run. */
  private last: LastRun | undefined = undefined;
  /** Stays the same until it is answered, since a claim whose answer was lost may have been granted. */
  private claim: LockClaim | undefined = undefined;
  private hasWarned = false;

  constructor(
    parts: ScheduleParts,
    private readonly locks: ScheduleLocks,
    private readonly name: string,
  ) {
    super(parts);
  }

  start(): void {
    this.wait(0);
  }

  protected async step(): Promise<number | undefined> {
    const { claim } = this;
    const askedAt = now();
    // The locks log their own trouble.
    const state = await this.locks.claim(this.name, claim).catch(ignore);
    if (!state) return POLL_INTERVAL;
    this.claim = undefined;
    this.learn(state);
    if (claim && state.isHeld) {
      await this.runHolding(claim, askedAt);
      return 0;
    }
    const { trigger } = this.parts;
    if (state.last && state.last.freeAt > state.now) return Math.min(state.last.freeAt - state.now, POLL_INTERVAL);
    const dueAt = trigger.nextShared(this.last, this.since as number);
    if (dueAt === undefined) return undefined;
    this.claim = { token: randomUUID(), dueAt, after: state.last?.freeAt, schedule: trigger.description };
    return dueAt - state.now;
  }

  private learn({ now: time, last }: LockState): void {
    const { label, trigger, logger } = this.parts;
    this.since ??= time - Math.floor(now() - this.startedAt);
    this.last = last ?? this.last;
    if (!last || last.schedule === trigger.description || this.hasWarned) return;
    this.hasWarned = true;
    logger.warn(
      { task: label, lock: this.name, schedule: trigger.description, other: last.schedule },
      'A lock was last taken for another schedule. While both are in use, runs are doubled or dropped',
    );
  }

  private async runHolding(claim: LockClaim, heldSince: number): Promise<void> {
    const { locks, name } = this;
    const { lockDuration } = locks;
    let lapse: NodeJS.Timeout | undefined;
    let isRunning = true;
    const lose = (): void => {
      if (!this.cancellation || this.cancellation.cancelled) return;
      this.parts.logger.warn({ task: this.parts.label, lock: name }, 'A scheduled task has lost its lock');
      this.cancellation.cancel(new WorkerLostError(`The lock "${name}" could not be kept`));
    };
    const trustFrom = (time: number): void => {
      clearTimeout(lapse);
      lapse = setTimeout(lose, Math.max(time + lockDuration * GIVE_UP_AFTER - now(), 0));
    };
    const renew = async (): Promise<void> => {
      const askedAt = now();
      const isHeld = await locks.hold(name, claim, lockDuration);
      if (isRunning && isHeld) trustFrom(askedAt);
      else if (isRunning) lose();
    };
    trustFrom(heldSince);
    const renewals = setInterval(() => renew().catch(ignore), lockDuration * RENEW_AFTER);
    await this.run(new Date(claim.dueAt));
    isRunning = false;
    clearInterval(renewals);
    clearTimeout(lapse);
    // If this fails the lock lapses.
    await locks.hold(name, claim, 0).catch(ignore);
  }
}
