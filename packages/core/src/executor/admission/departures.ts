/** Milliseconds between two cancellations that one abort has caused, at most. */
const SAME_MOMENT = 1;

/** Tells callers that leave from tasks that are cancelled: one caller may have had many. */
export class Departures {
  private reason: unknown = undefined;
  private from = Infinity;
  private to = -Infinity;

  /** False for a task that was cancelled together with the one before, and for the same reason. */
  isNew(reason: unknown, cancelledAt: number): boolean {
    const isSame =
      reason === this.reason && cancelledAt > this.from - SAME_MOMENT && cancelledAt < this.to + SAME_MOMENT;
    this.reason = reason;
    this.from = isSame ? Math.min(this.from, cancelledAt) : cancelledAt;
    this.to = isSame ? Math.max(this.to, cancelledAt) : cancelledAt;
    return !isSame;
  }
}
