/** A cancellation whose AbortSignal is made only when read, since one costs a tenth of a whole request. */
export class Cancellation {
  cancelled = false;
  reason: unknown = undefined;
  private controller: AbortController | undefined = undefined;
  private listeners: Set<() => void> | undefined = undefined;

  get signal(): AbortSignal {
    if (!this.controller) {
      this.controller = new AbortController();
      if (this.cancelled) this.controller.abort(this.reason);
    }
    return this.controller.signal;
  }

  /** Whether anybody could have noticed the cancellation. */
  get watched(): boolean {
    return this.controller !== undefined || this.listeners !== undefined;
  }

  /** As `onAbort` does for a signal. */
  listen(listener: () => void): () => void {
    this.listeners ??= new Set();
    this.listeners.add(listener);
    return () => this.listeners?.delete(listener);
  }

  cancel(reason: unknown): void {
    if (this.cancelled) return;
    this.cancelled = true;
    this.reason = reason;
    this.controller?.abort(reason);
    if (this.listeners) for (const listener of this.listeners) listener();
  }
}
