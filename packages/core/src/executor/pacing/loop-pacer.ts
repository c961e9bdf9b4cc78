import { performance } from 'node:perf_hooks';
import { now } from '../../context/clock';
import { acceptedConnections } from './connection-count';
import { LoopCredit } from './loop-credit';
import { realClearTimeout, realNextTick, realSetImmediate, realSetTimeout } from './real-timers';

/** Milliseconds for which tasks may hold the event loop before it gets a turn. */
const SLICE = 8;
/** The longest that a start is held back, however busy the loop is with other things. */
const MAX_HOLD = 50;
/** A loop that has been idle for less than this between two looks is busy. */
const BUSY_IDLE_TIME = 1;

const RESOLVED = Promise.resolve();

/**
 * Starts tasks without starving the event loop. Node reads requests only between callbacks, and accepts one
 * connection a turn. So after each slice of work the loop gets a turn, and then more for as long as they bring new
 * connections. Clients then wait in the executor's queue, where they can be judged, and not in the kernel's.
 */
export class LoopPacer<T> {
  /** Tasks that were given to `schedule` and have not started. */
  unstartedCount = 0;
  private readonly credit = new LoopCredit();
  private readonly held: T[] = [];
  private heldAt = 0;
  /** Set while tasks are held only for credit. Unlike an immediate, a timer lets the loop go idle and earn it. */
  private idleTimer: NodeJS.Timeout | undefined = undefined;
  /** Milliseconds for which starting a task has lately held the loop. */
  private startTime = 0;
  /** This slice's time and starts so far. A stint lasts from a start until no promise job is left. */
  private spent = 0;
  private starts = 0;
  private isAwaitingTurn = false;
  private stintStart: number | undefined = undefined;
  private stintRealStart = 0;
  /** The part of the stint that passed inside `start`. */
  private stintInStarts = 0;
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
    return Math.max(this.startTime, this.credit.cost);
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
    this.awaitTurn();
    this.credit.ended(time);
    // A start that follows each end keeps the next ends apart, and so the turns short.
    if (!this.idleTimer || !this.credit.allowsStart(time)) return;
    realClearTimeout(this.idleTimer);
    this.resume(time);
  }

  private attempt(task: T, time: number): void {
    if (this.isHolding) this.held.push(task);
    else if (this.isSliceOver(time) || this.hasIntakeBacklog(time)) this.hold(task, true);
    else if (!this.credit.allowsStart(time)) this.hold(task, false);
    else this.begin(task, time);
  }

  private begin(task: T, time: number): void {
    if (this.stintStart === undefined) this.beginStint(time);
    this.awaitTurn();
    this.starts++;
    this.unstartedCount--;
    this.credit.started();
    this.start(task, time);
    this.stintInStarts += now() - time;
  }

  private beginStint(time: number): void {
    this.stintStart = time;
    this.stintRealStart = performance.now();
    this.stintInStarts = 0;
    realNextTick(this.endStint);
  }

  /** A test that moves a fake clock between promise jobs lets much time pass, and none of it is work. */
  private stintTime(time: number): number {
    const elapsed = time - (this.stintStart ?? time);
    return elapsed < 1
      ? elapsed
      : Math.max(this.stintInStarts, Math.min(elapsed, performance.now() - this.stintRealStart));
  }

  private awaitTurn(): void {
    if (!this.isAwaitingTurn) realSetImmediate(this.onTurned);
    this.isAwaitingTurn = true;
  }

  /** A slice is for one turn, so cheap turns never use one up. */
  private readonly onTurned = (): void => {
    this.isAwaitingTurn = false;
    this.credit.turned();
    // One pause of the process must not pass for the cost of every task.
    const sample = Math.min(this.spent / this.starts, 2 * this.startTime + SLICE);
    const weight = sample < this.startTime ? Math.min(this.starts / 4, 1) : 1 / 4;
    if (this.starts > 0) this.startTime += (sample - this.startTime) * weight;
    this.spent = this.starts = 0;
  };

  private readonly endStint = (): void => {
    this.spent += this.stintTime(now());
    this.stintStart = undefined;
  };

  private isSliceOver(time: number): boolean {
    return this.spent + this.stintTime(time) >= SLICE;
  }

  /** The loop may be busy with more than our starts. Its own idle time tells. */
  private hasIntakeBacklog(time: number): boolean {
    if (time - this.lookedAt < SLICE) return false;
    const { idleTime } = performance.nodeTiming;
    const isBusy = idleTime - this.idleTime < BUSY_IDLE_TIME;
    this.lookedAt = time;
    this.idleTime = idleTime;
    return this.hasNewConnections() && isBusy;
  }

  private hasNewConnections(): boolean {
    const before = this.connections;
    this.connections = acceptedConnections();
    return this.connections !== before;
  }

  private hold(task: T, needsTurn: boolean): void {
    this.held.push(task);
    this.heldAt = performance.now();
    if (needsTurn) realSetImmediate(this.reconsider);
    else this.idleTimer = realSetTimeout(this.reconsider, 1);
  }

  private readonly reconsider = (): void => {
    const time = now();
    this.idleTimer = undefined;
    const mayWait = performance.now() - this.heldAt < MAX_HOLD;
    if (this.hasNewConnections() && mayWait) realSetImmediate(this.reconsider);
    else if (!this.credit.allowsStart(time) && mayWait) this.idleTimer = realSetTimeout(this.reconsider, 1);
    else this.resume(time);
  };

  private resume(time: number): void {
    this.idleTimer = undefined;
    this.lookedAt = time;
    RESOLVED.then(this.release);
  }

  /** The first has earned its start. Each of the others must ask again, after the promise jobs of the one before. */
  private readonly release = (): void => {
    const [first, ...rest] = this.held.splice(0);
    this.begin(first as T, now());
    for (const task of rest) RESOLVED.then(() => this.attempt(task, now()));
  };
}
