import { Capacity, withHeadroom } from './capacity';
import { CongestionWatch } from './congestion-watch';
import { type EndedTask, Observer } from './observer';
import { MIN_COUNT, MOST, type Period } from './period';
import { Probe, type Starting } from './probe';

/** An open limit that tasks wait for doubles in this time. */
const DOUBLING_TIME = 150;
/** One that is held by abandoned tasks gains a slot in this time, in case the next task is of a kind that works. */
const TRICKLE_TIME = 100;
/** However patient a task is, the limit is not raised for it while more than this much work is in flight. */
const MAX_CLEARING_TIME = 2000;
/** With this share of the limit in use on average, tasks have been waiting for it throughout. */
const CAPPED = 0.95;
/** A limit that has not been reached for this long opens again. */
const CALM_TIME = 5000;
/** So does one at which nothing has ended for this long, and for several run times. */
const SILENT_TIME = 500;
const SILENT_RUN_TIMES = 4;

export interface LimitBounds {
  readonly floor: number;
  readonly start: number;
  readonly ceiling: number;
}

/** The pool, as its limit sees it. */
export interface LimitedPool {
  isOverloaded(): boolean;
  /** Whether many of the tasks in flight have been cancelled, and run on. */
  holdsAbandonedTasks(now: number): boolean;
  /** The limit has fallen so far that tasks should speed up by this factor. */
  scaleRunTimes(factor: number, now: number): void;
}

/**
 * open      No bottleneck is known, and the limit grows whenever tasks wait for it.
 * probing   Tasks seem to queue behind the pool. The limit is lowered, to see how much of the throughput is left.
 * settled   The limit follows the capacity that a probe has found.
 * resting   Tasks are lost and none finishes. The backend may be busy with calls that were given up, and gets time for them.
 */
type State =
  | { readonly name: 'open' }
  | { readonly name: 'probing'; readonly probe: Probe }
  | { readonly name: 'settled'; readonly capacity: Capacity }
  | { readonly name: 'resting'; readonly from: number; readonly until: number };

/**
 * How many slots: samples in, a number out. It looks for the most tasks that can be at work at once. Any more would
 * only wait behind the pool, where nobody can judge or cancel them.
 */
export class AdaptiveLimit {
  /** The limit, in whole slots. */
  value = 0;
  private limit = 0;
  private state: State = { name: 'open' };
  private readonly seen = new Observer();
  private readonly watch = new CongestionWatch(this.seen.baselines);
  private reachedAt = 0;
  /** For how long tasks have been seen waiting since one ended. */
  private silence = 0;

  constructor(
    private bounds: LimitBounds,
    private readonly pool: LimitedPool,
  ) {
    this.set(bounds.start);
  }

  /** How many tasks are expected to be at work at once. A probe is brief, and does not count. */
  get expectedSlots(): number {
    return this.state.name === 'probing' ? Math.max(this.value, this.state.probe.expectedSlots) : this.value;
  }

  get canRise(): boolean {
    return this.value < this.bounds.ceiling;
  }

  /** Keeps what has been learnt. */
  setBounds(bounds: LimitBounds): void {
    this.bounds = bounds;
    this.set(this.limit);
  }

  /** Call whenever the number of tasks in flight changes. */
  update(running: number, now: number): void {
    if (this.seen.running >= this.value) this.reachedAt = now;
    this.seen.update(running, now);
    const { state } = this;
    if (state.name === 'resting') {
      if (now > state.until) this.open(state.from);
      else this.set(Math.min(this.seen.blackout.slotsAt(now), state.from));
    } else if (state.name !== 'open' && now - this.reachedAt > CALM_TIME) this.open(this.limit);
  }

  /** Call after `update`, for a task that has ended. */
  record(task: EndedTask, failed: boolean, startedAt: number, now: number): void {
    this.silence = 0;
    if (task.wasCutShort) this.recordLoss(task, startedAt, now);
    else this.recordFinish(task, failed, startedAt, now);
    if (this.seen.period.isComplete) this.review(this.seen.period, now);
  }

  /** The same for a task whose run time says nothing. */
  disregard(runTime: number): void {
    this.seen.disregard(runTime);
  }

  /** Call now and then while tasks wait for a slot, with the time for which they were seen to. */
  wait(time: number, now: number): void {
    const { state, seen } = this;
    this.silence += time;
    if (state.name === 'open') {
      if (this.isStuck(now)) this.set(this.limit + time / TRICKLE_TIME);
      else if (seen.pace.keepsUp(this.silence, 0)) this.set(this.limit * 2 ** (time / DOUBLING_TIME));
      return;
    }
    if (state.name === 'resting' || (state.name === 'probing' && state.probe.hasBacklog(now))) return;
    // The slots may be held by long polls, or by tasks that wait for those in the queue.
    if (this.silence > Math.max(SILENT_TIME, SILENT_RUN_TIMES * seen.pace.runTime)) this.open(seen.running);
  }

  /** Adds a slot for a task that would otherwise be refused, if the work in flight will end within its `patience`. */
  grow(kind: string | undefined, patience: number, now: number): void {
    // A task of a kind that has not been lost may not need the backend that rests.
    if (this.state.name === 'resting' && !this.seen.blackout.affects(kind)) this.open(this.state.from);
    if (this.state.name !== 'open' || !this.canRise || this.isStuck(now)) return;
    if (this.seen.pace.keepsUp(0, Math.min(patience, MAX_CLEARING_TIME))) this.set(this.limit + 1);
  }

  /** More calls to a backend that has stopped, or is only just back, would only be more for it to work off. */
  private isStuck(now: number): boolean {
    const since = now - SILENT_TIME;
    return (this.seen.finishedAt < since || this.seen.sawStallSince(since)) && this.pool.holdsAbandonedTasks(now);
  }

  private recordFinish(task: EndedTask, failed: boolean, startedAt: number, now: number): void {
    const { state, seen } = this;
    seen.finished(task, failed, startedAt, now);
    if (state.name === 'resting') this.open(state.from);
    if (state.name !== 'probing' || state.probe.isDrained) return;
    if (seen.running > this.value || !state.probe.isPastBacklog(task.kind, startedAt, now)) return;
    state.probe.isDrained = true;
    seen.restart();
  }

  private recordLoss(task: EndedTask, startedAt: number, now: number): void {
    const { state, seen } = this;
    const isBacklog = state.name === 'probing' && state.probe.meetsBacklog(task.kind, startedAt, now);
    if (isBacklog || seen.sawQueueSince(startedAt, now - startedAt)) {
      seen.lost(task, startedAt, now);
      return;
    }
    // A backend that hangs does so at any limit, and a lower one would only starve the tasks that do not need it.
    const patience = now - startedAt;
    seen.disregard(patience);
    seen.blackout.lost(task.kind, patience, seen.baselines.of(task.kind), seen.running, now);
    if (state.name !== 'resting' && seen.blackout.slotsAt(now) >= this.limit) return;
    const from = state.name === 'resting' ? state.from : this.limit;
    this.state = { name: 'resting', from, until: now + Math.max(CALM_TIME, SILENT_RUN_TIMES * patience) };
    this.set(Math.min(seen.blackout.slotsAt(now), from));
  }

  private review(period: Period, now: number): void {
    const { state } = this;
    if (state.name !== 'open' && period.count < MIN_COUNT) return;
    const needsThroughput = state.name === 'settled' || (state.name === 'probing' && state.probe.isDrained);
    // Tasks of even length end in waves, so throughput is known only once every slot has had its turn.
    if (needsThroughput && period.count < this.value) return;
    this.seen.restart();
    if (state.name === 'open') this.reviewOpen(period, now);
    else if (state.name === 'probing') this.reviewProbe(state.probe, period, now);
    else if (state.name === 'settled') this.reviewSettled(state.capacity, period, now);
  }

  private reviewOpen(period: Period, now: number): void {
    const { seen, watch, limit } = this;
    // A stall leaves an overload behind, which says nothing of the limit.
    const isRefusing = this.pool.isOverloaded() && !seen.sawStallSince(now - period.reach);
    const isCapped = !this.canRise && (isRefusing || period.concurrency >= CAPPED * limit);
    const usefulSlots = watch.usefulSlotsIn(period);
    const congestion = watch.judge(period, {
      isCapped,
      isQueueing: seen.sawQueueSince(now - period.reach, period.patience),
    });
    if (congestion !== 'unlikely') this.probe(period, congestion === 'likely', now, { usefulSlots, limit, at: now });
  }

  private reviewProbe(probe: Probe, period: Period, now: number): void {
    if (!probe.isDrained) {
      const isQueueing = probe.isLikely || this.seen.sawQueueSince(now - period.reach, period.patience);
      if (period.isAbandoned && isQueueing) this.probe(probe.full, true, now, probe.starting);
      return;
    }
    // Where hardly anything got done, a backlog is still in the way, and run times and throughput say nothing.
    if (period.isLost && this.value > this.bounds.floor) {
      this.probe(period, true, now, { ...probe.starting, at: now });
      return;
    }
    const next = this.value > this.bounds.floor ? probe.deeper(period, this.value) : undefined;
    if (next) {
      this.probe(period, false, now, next);
      return;
    }
    const capacity = probe.conclude(period);
    if (withHeadroom(capacity.slots) >= this.bounds.ceiling) {
      this.open(this.bounds.ceiling);
      return;
    }
    this.state = { name: 'settled', capacity };
    this.set(withHeadroom(capacity.slots));
  }

  private reviewSettled(capacity: Capacity, period: Period, now: number): void {
    const { baselines } = this.seen;
    const { limit } = this;
    baselines.follow(period, 0);
    if (period.concurrency < MOST * limit) return;
    const usefulSlots = baselines.usefulSlotsIn(period);
    capacity.follow(usefulSlots, period.duration);
    if (period.isAbandoned || capacity.hasFallen)
      this.probe(period, period.isAbandoned, now, { usefulSlots, limit, at: now });
    else if (usefulSlots > MOST * period.concurrency && this.canRise) {
      this.set(withHeadroom(Math.min(usefulSlots, period.concurrency)));
    } else if (capacity.isStale) this.probe(period, false, now, { usefulSlots: capacity.recentSlots, limit, at: now });
    else this.set(withHeadroom(capacity.slots));
  }

  private probe(full: Period, isLikely: boolean, now: number, starting: Starting): void {
    const inFlight = Math.max(Math.min(full.concurrency, this.limit), this.seen.running);
    const expectedBefore = this.state.name === 'probing' ? this.expectedSlots : inFlight;
    const probe = new Probe(this.seen.baselines, full, starting, isLikely);
    this.state = { name: 'probing', probe };
    this.set(Math.min(probe.limitBelow(inFlight), this.limit));
    this.reachedAt = now;
    this.pool.scaleRunTimes(Math.min(this.expectedSlots / expectedBefore, 1), now);
  }

  private open(limit: number): void {
    this.state = { name: 'open' };
    this.seen.restart();
    this.watch.reset();
    this.set(Math.max(limit, this.bounds.start));
  }

  private set(limit: number): void {
    this.limit = Math.min(Math.max(limit, this.bounds.floor), this.bounds.ceiling);
    this.value = Math.round(this.limit);
  }
}
