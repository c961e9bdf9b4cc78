import { Losses } from './losses';
import { Rate } from './rate';
import { Steering } from './steering';
import { Trials } from './trials';
import type { Troubled } from './troubled';
import { Usual } from './usual';

/**
 * Why a kind's limit changed.
 * - `lost`: nearly all its work was being lost, so only trials go through.
 * - `answered`: trials were answered, and the limit starts from what the backend served before.
 * - `quick`, `slow`: answers took less or more than the time that is aimed at.
 * - `recovered`: a trial was as quick as ever, and the load has not grown; or it ended an outage. There is no limit.
 * - `futile`: a trial was hardly in time even on its own, or tasks that never end have filled the limit.
 * - `calm`: the limit has held nothing back for a while, or less is asked than was being served. There is no limit.
 */
export type LimitReason = 'lost' | 'answered' | 'quick' | 'slow' | 'recovered' | 'futile' | 'calm';

/** An answer that took more than this share of the callers' patience was hardly in time. */
const HARDLY = 0.8;
/** More is asked than was served when the one is this many times the other. */
const EXCESS = 1.5;
/** With no sign of a queue, what was served is no guide to a load that is this many times as high. */
const UNTRIED = 4;
/** A limit is lifted when it has let this many through with no wait, over at least this time; or after a long silence. */
const CALM_TASKS = 10;
const CALM_TIME = 2000;
const SILENCE = 10_000;

/**
 * How many tasks of one kind may be open. docs/overload.md says in ten sentences what it does.
 *
 *   no limit ──lost──► trials ──answered──► steering ──calm──► no limit
 *                       │  ▲──────lost───────┘
 *                       └──recovered, futile, calm──► no limit
 */
export class KindLimit {
  /** Tasks that have been let through, and are neither answered nor lost. */
  open = 0;
  /** Nothing starts before this time. */
  pausedUntil = 0;
  private trials: Trials | undefined = undefined;
  private steering: Steering | undefined = undefined;
  /** Tasks that started before the last change of state say nothing of the present one. */
  private since = -Infinity;
  private liftedAt = -Infinity;
  private mayLift = true;
  private heldAt = 0;
  private enteredAt = 0;
  private sinceHeld = 0;
  /** How long callers wait, as their losses have shown. */
  private patience = Infinity;
  private window = 500;
  private readonly losses = new Losses();
  private readonly asked = new Rate();
  private readonly served = new Rate();
  private readonly usual = new Usual();

  constructor(
    private readonly troubled: Troubled<KindLimit>,
    private readonly changed: (reason: LimitReason) => void,
  ) {}

  get value(): number {
    return this.trials ? 0 : (this.steering?.limit ?? Infinity);
  }

  get isOnTrial(): boolean {
    return this.trials !== undefined;
  }

  /** What a task that starts now can be expected to take. */
  get expectedTime(): number {
    return this.steering?.took ?? this.usual.time;
  }

  /** `allowed` is the time that the task has been given. */
  arrived(allowed: number, now: number): void {
    this.window = Math.min(allowed, 1000) / 2;
    this.asked.note(now, this.window);
    if (this.steering?.isSmall && this.troubled.hasEased(this.patience, now)) {
      for (const kind of [...this.troubled.limited]) if (kind.steering?.isSmall) kind.become(undefined, 'calm', now);
    }
    if (this.steering && ++this.sinceHeld >= CALM_TASKS) this.liftAfter(CALM_TIME, now);
  }

  /** Call when a task has had to wait, or is refused. */
  held(now: number): void {
    this.heldAt = now;
    this.sinceHeld = 0;
  }

  /** Call now and then, since a kind that nobody asks for tells of nothing. */
  review(now: number): void {
    const isFilled = this.steering !== undefined && this.open >= this.steering.limit;
    if (isFilled && now - this.enteredAt > Math.max(SILENCE, 2 * this.patience)) this.become(undefined, 'futile', now);
    else this.liftAfter(SILENCE, now);
  }

  hasRoom(now: number): boolean {
    return now >= this.pausedUntil && this.open < (this.steering?.limit ?? Infinity);
  }

  /** Whether a task that has `timeLeft` should wait behind `ahead` others, or be refused at once. */
  isWorthWaiting(ahead: number, timeLeft: number, now: number): boolean {
    const { trials, steering, patience } = this;
    // A backend that has only stalled will serve all who wait. Once that has lasted, a quick refusal is kinder.
    if (trials) return !this.isInExcess && now - trials.since < 10 * patience;
    if (!steering) return true;
    const turns = ahead + (this.open < steering.limit ? 0 : steering.limit < 1 ? 1 : 0.5);
    const wait = Math.max(this.pausedUntil - now, 0) + (turns * steering.took) / steering.limit;
    if (this.isInExcess) return wait <= Math.min(patience / 10, steering.aim / 2);
    return wait <= 0.6 * (Math.min(timeLeft, patience) - steering.took);
  }

  /** A trial that has used up half its time would show little. */
  isFitForTrial(timeLeft: number): boolean {
    return timeLeft >= this.patience / 2;
  }

  /** Whether the kind has been answered before, and in less than half that time. */
  isUnusual(took: number): boolean {
    return this.usual.isKnown && took > 2 * this.usual.time;
  }

  entered(now: number): void {
    this.open++;
    this.enteredAt = now;
    if (this.trials) this.pausedUntil = now + this.trials.interval(now, this.troubled.onTrial.size);
  }

  /** The task ended in a way that says nothing of the load. */
  ignored(): void {
    this.open--;
    if (this.trials) this.pausedUntil = 0;
  }

  lost(startedAt: number, now: number): void {
    const { steering, losses } = this;
    const took = now - startedAt;
    this.open--;
    if (startedAt < this.since || took < (steering?.aim ?? this.usual.time)) return;
    losses.lost(startedAt, now);
    if (steering) this.steer(steering, losses.run > 1 ? undefined : this.patience, now);
    if (this.trials || losses.run === 0) return;
    if (!losses.prove(steering ? Math.max(Math.sqrt(steering.limit), 3) : this.troubled.proofFor(losses, now))) return;
    if (steering) this.served.resume(now, steering.limit / this.patience);
    else [this.patience, this.mayLift] = [losses.patience, now - this.liftedAt > 5 * losses.patience];
    this.become(new Trials(now, this.served.value, this.patience), 'lost', now);
  }

  /** `allowed` is the time that the task had been given. */
  answered(startedAt: number, allowed: number, now: number): void {
    const took = now - startedAt;
    this.open--;
    if (took > this.patience) this.patience = Math.min(took / HARDLY, allowed);
    if (this.trials) {
      this.judgeTrial(this.trials, startedAt, now);
      return;
    }
    const isPrompt =
      took < HARDLY * Math.min(allowed, this.patience) || (!this.steering && took < 1.25 * this.usual.time);
    this.served.note(now, this.window);
    this.losses.answered(startedAt, isPrompt);
    if (this.steering?.isSmall) this.troubled.served(this.patience, now);
    if (!this.steering) this.usual.answered(took, now);
    else if (startedAt >= this.since) this.steer(this.steering, took, now);
  }

  private get isInExcess(): boolean {
    return this.asked.value > EXCESS * this.served.value;
  }

  /** `took` is undefined for a loss that follows another. */
  private steer(steering: Steering, took: number | undefined, now: number): void {
    const before = steering.limit;
    if (took === undefined) steering.retreat();
    else steering.sample(took, now - this.heldAt <= 2 * (steering.took + steering.pause));
    this.pausedUntil = now + steering.pause;
    const isChanged = before < 1 ? steering.limit !== before : Math.ceil(steering.limit) !== Math.ceil(before);
    if (isChanged) this.changed(steering.limit > before ? 'quick' : 'slow');
  }

  private judgeTrial(trials: Trials, startedAt: number, now: number): void {
    const { patience, usual, troubled } = this;
    const took = now - startedAt;
    const wasAlone = startedAt >= trials.answeredAt;
    const isUsualLoad = this.mayLift && this.asked.value <= EXCESS * usual.rate;
    // A slow kind's last answers trail off, so there the rate at which they came is no sign of a backlog.
    const isAsBefore = took <= 1.5 * usual.time + patience / 50 && (!this.isInExcess || usual.time > patience / 4);
    const isFutile = wasAlone && took > HARDLY * patience && troubled.limited.size === 1;
    if ((isUsualLoad && (isAsBefore || isFutile)) || (wasAlone && this.isUntried(took))) {
      if (!isAsBefore) this.usual.time = took;
      this.liftedAt = now;
      this.become(undefined, isFutile && !isAsBefore ? 'futile' : 'recovered', now);
    } else if (wasAlone) {
      const steering = new Steering(took, this.served.value, patience, 1 / troubled.limited.size, usual.time || took);
      this.become(steering, 'answered', now);
    } else {
      if (trials.answeredAt === Infinity) [trials.answeredAt, this.pausedUntil] = [now, 0];
      return;
    }
    troubled.passOnGoodNews(now);
  }

  /** After an outage, what was served shows only what was asked. One quiet kind among many has too few answers to tell. */
  private isUntried(took: number): boolean {
    const { asked, served, usual, troubled } = this;
    const canTell = troubled.limited.size === 1 || asked.value * took > UNTRIED;
    return this.mayLift && canTell && !usual.hasMetQueue && asked.value > UNTRIED * served.value;
  }

  private liftAfter(least: number, now: number): void {
    if (now - this.heldAt > Math.max(least, 2 * this.patience)) this.become(undefined, 'calm', now);
  }

  private become(state: Trials | Steering | undefined, reason: LimitReason, now: number): void {
    const { onTrial, limited } = this.troubled;
    if (this.trials) this.served.resume(now);
    this.trials = state instanceof Trials ? state : undefined;
    this.steering = state instanceof Steering ? state : undefined;
    for (const kinds of [onTrial, limited]) kinds.delete(this);
    if (state) limited.add(this);
    if (this.trials) onTrial.add(this);
    this.losses.restart(reason === 'recovered' || reason === 'futile');
    this.pausedUntil = now + (this.trials ? this.trials.interval(now, onTrial.size) / 2 : (this.steering?.pause ?? 0));
    this.since = now;
    this.held(now);
    this.changed(reason);
  }
}
