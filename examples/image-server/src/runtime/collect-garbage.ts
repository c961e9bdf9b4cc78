import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

let collect: (() => void) | undefined;

/**
 * Frees this thread's unused Buffers now. V8 would leave them until it needs room on its own heap, of which they take
 * almost nothing. It stops the thread for some milliseconds, so call it only after large work.
 */
export function collectGarbage(): void {
  if (!collect) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc') as () => void;
  }
  collect();
}
