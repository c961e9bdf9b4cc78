const ignore = (): void => {};

/**
 * Makes large reads one at a time, since Redis would run a pipeline of them in one go and buffer all the replies.
 * Each stream and topic waits for at most one, which bounds the queue.
 */
export class ReadQueue<Result> {
  private readonly waiting = new Map<string, Promise<Result>>();
  private last: Promise<unknown> = Promise.resolve();

  /** Resolves to a read that began after this call. Callers with the same key share one. */
  read(key: string, action: () => Promise<Result>): Promise<Result> {
    const shared = this.waiting.get(key);
    if (shared) return shared;
    const result = this.last.then(() => {
      this.waiting.delete(key);
      return action();
    });
    this.waiting.set(key, result);
    this.last = result.then(ignore, ignore);
    return result;
  }
}
