import type { ShedCause } from '../../failure/errors';
import { Departures } from './departures';
import { KindShares } from './kind-shares';
import { OverloadState } from './overload-state';
import { Patience } from './patience';
import { RunTimes } from './run-times';
import { type Load, WaitForecast } from './wait-forecast';

/** An estimate that has kept its kind from running for this long is doubted. */
const STALE_AFTER = 3000;
const MAX_RETRY_AFTER_SECONDS = 300;
/** Room for a wrong mean, as a share of the expected wait. */
const ESTIMATE_ERROR = 0.1;
/** Room for an unlucky run, in standard deviations. */
const DEVIATIONS = 4;
/**
 * The most room asked for, as a share of the expected wait. In calm it is small, so a burst that fits is taken whole.
 * In overload a long queue gains nothing, and a shorter one lets the slow tail finish too.
 */
const CALM_MARGIN = 0.25;
const OVERLOAD_MARGIN = 1.5;
/** A short queue holds one task for each slot and this many more, which keeps even a small pool busy. */
const SPARE_TASKS = 2;
/** Requests come in batches, a turn of the event loop at a time. No queue shorter than this could hold one. */
const MIN_SHORT_WAIT = 20;
/** The same where the loop itself is what tasks wait for, and its turns are long. */
const MIN_SHORT_WAIT_FOR_LOOP = 50;
/** A kind that has had less than its share may wait up to this many short waits longer. */
const MAX_LAG = 4;

export interface ParentRun {
  readonly startedAt: number;
  /** Whether it runs on the same executor, and so can lend its slot. */
  readonly isHere: boolean;
}

export interface Applicant {
  readonly kind: string | undefined;
  readonly submittedAt: number;
  readonly expiresAt: number;
  /** 0 for no limit. */
  readonly maxQueueWait: number;
  readonly isSheddable: boolean;
  /** Whether its caller chose its deadline. */
  readonly isHurried: boolean;
  /** Of the running task that it works for. That one got in, and would be wasted if this were refused. */
  readonly parentRun: ParentRun | undefined;
  readonly cancelledAt: number | undefined;
  readonly cancelReason: unknown;
  /** Whether it was cancelled and could tell. */
  readonly wasCutShort: boolean;
}

/** The time that a task has from its submission to its end. */
const budgetOf = ({ expiresAt, submittedAt, maxQueueWait }: Applicant, runTime: number): number =>
  Math.min(expiresAt - submittedAt, (maxQueueWait || Infinity) + runTime);

/** Decides whether a task may wait. It acts on nothing: the executor reports what happened, and asks. */
export class Admission {
  readonly runTimes = new RunTimes();
  readonly overload = new OverloadState();
  readonly forecast: WaitForecast;
  private readonly kindsByTenant = new WeakMap<object, KindShares>();
  private readonly patience = new Patience();
  private readonly departures = new Departures();

  constructor(private readonly load: Load) {
    this.forecast = new WaitForecast(load, this.runTimes);
  }

  /** Whether more slots would help, although tasks wait for the event loop just now. */
  get needsSlots(): boolean {
    return !this.overload.isOverloaded && this.forecast.isBoundBySlots;
  }

  /** A task that outlasts everyone's patience holds only one slot, so it delays others by no more than that. */
  costOf(task: Applicant): number {
    return Math.min(this.runTimes.meanOf(task.kind), this.patience.usual ?? Infinity);
  }

  /** For a task that has just joined the queue. `tenant` is any object that stands for its tenant. */
  judge(task: Applicant, tenant: object, workAhead: number, now: number): ShedCause | undefined {
    this.patience.note(task.expiresAt - task.submittedAt, now);
    const wait = this.forecast.behind(workAhead, now);
    if (task.maxQueueWait > 0 && now + wait > task.submittedAt + task.maxQueueWait) return 'queue-wait';
    const { parentRun } = task;
    if (!task.isSheddable || parentRun?.isHere) return undefined;
    if (!this.fitsDeadline(task, wait, now)) return 'deadline';
    if (!this.overload.isOverloaded) return undefined;
    // The more time a refusal would waste on another executor, the longer the task may wait.
    const invested = parentRun ? now - parentRun.startedAt : 0;
    return this.grantShare(task, tenant, wait - invested) ? undefined : 'overload';
  }

  /** For a task that is waiting already, and would start at `time`. This asks for no margin. */
  review(task: Applicant, time: number): ShedCause | undefined {
    if (!task.isSheddable) return undefined;
    const end = time + this.runTimes.meanOf(task.kind);
    if (end >= task.expiresAt) return 'deadline';
    return this.overload.isOverloaded && end - task.submittedAt > this.patience.observed ? 'overload' : undefined;
  }

  /** How long the present backlog will take. */
  retryAfterSeconds(now: number): number {
    const seconds = Math.ceil(this.forecast.behind(this.load.queuedWork, now) / 1000);
    return Math.min(Math.max(seconds, 1), MAX_RETRY_AFTER_SECONDS);
  }

  ended(task: Applicant, startedAt: number, now: number): void {
    const allowed = task.expiresAt - task.submittedAt;
    this.patience.note(allowed, now);
    const isTiny = this.hasTinyBudget(task);
    if (!isTiny || !task.wasCutShort) this.runTimes.record(task.kind, startedAt, now, task.wasCutShort);
    if (isTiny) return;
    if (task.cancelledAt === undefined) {
      this.overload.served();
      this.patience.served(allowed, budgetOf(task, now - startedAt));
    } else this.cancelled(task, task.cancelReason, startedAt, task.cancelledAt);
  }

  /** A task was shed, or ran out of time in the queue. One with far less time than others proves nothing. */
  late(task: Applicant, now: number): void {
    if (this.hasTinyBudget(task)) return;
    const mean = this.runTimes.meanOf(task.kind);
    const budget = budgetOf(task, mean);
    if (budget > mean && budget >= (this.patience.usualBudget ?? 0) / 2)
      this.overload.lost(this.forecast.interval, now);
  }

  /** A task that was in the queue until `waitedUntil` was cancelled. After a short wait that is not for our slowness. */
  cancelled(task: Applicant, reason: unknown, waitedUntil: number, now: number): void {
    const { submittedAt } = task;
    if (waitedUntil - submittedAt <= this.shortWait || this.hasTinyBudget(task)) return;
    if (!this.departures.isNew(reason, now)) return;
    this.overload.abandoned(now);
    this.patience.left(now - submittedAt);
  }

  /** Any client can ask for little time, so what becomes of such a task says nothing of the others. */
  private hasTinyBudget(task: Applicant): boolean {
    return task.expiresAt - task.submittedAt < this.patience.longest / 2 && task.isHurried;
  }

  private get shortWait(): number {
    const least = this.load.heldCount > 0 ? MIN_SHORT_WAIT_FOR_LOOP : MIN_SHORT_WAIT;
    return Math.max(this.runTimes.overall.mean + SPARE_TASKS * this.forecast.interval, least);
  }

  private fitsDeadline({ kind, expiresAt }: Applicant, wait: number, now: number): boolean {
    const estimate = this.runTimes.of(kind);
    const margin = Math.min(
      wait * ESTIMATE_ERROR + DEVIATIONS * (estimate?.deviation ?? 0),
      wait * (this.overload.isOverloaded ? OVERLOAD_MARGIN : CALM_MARGIN),
    );
    if (now + wait + margin + (estimate?.mean ?? 0) <= expiresAt) return true;
    const isStale = estimate && now - estimate.sampledAt > STALE_AFTER;
    if (isStale && !this.load.running().some((task) => task.kind === kind)) estimate.doubt(now);
    return false;
  }

  /** The kind that has had most is refused as soon as the queue is not short. The others get in a little longer. */
  private grantShare(task: Applicant, tenant: object, wait: number): boolean {
    const kinds = this.kindsByTenant.get(tenant) ?? new KindShares();
    this.kindsByTenant.set(tenant, kinds);
    const { shortWait } = this;
    const slotsAtWork = this.runTimes.overall.mean / this.forecast.interval || 1;
    const maxLag = MAX_LAG * shortWait * slotsAtWork;
    if (wait > shortWait + kinds.lagOf(task.kind, maxLag) / slotsAtWork) return false;
    kinds.grant(task.kind, this.costOf(task), maxLag);
    return true;
  }
}
