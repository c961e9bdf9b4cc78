/** Answers should take this share of the callers' patience, which leaves room for a short wait and for the slow tail. */
const AIM = 0.27;
/** Where calls are too slow for that, the aim is up to this much above their own time, to keep the backend busy. */
const HEADROOM = 0.4;
/** The most that one answer moves the limit. */
const STEP = 0.4;
/** The first answers meet no queue, and tell the call's own time. A mean takes more of them. */
const FIRST_ANSWERS = 3;
const MEAN_OF = 8;
const LONG_MEAN_OF = 24;
const LEAST_LIMIT = 0.02;

/**
 * Moves a limit so that answers take a set time. Kinds and processes that share a backend all aim at the same time,
 * and so share it with no need to know of each other.
 */
export class Steering {
  limit: number;
  /** The recent mean of the time from a start to its answer. */
  took: number;
  /** What a call takes when it meets no queue. */
  private best: number;
  /** As many as the backend has been seen to work on at once. Below this it would be idle, however slow it has become. */
  private floor: number;
  private longMean: number;
  private last: number;
  private samples = 1;

  /** Starts from a trial that `took` so long, and from the `rate` at which answers came before they stopped. */
  constructor(
    took: number,
    private readonly rate: number,
    private readonly patience: number,
    least: number,
    private readonly usualTime: number,
  ) {
    this.took = this.best = this.longMean = this.last = took;
    this.floor = Math.max(rate * took, LEAST_LIMIT);
    this.limit = Math.max(1.1 * this.floor, 0.8 * rate * this.usualAim, least);
  }

  get aim(): number {
    const { best, patience, limit } = this;
    // A small limit aims a little higher, so that those who share a backend end up with like shares.
    const usual = this.usualAim * (1 + 0.3 * Math.min(1 / limit, 1));
    const aim = Math.max(usual, best * (1 + HEADROOM * Math.min(this.floor / limit, 1)));
    // A kind with a tiny limit has hardly ever had its backend to itself, so its `best` may be the others' queue.
    return Math.min(aim, (best + patience) / 2, patience * (0.4 + limit / 4));
  }

  /** A limit below one is kept by a pause after each task. */
  get pause(): number {
    return Math.max(this.last * (1 / this.limit - 1), 0);
  }

  /** Whether its own events are too few to tell soon that the load has changed. */
  get isSmall(): boolean {
    return this.limit < 2;
  }

  /** `isReached` is false while the limit holds nothing back, when a higher one would be untried. */
  sample(took: number, isReached: boolean): void {
    this.learn(took);
    const { aim, best } = this;
    const room = (aim - took) / Math.max(Math.min(aim, 2.5 * (aim - best)), aim / 3);
    if (room < 0 || isReached) this.move(Math.min(Math.max(room, -1), 1));
    this.doubtFloor(took);
    if (this.limit > this.floor) return;
    this.limit = this.floor;
    if (took < this.patience) this.best = Math.max(best, Math.min(this.took, this.longMean));
  }

  /** For each loss in a row after the first. They show that the floor is wrong too. */
  retreat(): void {
    this.learn(this.patience);
    this.move(-1);
    this.floor = Math.min(this.floor, this.limit);
  }

  /** However patient callers are, a queue that is many times a call's own time gains nothing. */
  private get usualAim(): number {
    return Math.min(AIM * this.patience, 5 * this.best + 1000);
  }

  /**
   * A small floor rests on few answers, which may all be from before the backend slowed. So slow answers take it down to
   * what the kind had open in those days.
   */
  private doubtFloor(took: number): void {
    const { floor, patience } = this;
    if (took >= patience) this.floor *= 0.8;
    else if (took > 0.45 * patience && floor < 3)
      this.floor = Math.max(0.7 * floor, Math.min(floor, this.rate * this.usualTime));
  }

  private learn(took: number): void {
    this.took += (took - this.took) / Math.min(++this.samples, Math.max(MEAN_OF, this.limit));
    this.longMean += (took - this.longMean) / Math.min(this.samples, Math.max(LONG_MEAN_OF, this.limit));
    this.last = took;
    if (this.samples >= MEAN_OF) this.best = Math.min(this.best, 1.1 * this.longMean);
    if (this.samples > FIRST_ANSWERS) return;
    this.best = Math.min(this.best, this.took);
    this.floor = Math.min(this.floor, Math.max(this.rate * this.best, LEAST_LIMIT));
  }

  /** A small limit moves in proportion to itself. */
  private move(share: number): void {
    this.limit = Math.max(this.limit + STEP * share * Math.min(0.6 * this.limit, 1), LEAST_LIMIT);
  }
}
