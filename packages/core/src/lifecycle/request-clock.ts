import { clearTimer, expiryAfter, now } from '../context/clock';

/** What owns a request before any handler has it, as `overloadProtection` does. It answers its own timeout. */
export interface OuterScope {
  /** When the response must have begun. Infinity once it has. */
  readonly expiresAt: number;
  /** True when it is the request's caller who chose that time. */
  readonly isHurried: boolean;
  readonly tenant: string | undefined;
  /** Why it has given the request up, if it has. */
  readonly cancelReason: Error | undefined;
}

/** The deadlines that a request has before its handler is called. */
export interface DeadlineSource {
  /** Asked once, when the first handler is called. */
  readCallerExpiry(): number;
  readonly outerScope: OuterScope | undefined;
}

/** True with less than a millisecond left, which is as early as a timer may fire. */
const hasPassed = (time: number): boolean => time !== Infinity && time - now() < 1;

/** A request's deadline, and its one timer. */
export class RequestClock {
  expiresAt = Infinity;
  /** When the caller stops waiting. No deadline is later. */
  limit = Infinity;
  private timer: NodeJS.Timeout | undefined = undefined;

  /** The only place where a request's deadline is set: by its route, by a value's own timeout, or for a fallback. */
  restart(timeout: number): void {
    this.stop();
    this.expiresAt = Math.min(expiryAfter(timeout, now()), this.limit);
  }

  /** True once the caller has stopped waiting. */
  get isSpent(): boolean {
    return hasPassed(this.limit);
  }

  /** True when the deadline is the caller's. */
  get isHurried(): boolean {
    return this.limit !== Infinity && this.expiresAt === this.limit;
  }

  /** Starts the timer, unless it runs. A handler that needs no wait never has one. */
  watch(listener: { onDeadline(): void }): void {
    if (this.timer || this.expiresAt === Infinity) return;
    this.timer = setTimeout(listener.onDeadline.bind(listener), Math.max(Math.ceil(this.expiresAt - now()), 0));
  }

  /** Gives the timer to another limit, and leaves the deadline as it is. */
  allow(time: number, onExpiry: () => void): void {
    this.stop();
    this.timer = setTimeout(onExpiry, time);
  }

  stop(): void {
    clearTimer(this.timer);
    this.timer = undefined;
  }
}
