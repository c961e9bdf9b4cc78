/** On a sized executor a request is taken for a long poll after this many times what its route's quicker ones take. */
const POLL_FACTOR = 3;
const MIN_POLL_AFTER = 1000;
const MAX_POLL_AFTER = 5000;
/** A route is one of long polls when this share of its recent requests were. */
const POLL_SHARE = 0.25;
const RECENT_REQUESTS = 8;

/** Requests that are probably for one handler, and what they have shown of themselves. */
export class Route {
  /** Whether a response has ever been whole in time. If so, a page that is still being written is expected to end. */
  endsInTime = false;
  /** Follows a quicker answer at once, and slower ones gradually. */
  private quickTime = 0;
  private pollShare = 0;

  constructor(
    /** Its kind on the executor, such as `GET /orders/*`. */
    readonly name: string,
    /** Its label in the request metrics. Undefined while it may not exist. */
    public label?: string,
    /** Set while the table of routes wants to hear that a request for it was real. Gives the route that it then is. */
    public learn?: (segments: readonly string[]) => Route | undefined,
  ) {}

  /** A queue behind the handlers delays their quickest answers too, so it does not pass for polling. */
  get pollAfter(): number {
    return Math.min(Math.max(POLL_FACTOR * this.quickTime, MIN_POLL_AFTER), MAX_POLL_AFTER);
  }

  get isPolling(): boolean {
    return this.pollShare >= POLL_SHARE;
  }

  /** Call once for each request, when it is answered or is taken for a long poll. */
  count(isPoll: boolean): void {
    this.pollShare += (Number(isPoll) - this.pollShare) / RECENT_REQUESTS;
  }

  answeredAfter(time: number): void {
    if (time <= MAX_POLL_AFTER)
      this.quickTime = Math.min(time, this.quickTime + (time - this.quickTime) / RECENT_REQUESTS);
  }
}
