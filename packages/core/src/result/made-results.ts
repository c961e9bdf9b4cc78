// Which request made a result. Before its handler's first `await` that is known for nothing. After it, it takes the
// ambient context, which slows every promise, so that is switched on only in a program that has something to release.
import { ambient, isTracking, startTracking } from '../context/ambient';
import type { DeferredState } from './deferred-state';

/** Is told of each DeferredResult that a handler makes, so that it can release those the handler fails to return. */
export interface ResultCollector {
  /** Whether its handler is still at work. A context can outlive that, as in a pooled connection. */
  readonly awaitsHandler: boolean;
  noteMade(state: DeferredState): void;
}

let collector: ResultCollector | undefined;
/** While nothing is tracked, a sample of the results that no request knows of. */
let stray: DeferredState | undefined;

function currentCollector(): ResultCollector | undefined {
  if (collector || !isTracking) return collector;
  const inherited = ambient().collector as ResultCollector | undefined;
  return inherited?.awaitsHandler ? inherited : undefined;
}

const needsRelease = (state: DeferredState | undefined): boolean => state?.isEndAwaited === true && !state.isClaimed;

/** Whether a request will release what is made just now. */
export const isCollecting = (): boolean => currentCollector() !== undefined;

export function noteMade(state: DeferredState): void {
  const current = currentCollector();
  if (current) current.noteMade(state);
  else if (!isTracking && !needsRelease(stray)) stray = state;
}

/** For the end of a request. A result that was returned as soon as it was made has been claimed by then. */
export function trackIfResultsStray(): void {
  if (needsRelease(stray)) startTracking();
  stray = undefined;
}

export function collectMade<T>(into: ResultCollector, handler: () => T): T {
  const outer = collector;
  collector = into;
  try {
    return handler();
  } finally {
    collector = outer;
  }
}
