import { now } from '../../context/clock';
import type { TaskContext, TaskExecutor } from '../../executor/task-executor';
import type { OwnedTask } from '../../executor/task-owner';
import { noteBackendRefusal } from '../../failure/backend-refusals';
import { AsyncRequestTimeoutError } from '../../failure/errors';
import { Caller } from './caller';
import { inSlot } from './submission';

/** Timers fire about this late. The next call makes up for it, or a high rate could never be reached. */
const TIMER_SLACK = 2;
/** The weight of the latest call in the usual time of a call. */
const SMOOTHING = 0.2;

/**
 * Spaces the starts of calls, and holds them during a pause. They wait at a turnstile: an executor with one slot, so
 * that this queue too has a bound, priorities, fair shares and early refusals.
 */
export class Pace {
  private turnstile: TaskExecutor | undefined = undefined;
  private nextAt = -Infinity;
  private pausedUntil = -Infinity;
  private usualCallTime = 0;

  /** `interval` is the least time between two starts. `maxWait` is 0 for no limit. */
  constructor(
    private readonly interval: number,
    private readonly maxWait: number,
    private readonly createTurnstile: () => TaskExecutor,
  ) {}

  /** Whether calls need not `pass`. */
  get isFree(): boolean {
    return this.interval === 0 && this.pauseLeft === 0;
  }

  get pauseLeft(): number {
    if (this.pausedUntil !== -Infinity && this.pausedUntil <= now()) this.pausedUntil = -Infinity;
    return this.pausedUntil === -Infinity ? 0 : Math.max(this.pausedUntil - now(), 0);
  }

  get waitingCount(): number {
    const stats = this.turnstile?.stats();
    return stats ? stats.queueSize + stats.activeCount : 0;
  }

  pause(duration: number): void {
    this.pausedUntil = Math.max(this.pausedUntil, now() + duration);
  }

  /** Calls `enter` when it is the caller's turn. The next turn is counted from when the call says that it has started. */
  async pass<T>(caller: Caller, enter: (onStart: () => void) => Promise<T>): Promise<T> {
    const arrivedAt = now();
    caller.throwIfAborted();
    this.checkWait(caller, arrivedAt);
    this.turnstile ??= this.createTurnstile();
    let result!: Promise<T>;
    let startedAt = arrivedAt;
    const takeTurn = async (context: TaskContext, task: OwnedTask): Promise<void> => {
      await this.awaitTurn(caller, arrivedAt, context, task);
      await new Promise<unknown>((letNextIn) => {
        result = enter(() => {
          startedAt = now();
          this.nextAt = Math.max(this.nextAt, startedAt - TIMER_SLACK) + this.interval;
          letNextIn(undefined);
        });
        result.then(letNextIn, letNextIn);
        if (this.interval === 0) letNextIn(undefined);
      });
    };
    // At most half of what is left, so that a time from a slow spell cannot keep every call out.
    const reserve = Math.min(this.usualCallTime, ((caller.deadline ?? Infinity) - Date.now()) / 2);
    await inSlot(this.turnstile, caller, takeTurn, { reserve: Math.max(Math.floor(reserve), 0) }).catch((error) => {
      if (!result) throw error;
    });
    const value = await result;
    this.usualCallTime += (now() - startedAt - this.usualCallTime) * SMOOTHING;
    return value;
  }

  private get wait(): number {
    return Math.max(this.nextAt - now(), this.pauseLeft);
  }

  private async awaitTurn(caller: Caller, arrivedAt: number, context: TaskContext, task: OwnedTask): Promise<void> {
    const turn = Caller.find(context);
    try {
      while (this.wait > 0) {
        // Neither a pause nor a refusal shows how long a turn takes.
        if (this.pauseLeft > 0) task.disregard();
        this.checkWait(caller, arrivedAt);
        await turn.sleep(this.wait);
      }
      turn.throwIfAborted();
    } catch (error) {
      task.disregard();
      task.settle('failed');
      throw error;
    }
  }

  private checkWait(caller: Caller, arrivedAt: number): void {
    const { wait, maxWait } = this;
    if (wait <= 0) return;
    const isTooLong = maxWait > 0 && now() + wait - arrivedAt > maxWait;
    if (!isTooLong && caller.hasTimeFor(wait)) return;
    const limit = isTooLong ? 'queue-wait' : 'deadline';
    const retryAfterSeconds = Math.ceil(wait / 1000);
    const { deadline } = caller;
    const details = { predicted: true, shedCause: limit, limit, deadline, retryAfterSeconds } as const;
    throw noteBackendRefusal(new AsyncRequestTimeoutError(details));
  }
}
