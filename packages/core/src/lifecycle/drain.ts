import { expiryAfter, now } from '../context/clock';
import type { TaskExecutor } from '../executor/task-executor';
import { shutdownError } from '../failure/shutdown-error';
import { CALLBACK_GRACE } from '../result/callbacks';
import type { Wait } from '../wait/wait';
import type { OpenRequests } from './open-requests';

/** Fits inside the 30 s that Kubernetes allows by default. */
export const DEFAULT_SHUTDOWN_TIMEOUT = 25_000;
const POLL_INTERVAL = 20;
/**
 * A long poll looks just like a result that a callback is about to set. So the waits that claim nothing of shutdown
 * still get this long, after the last work has ended and after their own last send.
 */
const LAST_CALL = 500;

const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, POLL_INTERVAL));

function isBusy(executor: TaskExecutor): boolean {
  const { activeCount, queueSize } = executor.stats();
  return activeCount + queueSize > 0;
}

export interface DrainOptions {
  /** Milliseconds until the hard limit; 0 means none. */
  readonly timeout: number;
  /** Whether anything outside the executors is at work, and might yet answer a parked request. */
  readonly isWorking?: (() => boolean) | undefined;
  /** Whether the server holds requests that have not reached a handler. */
  readonly hasConnections?: (() => boolean) | undefined;
  /** Whether `hasConnections` waits for this socket, so that a request on it can still be served. */
  readonly hasAccepted?: ((socket: object) => boolean) | undefined;
  /** Called, perhaps many times, while nothing is left to wait for but connections. */
  readonly onIdle?: (() => void) | undefined;
}

/** Polls, so that it costs nothing before shutdown and works with any executor. */
export async function drain(
  requests: OpenRequests,
  executors: ReadonlySet<TaskExecutor>,
  { timeout, isWorking, hasConnections, onIdle }: DrainOptions,
): Promise<boolean> {
  let workedAt = now();
  const limit = expiryAfter(timeout, workedAt);
  // An event stream's client can resume elsewhere, so the stream has only half of the time to come to its own end.
  const eventsEndAt = workedAt + (timeout || DEFAULT_SHUTDOWN_TIMEOUT) / 2;

  for (; now() < limit; await pause()) {
    const waits = requests.waits();
    const isConnected = hasConnections?.();
    const isAtWork = waits.some((wait) => wait.shutdownClaim !== 'endless');
    if (isAtWork || isWorking?.() || [...executors].some(isBusy)) workedAt = now();
    else if (requests.size === 0 && !isConnected) return true;
    else if (requests.size === 0) onIdle?.();

    const isLate = now() >= eventsEndAt;
    const quietSince = now() - LAST_CALL;
    end(
      waits.filter(({ shutdownClaim, stream }) => {
        if (shutdownClaim === 'finish') return false;
        return (isLate && stream?.isResumable) || Math.max(workedAt, stream?.activeAt ?? 0) <= quietSince;
      }),
    );
  }

  const error = shutdownError();
  for (const wait of requests.waits()) wait.expireEarly(error);
  for (const executor of executors) executor.shutdownNow();
  for (const last = now() + CALLBACK_GRACE + 2 * POLL_INTERVAL; requests.size > 0 && now() < last; ) await pause();
  return false;
}

function end(waits: readonly Wait[]): void {
  if (waits.length === 0) return;
  const error = shutdownError();
  for (const wait of waits) wait.end(error);
}
