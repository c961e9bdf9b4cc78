import type { SlotPool } from '../executor/slot-pool';
import type { Task } from '../executor/task';
import type { TaskQueue } from '../executor/task-queue';
import { RunTimeEstimate } from './run-time-estimate';
import { SlotForecast } from './slot-forecast';

const MAX_KINDS = 1000;
const STALE_AFTER = 3000;
const MAX_RETRY_AFTER_SECONDS = 300;
/** A task that is overdue is expected to need this share of its overrun again. */
const OVERRUN_SHARE = 0.25;
/** Room for a wrong mean, as a share of the expected wait. */
const ESTIMATE_ERROR = 0.1;
/** Room for an unlucky run, in standard deviations. */
const DEVIATIONS = 4;
/**
 * The most room asked for, as a share of the expected wait. In calm it is small, so a burst that fits is taken whole.
 * While work is being shed a long queue gains nothing, and a shorter one lets the slow tail finish too.
 */
const CALM_MARGIN = 0.25;
const OVERLOAD_MARGIN = 1.5;

/** Predicts which tasks can meet their deadline. It decides nothing without evidence: an unseen kind costs 0. */
export class DeadlineForecast {
  private readonly estimates = new Map<string | undefined, RunTimeEstimate>();
  private forecast: SlotForecast | undefined = undefined;
  private forecastAt = 0;
  private shedAt = -Infinity;
  /** The latest arrival's time budget. A longer task holds only one slot, so it delays others by no more. */
  private horizon = Infinity;

  constructor(
    private readonly queue: TaskQueue,
    private readonly slots: SlotPool,
  ) {}

  costOf(task: Task): number {
    return Math.min(this.meanOf(task), this.horizon);
  }

  slotsChanged(): void {
    this.forecast = undefined;
  }

  recordShed(now: number): void {
    this.shedAt = now;
  }

  recordRun(task: Task, elapsed: number, now: number): void {
    const estimate = this.estimates.get(task.kind) ?? this.addEstimate(task.kind);
    // A task that was cut short shows only that it needed more than it got.
    if (!task.wasCutShort) estimate.record(elapsed, now);
    else if (elapsed > estimate.mean || now >= task.expiresAt - 1) estimate.record(elapsed + estimate.mean, now);
  }

  /** For a task that has just joined the queue. */
  admits(task: Task, now: number): boolean {
    const workAhead = this.queue.workAhead(task);
    if (workAhead === undefined) return true;
    const budget = task.expiresAt - now;
    this.horizon = budget;
    const estimate = this.estimates.get(task.kind);
    const wait = this.waitBehind(workAhead, now);
    const margin = Math.min(
      wait * ESTIMATE_ERROR + DEVIATIONS * (estimate?.deviation ?? 0),
      wait * (now - this.shedAt < budget ? OVERLOAD_MARGIN : CALM_MARGIN),
    );
    if (wait + margin + (estimate?.mean ?? 0) <= budget) return true;
    if (estimate && now - estimate.sampledAt > STALE_AFTER && !this.isRunning(task.kind)) estimate.doubt(now);
    return false;
  }

  /** For a task whose turn has come. */
  canFinish(task: Task, now: number): boolean {
    return now + this.meanOf(task) < task.expiresAt;
  }

  /** Brings the queue's costs up to date, and finds the tasks that cannot finish even with no margin. */
  review(now: number): { hopeless: Task[]; hasDeadlines: boolean } {
    const hopeless: Task[] = [];
    let hasDeadlines = false;
    let workAhead = 0;
    this.queue.reprice((task) => {
      if (task.expiresAt !== Infinity) {
        hasDeadlines = true;
        if (!this.canFinish(task, now + this.waitBehind(workAhead, now))) {
          hopeless.push(task);
          return 0;
        }
      }
      const cost = this.costOf(task);
      workAhead += cost;
      return cost;
    });
    return { hopeless, hasDeadlines };
  }

  /** How long the present backlog will take. */
  retryAfterSeconds(now: number): number {
    const seconds = Math.ceil(this.waitBehind(this.queue.work, now) / 1000);
    return Math.min(Math.max(seconds, 1), MAX_RETRY_AFTER_SECONDS);
  }

  private meanOf(task: Task): number {
    return this.estimates.get(task.kind)?.mean ?? 0;
  }

  private waitBehind(work: number, now: number): number {
    if (!this.forecast || now - this.forecastAt > 1) {
      this.forecast = new SlotForecast(Array.from(this.slots.all, (slot) => now + this.remaining(slot.holder, now)));
      this.forecastAt = now;
    }
    return Math.max(this.forecast.startAfter(work) - now, 0);
  }

  private remaining(task: Task | undefined, now: number): number {
    const estimate = task && this.estimates.get(task.kind);
    if (!estimate || !task.run) return 0;
    const left = task.run.startedAt + estimate.mean - now;
    return left >= 0 ? left : -left * OVERRUN_SHARE;
  }

  private isRunning(kind: string | undefined): boolean {
    return [...this.slots.all].some((slot) => slot.tasks.some((task) => task.kind === kind));
  }

  private addEstimate(kind: string | undefined): RunTimeEstimate {
    if (this.estimates.size >= MAX_KINDS) this.estimates.delete(this.estimates.keys().next().value);
    const estimate = new RunTimeEstimate();
    this.estimates.set(kind, estimate);
    return estimate;
  }
}
