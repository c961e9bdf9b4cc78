import { performance } from 'node:perf_hooks';
import { now } from '../../context/clock';
import { acceptedConnections } from './connection-count';

/** Milliseconds for which tasks may hold the event loop before it gets a turn. */
const SLICE = 5;
/** The longest that starts are held back for connections that keep coming. */
const MAX_INTAKE = 50;
/** A loop that has been idle for less than this between two looks is busy. */
const BUSY_IDLE_TIME = 1;

// Taken now, so that fake timers in a user's test cannot leave a task waiting for a turn that never comes.
const { setImmediate } = globalThis;
const { nextTick } = process;
const RESOLVED = Promise.resolve();

/**
 * Starts tasks without starving the event loop. Node reads requests only between callbacks, and accepts one
 * connection a turn. So after each slice of work the loop gets a turn, and then more for as long as they bring new
 * connections. Clients then wait in the executor's queue, where they can be judged, and not in the kernel's.
 */
export class LoopPacer<T> {
  /** Milliseconds for which starting a task has lately held the loop. */
  loopTime = 0;
  /** Tasks that were given to `schedule` and have not started. */
  unstartedCount = 0;
  private held: T[] = [];
  private heldAt = 0;
  /** This slice's time and starts so far. A stint lasts from a start until no promise job is left. */
  private spent = 0;
  private starts = 0;
  private stintStart: number | undefined = undefined;
  private lookedAt = 0;
  private idleTime = 0;
  private connections = 0;

  constructor(private readonly start: (task: T, time: number) => void) {}

  /** True while tasks wait for the loop. New ones then belong in the queue. */
  get isHolding(): boolean {
    return this.held.length > 0;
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

  private attempt(task: T, time: number): void {
    if (this.isHolding) this.held.push(task);
    else if (this.isSliceOver(time) || this.hasIntakeBacklog(time)) this.hold(task, time);
    else {
      if (this.stintStart === undefined) nextTick(this.endStint);
      this.stintStart ??= time;
      this.starts++;
      this.unstartedCount--;
      this.start(task, time);
    }
  }

  private readonly endStint = (): void => {
    this.spent += now() - (this.stintStart as number);
    this.stintStart = undefined;
  };

  private isSliceOver(time: number): boolean {
    return this.spent + time - (this.stintStart ?? time) >= SLICE;
  }

  /** Tasks that compute after their I/O do so outside every slice. The loop's own idle time gives them away. */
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

  private hold(task: T, time: number): void {
    this.held.push(task);
    this.heldAt = time;
    setImmediate(this.onTurn);
  }

  private readonly onTurn = (): void => {
    const time = now();
    if (this.hasNewConnections() && time - this.heldAt < MAX_INTAKE) {
      setImmediate(this.onTurn);
      return;
    }
    this.endSlice();
    this.lookedAt = time;
    for (const task of this.held.splice(0)) RESOLVED.then(() => this.attempt(task, now()));
  };

  private endSlice(): void {
    // One pause of the process must not pass for the cost of every task.
    const sample = Math.min(this.spent / this.starts, 2 * this.loopTime + SLICE);
    if (this.starts > 0) this.loopTime += (sample - this.loopTime) / 4;
    this.spent = this.starts = 0;
  }
}
