/** A cancellation whose AbortSignal is made only when read, since one costs a tenth of a whole request. */
export class Cancellation {
  cancelled = false;
  reason: unknown = undefined;
  private controller: AbortController | undefined = undefined;

  get signal(): AbortSignal {
    if (!this.controller) {
      this.controller = new AbortController();
      if (this.cancelled) this.controller.abort(this.reason);
    }
    return this.controller.signal;
  }

  /** Whether anybody could have noticed the cancellation. */
  get watched(): boolean {
    return this.controller !== undefined;
  }

  cancel(reason: unknown): void {
    if (this.cancelled) return;
    this.cancelled = true;
    this.reason = reason;
    this.controller?.abort(reason);
  }
}
