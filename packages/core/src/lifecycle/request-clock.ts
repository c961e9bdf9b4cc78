import { clearTimer, expiryAfter, now } from '../context/clock';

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

  /** True once the caller has less than a millisecond left, which is as early as a timer may fire. */
  get isSpent(): boolean {
    return this.limit !== Infinity && this.limit - now() < 1;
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
