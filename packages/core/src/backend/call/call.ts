import type { Caller } from './caller';

/** One call, through all its attempts. As it stands, it may be repeated after any error and after no result. */
export class Call<T> {
  /** Those that have started. */
  attempts = 0;

  constructor(
    readonly caller: Caller,
    /** Makes an attempt, and calls `onStart` if and when that reaches the backend. */
    readonly attempt: (onStart: () => void) => Promise<T>,
  ) {}

  /** The least time to wait before another attempt. Undefined if this outcome is final. */
  pauseAfter(outcome: PromiseSettledResult<T>): number | undefined {
    return outcome.status === 'rejected' ? 0 : undefined;
  }

  /** Frees what a result holds, before another attempt. Says whether the caller could still use it. */
  setAside(_result: T): boolean {
    return true;
  }
}
