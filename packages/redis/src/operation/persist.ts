import { setTimeout as sleep } from 'node:timers/promises';

const RETRY_DELAY = 250;

/** Tries until Redis answers, or until `mayGoOn` says no, and then fails as the last try did. */
export async function persist<T>(action: () => Promise<T>, mayGoOn: () => boolean): Promise<T> {
  for (; ; await sleep(RETRY_DELAY)) {
    try {
      return await action();
    } catch (error) {
      if (!mayGoOn()) throw error;
    }
  }
}

/** Gives the function that says whether `time` milliseconds have yet to pass. */
export function during(time: number): () => boolean {
  const end = performance.now() + time;
  return () => performance.now() < end;
}
