import { isThenable, within } from '../context/waiting';
import { toError } from '../failure/to-error';
import type { Logger } from '../logging/logger';

/** How long an async callback is waited for once its request has timed out, lost its client or ended. */
export const CALLBACK_GRACE = 1000;

/** Runs clean-up callbacks in order. One that throws or hangs is logged, and the next one runs. Never rejects. */
export async function runCallbacks(callbacks: readonly (() => unknown)[], logger: Logger): Promise<void> {
  for (const callback of callbacks) {
    try {
      const result = callback();
      if (isThenable(result)) await awaitCallback(result, logger);
    } catch (err) {
      logger.error({ err }, 'A completion callback failed');
    }
  }
}

function awaitCallback(result: PromiseLike<unknown>, logger: Logger): Promise<unknown> {
  const logged = Promise.resolve(result).catch((err) => logger.error({ err }, 'A completion callback failed'));
  return within(logged, CALLBACK_GRACE, () => logger.debug({}, 'A completion callback is slow; the next one starts'));
}

export interface Answers {
  /** The first value that was not `undefined`. */
  readonly value: unknown;
  readonly failures: Error[];
}

/** Runs every timeout or error callback. Synchronous ones have all run by the time this returns. */
export async function askCallbacks(
  callbacks: readonly ((error: Error) => unknown)[] | undefined,
  error: Error,
): Promise<Answers> {
  let value: unknown;
  const failures: Error[] = [];
  for (const callback of callbacks ?? []) {
    try {
      let answer = callback(error);
      if (isThenable(answer)) answer = await answer;
      if (value === undefined) value = answer;
    } catch (thrown) {
      failures.push(toError(thrown));
    }
  }
  return { value, failures };
}

/** For the failures that do not become a request's outcome. */
export function logFailures(failures: readonly Error[], logger: Logger): void {
  for (const err of failures) logger.error({ err }, 'A timeout or error callback failed');
}

/** Runs error callbacks whose answers nobody needs. */
export async function tellCallbacks(
  callbacks: readonly ((error: Error) => unknown)[] | undefined,
  error: Error,
  logger: Logger,
): Promise<void> {
  logFailures((await askCallbacks(callbacks, error)).failures, logger);
}
