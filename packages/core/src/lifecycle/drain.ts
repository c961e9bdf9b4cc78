import { expiryAfter, now } from '../context/clock';
import type { TaskExecutor } from '../executor/task-executor';
import { shutdownError } from '../failure/shutdown-error';
import { CALLBACK_GRACE } from './callbacks';
import type { OpenRequests } from './open-requests';

const POLL_INTERVAL = 20;
/**
 * A long poll looks just like a result that is about to be set. So a parked request counts as idle only once
 * nothing that could answer it has been at work for this long.
 */
const IDLE_AFTER = 500;

const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, POLL_INTERVAL));

function isBusy(executor: TaskExecutor): boolean {
  const { activeCount, queueSize } = executor.stats();
  return activeCount + queueSize > 0;
}

export interface DrainOptions {
  /** Milliseconds until the hard limit; 0 means none. */
  readonly timeout: number;
  /** Whether anything outside the executors is at work, and might yet answer a parked request. */
  readonly isWorking?: () => boolean;
  /** Whether the server holds requests that have not reached a handler. */
  readonly hasConnections?: () => boolean;
}

/** Polls, so that it costs nothing before shutdown and works with any executor. */
export async function drain(
  requests: OpenRequests,
  executors: ReadonlySet<TaskExecutor>,
  { timeout, isWorking, hasConnections }: DrainOptions,
): Promise<boolean> {
  let workedAt = now();
  for (const limit = expiryAfter(timeout, workedAt); now() < limit; await pause()) {
    const waits = requests.snapshot().flatMap((request) => request.waits);
    const isConnected = hasConnections?.();
    if (isWorking?.() || [...executors].some(isBusy) || waits.some((wait) => wait.isWorking)) workedAt = now();
    else if (requests.size === 0 && !isConnected) return true;
    const idleSince = now() - IDLE_AFTER;
    if (workedAt > idleSince) continue;
    const error = shutdownError();
    // An event stream that is never idle has half the time to come to an end of its own.
    const isLate = now() > limit - timeout / 2;
    for (const wait of waits) wait.endIfIdle(idleSince, isLate, error);
  }

  const error = shutdownError();
  for (const wait of requests.snapshot().flatMap((request) => request.waits)) wait.expire(error);
  for (const executor of executors) executor.shutdownNow();
  for (const limit = now() + CALLBACK_GRACE + 2 * POLL_INTERVAL; requests.size > 0 && now() < limit; ) await pause();
  return false;
}
