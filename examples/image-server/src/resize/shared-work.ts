interface Job<T> {
  readonly outcome: Promise<T>;
  readonly cancellation: AbortController;
  waiters: number;
}

/** Lets callers who want the same thing wait for one job. The job is cancelled when the last of them has left. */
export class SharedWork<T> {
  readonly #jobs = new Map<string, Job<T>>();

  get waiters(): number {
    return [...this.#jobs.values()].reduce((sum, job) => sum + job.waiters, 0);
  }

  has(key: string): boolean {
    return this.#jobs.has(key);
  }

  /** `start` is called unless a job runs under this key. The promise rejects as soon as `signal` aborts. */
  async join(key: string, signal: AbortSignal, start: (signal: AbortSignal) => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    const job = this.#jobs.get(key) ?? this.#start(key, start);
    job.waiters++;
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        reject(signal.reason);
        if (--job.waiters > 0) return;
        this.#forget(key, job);
        job.cancellation.abort(signal.reason);
      };
      signal.addEventListener('abort', leave, { once: true });
      job.outcome.finally(() => signal.removeEventListener('abort', leave)).then(resolve, reject);
    });
  }

  #start(key: string, start: (signal: AbortSignal) => Promise<T>): Job<T> {
    const cancellation = new AbortController();
    const outcome = start(cancellation.signal).finally(() => this.#forget(key, job));
    const job: Job<T> = { outcome, cancellation, waiters: 0 };
    this.#jobs.set(key, job);
    return job;
  }

  #forget(key: string, job: Job<T>): void {
    if (this.#jobs.get(key) === job) this.#jobs.delete(key);
  }
}
