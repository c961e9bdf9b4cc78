import { AsyncRequestTimeoutError } from './errors';

/** Sends a waiting request down its timeout path when what it waits on is closing. */
export const shutdownError = (): AsyncRequestTimeoutError =>
  new AsyncRequestTimeoutError({ limit: 'shutdown', retryAfterSeconds: 1 });
