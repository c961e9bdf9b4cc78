/** A schedule's last run. Times are epoch milliseconds by the clock of the locks. */
export interface LastRun {
  readonly dueAt: number;
  /** When it ended; while it goes on, when its lock would lapse. */
  readonly freeAt: number;
  /** Describes the schedule that it ran by. */
  readonly schedule: string;
}

export interface LockState {
  readonly now: number;
  readonly last: LastRun | undefined;
  /** Whether the claim's token holds the lock. */
  readonly isHeld: boolean;
}

export interface LockClaim extends Omit<LastRun, 'freeAt'> {
  readonly token: string;
  /** The `freeAt` of the last run, as the claimant has seen it. */
  readonly after: number | undefined;
}

/** Lets the processes that share it take turns at a schedule. Use `RedisScheduleLocks`, or the one in memory. */
export abstract class ScheduleLocks {
  /** Milliseconds for which a silent holder keeps a lock. */
  abstract readonly lockDuration: number;
  /** Whether other processes see these locks. */
  abstract readonly isShared: boolean;

  /**
   * Internal. In one step: takes the lock if the claim is due, and the last run is over, was due earlier, and is
   * the one that the claimant has seen; or renews it if the token has it already. With no claim it only reads.
   */
  abstract claim(name: string, claim?: LockClaim): Promise<LockState>;

  /** Internal. Holds the lock for `time` from now, so 0 releases it. False if another has taken it. */
  abstract hold(name: string, claim: LockClaim, time: number): Promise<boolean>;

  /** Call it when the schedules have stopped. */
  async close(): Promise<void> {}

  /** As `close`, under the name that an application calls on its services. */
  dispose(): Promise<void> {
    return this.close();
  }
}
