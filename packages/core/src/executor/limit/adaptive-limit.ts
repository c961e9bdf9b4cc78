import { Baselines } from './baselines';
import { CongestionWatch } from './congestion-watch';
import { Period, type RunSample } from './period';
import { RecentPace } from './recent-pace';

/** A period is judged once it has this many tasks and milliseconds. */
const MIN_SAMPLES = 20;
const MIN_DURATION = 100;
/** An open limit that tasks wait for doubles in this time, but only while the work in flight clears in this many run times. */
const DOUBLING_TIME = 150;
const RUN_TIMES_IN_FLIGHT = 2.5;
/** The limit is kept above the useful slots, so that the backend never idles and a gain in its capacity shows. */
const HEADROOM = 1.4;
const SPARE_SLOTS = 1.5;
/** A share that counts as nearly all: of the limit in use, or of the throughput kept. */
const MOST = 0.8;
/** With this share of the limit in use on average, tasks have been waiting for it throughout. */
const CAPPED = 0.95;
/** Throughput that moves by this factor is no chance. */
const CHANGE = 1.8;
/** A probe divides the tasks in flight by this. It may take up to three such steps at once. */
const PROBE_STEP = 3;
/** The next probe comes after this many times what the last one cost, so that probes cost a few percent. */
const PROBE_SPACING = 40;
/** A limit that has not been reached for this long opens again. */
const CALM_TIME = 5000;
/** So does one at which nothing has ended for this long, and for several run times. */
const STALL_TIME = 500;
const STALL_RUN_TIMES = 4;
/** So many tasks in flight, a fixed pool's default, are left alone for the sake of those that are served well. */
const TOLERATED = 100;

export interface LimitBounds {
  readonly floor: number;
  readonly start: number;
  readonly ceiling: number;
}

/** No bottleneck is known. The limit grows whenever tasks wait for it. */
interface Open {
  readonly name: 'open';
}

/** The limit is lowered, to see how much of the throughput is left. */
interface Probing {
  readonly name: 'probing';
  /** The period before the probe, its useful slots by the baselines, and its limit. */
  readonly full: Period;
  readonly usefulSlots: number;
  readonly from: number;
  isDrained: boolean;
}

/** The limit follows the throughput, until the baselines are due to be measured again. */
interface Settled {
  readonly name: 'settled';
  readonly measuredSlots: number;
  usefulSlots: number;
  probeIn: number;
}

/**
 * How many slots: samples in, a number out. It looks for the most tasks that can be at work at once. Any more would
 * only wait behind the pool, where nobody can judge or cancel them.
 */
export class AdaptiveLimit {
  private state: Open | Probing | Settled = { name: 'open' };
  private limit: number;
  private readonly baselines = new Baselines();
  private readonly watch = new CongestionWatch(this.baselines);
  private readonly pace = new RecentPace();
  private period = new Period();
  private running = 0;
  private updatedAt = 0;
  private reachedAt = 0;
  private progressAt = 0;

  constructor(
    private bounds: LimitBounds,
    /** Told when the limit falls so far that tasks should speed up, with the factor for their run time. */
    private readonly onCut: (runTimeFactor: number, now: number) => void,
  ) {
    this.limit = bounds.start;
  }

  get value(): number {
    return Math.round(this.limit);
  }

  /** How many tasks are expected to be at work at once. A probe is brief, and does not count. */
  get expectedSlots(): number {
    if (this.state.name !== 'probing') return this.value;
    return Math.max(this.value, Math.round(Math.min(this.state.usefulSlots, this.state.from)));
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
    this.pace.pass(now - this.updatedAt, this.running);
    if (this.running > 0) this.period.pass(now - this.updatedAt, this.running);
    else this.progressAt = now;
    if (this.running >= this.value) this.reachedAt = now;
    this.updatedAt = now;
    this.running = running;
    const { state } = this;
    if (state.name !== 'open' && now - this.reachedAt > CALM_TIME) this.open(this.limit);
    else if (state.name === 'probing' && !state.isDrained && running <= this.value) {
      state.isDrained = true;
      this.period = new Period();
    }
  }

  /** Call after `update`, for a task that has ended. */
  record(sample: RunSample, isOverloaded: boolean, now: number): void {
    const { period, state } = this;
    this.progressAt = now;
    if (!sample.wasCutShort) this.pace.record(sample.runTime);
    period.add(sample, this.baselines.of(sample.kind));
    if (period.count < MIN_SAMPLES || period.duration < MIN_DURATION) return;
    // Tasks of even length end in waves, so throughput is known only once every slot has had its turn.
    if (period.count < this.value && (state.name === 'settled' || (state.name === 'probing' && state.isDrained)))
      return;
    this.period = new Period();
    if (state.name === 'open') this.watchOver(period, isOverloaded);
    else if (state.name === 'settled') this.follow(period, state);
    else if (state.isDrained) this.endProbe(period, state);
    else if (period.isAbandoned) this.probe(state.full, true, state);
  }

  /** The same for a task whose run time says nothing. */
  disregard(runTime: number): void {
    this.period.uncountedTime += runTime;
  }

  /** Call now and then while tasks wait for a slot, with the time since the last call. */
  wait(time: number, now: number): void {
    const silence = now - this.progressAt;
    if (this.state.name !== 'open') {
      // The slots may be held by long polls, or by tasks that wait for those in the queue.
      if (silence > Math.max(STALL_TIME, STALL_RUN_TIMES * this.pace.runTime)) this.open(this.running);
    } else if (this.pace.clearingTime <= RUN_TIMES_IN_FLIGHT * Math.max(this.pace.runTime, silence)) {
      this.set(this.limit * 2 ** (time / DOUBLING_TIME));
    }
  }

  /** Adds a slot for a task that would otherwise be refused, if the work in flight will end within `time`. */
  grow(time: number): void {
    const allowed = Math.max(time, RUN_TIMES_IN_FLIGHT * this.pace.runTime);
    if (this.state.name === 'open' && this.pace.clearingTime <= allowed) this.set(this.limit + 1);
  }

  /** One service that hangs is no queue that all tasks share, and a low limit would only starve the others. */
  private isHarmless(inFlight: number): boolean {
    return inFlight < TOLERATED && this.watch.hasSeenPromptTasks;
  }

  private watchOver(period: Period, isOverloaded: boolean): void {
    const isCapped = !this.canRise && (isOverloaded || period.concurrency >= CAPPED * this.limit);
    const congestion = this.watch.judge(period, isCapped);
    const isHarmless = !isOverloaded && !isCapped && this.isHarmless(period.concurrency);
    if (congestion !== 'unlikely' && !isHarmless) this.probe(period, congestion === 'likely');
  }

  private follow(period: Period, state: Settled): void {
    this.baselines.follow(period, 0);
    if (period.concurrency < MOST * this.limit) return;
    const usefulSlots = this.baselines.usefulSlotsIn(period);
    state.usefulSlots += (usefulSlots - state.usefulSlots) / 2;
    state.probeIn -= period.duration;
    // A change of throughput may be one of capacity or of speed, and only a probe can tell which.
    const change = state.usefulSlots / state.measuredSlots;
    if (period.isAbandoned || change < 1 / CHANGE) this.probe(period, period.isAbandoned);
    else if (usefulSlots > MOST * period.concurrency && this.canRise) {
      this.set(withHeadroom(Math.min(usefulSlots, period.concurrency)));
    } else if (state.probeIn <= 0 || change > CHANGE) {
      this.probe(period, false, { usefulSlots: state.usefulSlots, from: this.limit });
    } else this.set(withHeadroom(Math.max(state.usefulSlots, state.measuredSlots)));
  }

  /** One step is cheap if the guess is wrong. Where congestion `isLikely`, the baselines say how far to go. */
  private probe(full: Period, isLikely: boolean, before?: Pick<Probing, 'usefulSlots' | 'from'>): void {
    const { usefulSlots, from } = before ?? { usefulSlots: this.baselines.usefulSlotsIn(full), from: this.limit };
    const inFlight = Math.max(Math.min(full.concurrency, this.limit), this.running);
    const step = inFlight / PROBE_STEP;
    const leap = Math.min(Math.max(usefulSlots / HEADROOM, step / PROBE_STEP ** 2), step);
    const expectedBefore = this.state.name === 'probing' ? this.expectedSlots : inFlight;
    this.set(Math.min(Math.ceil(isLikely ? leap : step), this.limit));
    this.state = { name: 'probing', full, usefulSlots, from, isDrained: false };
    this.reachedAt = this.updatedAt;
    this.onCut(Math.min(this.expectedSlots / expectedBefore, 1), this.updatedAt);
  }

  private endProbe(probe: Period, { full, usefulSlots, from }: Probing): void {
    const probedSlots = this.baselines.usefulSlotsIn(probe);
    const kept = probedSlots / usefulSlots;
    const isSaturated = probe.isAbandoned || (kept > MOST && this.value > PROBE_STEP + 1);
    if (isSaturated && kept > 1 / CHANGE && this.value > this.bounds.floor) {
      this.probe(probe, false, { usefulSlots: (probedSlots + usefulSlots) / 2, from });
      return;
    }
    // Run times say how the kinds compare. Their scale comes from the throughput, which counts unfinished tasks too.
    this.baselines.follow(full, 1);
    this.baselines.scale(probe.concurrency / this.baselines.usefulSlotsIn(probe));
    const slots = Math.min(probe.concurrency / Math.min(kept, 1), from);
    if (withHeadroom(slots) >= this.bounds.ceiling) {
      this.open(this.bounds.ceiling);
      return;
    }
    const cost = probe.duration * Math.max(1 - kept, 1 - MOST);
    this.state = { name: 'settled', measuredSlots: slots, usefulSlots: slots, probeIn: PROBE_SPACING * cost };
    this.set(withHeadroom(slots));
  }

  private open(limit: number): void {
    this.state = { name: 'open' };
    this.period = new Period();
    this.watch.reset();
    this.set(Math.max(limit, this.bounds.start));
  }

  private set(limit: number): void {
    this.limit = Math.min(Math.max(limit, this.bounds.floor), this.bounds.ceiling);
  }
}

const withHeadroom = (usefulSlots: number): number => HEADROOM * usefulSlots + SPARE_SLOTS;
