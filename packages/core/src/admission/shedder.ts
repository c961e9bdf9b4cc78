import { inEmptyContext } from '../context/ambient';
import { now } from '../context/clock';
import type { SlotPool } from '../executor/slot-pool';
import type { Task } from '../executor/task';
import type { TaskQueue } from '../executor/task-queue';
import type { TaskRun } from '../executor/task-run';
import { AsyncRequestTimeoutError } from '../failure/errors';
import { DeadlineForecast } from './deadline-forecast';

const REVIEW_INTERVAL = 25;
/** A review walks the whole queue, so a long queue is reviewed less often. */
const REVIEW_INTERVAL_PER_TASK = 0.02;

/** Acts on the forecast: grows the pool for a task that would be late, and sheds it when the pool cannot grow. */
export class Shedder {
  private readonly forecast: DeadlineForecast;
  private reviewTimer: NodeJS.Timeout | undefined = undefined;
  private reviewedAt = -Infinity;

  constructor(
    private readonly queue: TaskQueue,
    slots: SlotPool,
    /** Starts the first queued task on a new slot, if the pool may have one. */
    private readonly grow: () => boolean,
    private readonly enabled: boolean,
  ) {
    this.forecast = new DeadlineForecast(queue, slots);
  }

  costOf(task: Task): number {
    return this.forecast.costOf(task);
  }

  slotsChanged(): void {
    this.forecast.slotsChanged();
  }

  recordRun(task: Task, run: TaskRun, time: number): void {
    if (run.context) this.forecast.recordRun(task, time - run.startedAt, time);
  }

  retryAfterSeconds(time: number): number {
    return this.forecast.retryAfterSeconds(time);
  }

  /** Judges a task that has just been queued. */
  vet(task: Task): void {
    if (!this.enabled || task.expiresAt === Infinity) return;
    const time = now();
    if (!this.reviewTimer && time - this.reviewedAt >= this.reviewInterval) this.review(time);
    while (task.lane && !this.forecast.admits(task, time)) {
      if (!this.grow()) this.shed(task, time);
    }
    if (task.lane) this.scheduleReview();
  }

  /** The first queued task that can still finish. Those before it are shed. */
  nextViable(time: number): Task | undefined {
    for (let task = this.queue.first; task; task = this.queue.first) {
      if (!this.enabled || task.expiresAt === Infinity || this.forecast.canFinish(task, time)) return task;
      if (!this.grow()) this.shed(task, time);
    }
    clearTimeout(this.reviewTimer);
    this.reviewTimer = undefined;
    return undefined;
  }

  private get reviewInterval(): number {
    return Math.max(REVIEW_INTERVAL, Math.round(this.queue.size * REVIEW_INTERVAL_PER_TASK));
  }

  private scheduleReview(): void {
    if (this.reviewTimer) return;
    const onTimer = (): void => {
      this.reviewTimer = undefined;
      this.review(now());
    };
    this.reviewTimer = inEmptyContext(() => setTimeout(onTimer, this.reviewInterval).unref());
  }

  private review(time: number): void {
    this.reviewedAt = time;
    let findings = this.forecast.review(time);
    // Each round adds a slot for every late task, which keeps the number of rounds small.
    while (findings.hopeless.filter(() => this.grow()).length > 0) findings = this.forecast.review(time);
    for (const task of findings.hopeless) if (task.lane) this.shed(task, time);
    if (findings.hasDeadlines && this.queue.size > 0) this.scheduleReview();
  }

  private shed(task: Task, time: number): void {
    this.queue.remove(task);
    this.forecast.recordShed(time);
    const retryAfterSeconds = this.retryAfterSeconds(time);
    task.expire(shedError(task.deadline, retryAfterSeconds));
  }
}

/** Under overload this is the commonest answer. A stack would be its dearest part, and shows only the executor. */
function shedError(deadline: number | undefined, retryAfterSeconds: number): AsyncRequestTimeoutError {
  const { stackTraceLimit } = Error;
  // Unlike an assignment, this does not throw where the built-ins are frozen.
  Reflect.set(Error, 'stackTraceLimit', 0);
  const error = new AsyncRequestTimeoutError({ predicted: true, deadline, retryAfterSeconds });
  Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  return error;
}
