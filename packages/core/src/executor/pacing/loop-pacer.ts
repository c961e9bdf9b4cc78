import { performance } from 'node:perf_hooks';
import { now } from '../../context/clock';
import { RESOLVED } from '../../context/waiting';
import { acceptedConnections } from './connection-count';
import { LoopCredit } from './loop-credit';
import { realClearImmediate, realClearTimeout, realSetImmediate, realSetTimeout } from './real-timers';
import { SLICE, SliceMeter } from './slice-meter';

/** The longest that a start is held back, however busy the loop is with other things. */
const MAX_HOLD = 50;
/** A loop that has been idle for less than this between two looks is busy. */
const BUSY_IDLE_TIME = 0.2;

/**
 * Starts tasks without starving the event loop. Node reads requests only between callbacks, and accepts one
 * connection a turn. So after each slice of work the loop gets a turn, and then more for as long as they bring new
 * connections. Clients then wait in the executor's queue, where they can be judged, and not in the kernel's.
 */
export class LoopPacer<T> {
  /** Tasks that were given to `schedule` and have not started. */
  unstartedCount = 0;
  private readonly credit = new LoopCredit(() => this.awaitTurn());
  private readonly slice = new SliceMeter(() => this.awaitTurn());
  private readonly held: T[] = [];
  private heldAt = 0;
  /** Set while tasks are held only for credit. Unlike an immediate, a timer lets the loop go idle and earn it. */
  private idleTimer: NodeJS.Timeout | undefined = undefined;
  /** Set while they are held for a turn. */
  private turnWait: NodeJS.Immediate | undefined = undefined;
  private hasSkippedEnd = false;
  private isAwaitingTurn = false;
  private lookedAt = 0;
  private idleTime = 0;
  private connections = 0;

  constructor(private readonly start: (task: T, time: number) => void) {}

  /** True while tasks wait for the loop. New ones then belong in the queue. */
  get isHolding(): boolean {
    return this.held.length > 0;
  }

  /** Milliseconds of the loop's time that a task takes. */
  get loopTime(): number {
    return Math.max(this.slice.startTime, this.credit.cost);
  }

  /** Starts the task after the caller's own code, as soon as the loop can take it. */
  schedule(task: T): void {
    this.unstartedCount++;
    RESOLVED.then(() => this.attempt(task, now()));
  }

  /** The same, but inside this call if the loop can take it. */
  startSoon(task: T, time: number): void {
    this.unstartedCount++;
    this.attempt(task, time);
  }

  /** Call when a task's promise settles. */
  ended(time: number): void {
    this.credit.ended(time);
    // A start that follows each end keeps the next ends apart, and so the turns short.
    const mayResume = this.turnWait ? this.hasMadeGap(time) : this.idleTimer !== undefined;
    if (mayResume && this.credit.allowsStart(time)) this.resume();
  }

  /** Where tasks compute as they end, one end with no start leaves a gap for intake. More would leave the loop idle. */
  private hasMadeGap(time: number): boolean {
    const { hasSkippedEnd } = this;
    this.hasSkippedEnd = true;
    return hasSkippedEnd && this.credit.cost > 0 && !this.slice.isOver(time);
  }

  private attempt(task: T, time: number): void {
    if (this.isHolding) this.held.push(task);
    else if (this.slice.isOver(time) || (time - this.lookedAt >= SLICE && this.hasIntakeBacklog(time)))
      this.hold(task, true);
    else if (!this.credit.allowsStart(time)) this.hold(task, false);
    else this.begin(task, time);
  }

  private begin(task: T, time: number): void {
    this.unstartedCount--;
    this.credit.started();
    this.start(task, time);
    this.slice.started(time);
  }

  private awaitTurn(): void {
    if (!this.isAwaitingTurn) realSetImmediate(this.onTurned);
    this.isAwaitingTurn = true;
  }

  /** A slice is for one turn, so cheap turns never use one up. */
  private readonly onTurned = (): void => {
    this.isAwaitingTurn = false;
    this.credit.turned();
    this.slice.turned();
  };

  /** Whether connections may be waiting. A loop that has been idle since the last look had accepted them all. */
  private hasIntakeBacklog(time: number): boolean {
    const { idleTime } = performance.nodeTiming;
    const connections = acceptedConnections();
    const hasBacklog = connections !== this.connections && idleTime - this.idleTime < BUSY_IDLE_TIME;
    this.lookedAt = time;
    this.idleTime = idleTime;
    this.connections = connections;
    return hasBacklog;
  }

  private hold(task: T, needsTurn: boolean): void {
    this.held.push(task);
    this.heldAt = performance.now();
    this.awaitTurn();
    this.hasSkippedEnd = false;
    if (needsTurn) this.turnWait = realSetImmediate(this.reconsider);
    else this.idleTimer = realSetTimeout(this.reconsider, 1);
  }

  private readonly reconsider = (): void => {
    const time = now();
    this.idleTimer = this.turnWait = undefined;
    const mayWait = performance.now() - this.heldAt < MAX_HOLD;
    if (this.hasIntakeBacklog(time) && mayWait) this.turnWait = realSetImmediate(this.reconsider);
    else if (!this.credit.allowsStart(time) && mayWait) this.idleTimer = realSetTimeout(this.reconsider, 1);
    else this.resume();
  };

  private resume(): void {
    realClearTimeout(this.idleTimer);
    realClearImmediate(this.turnWait);
    this.idleTimer = this.turnWait = undefined;
    RESOLVED.then(this.release);
  }

  /** The first has earned its start. Each of the others must ask again, after the promise jobs of the one before. */
  private readonly release = (): void => {
    const [first, ...rest] = this.held.splice(0);
    this.credit.forgoBurst();
    this.begin(first as T, now());
    for (const task of rest) RESOLVED.then(() => this.attempt(task, now()));
  };
}
