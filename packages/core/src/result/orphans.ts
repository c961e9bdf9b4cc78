import type { DeferredState } from './deferred-state';
import { isCollecting } from './made-results';

const MIN_AGE = 1000;
const MAX_AGE = 60_000;

/**
 * For whoever holds results in a table. One that was made by no handler, or after its request had ended, is known to no
 * request. So `end` is called unless a handler has returned it within its own timeout, kept between a second and a
 * minute. One that a request knows of gets the minute.
 */
export function unlessReturned(state: DeferredState, end: () => void): void {
  const age = isCollecting() ? MAX_AGE : Math.min(Math.max(state.timeout || MAX_AGE, MIN_AGE), MAX_AGE);
  const timer = setTimeout(end, age).unref();
  const earlier = state.onClaim;
  state.onClaim = () => {
    earlier?.();
    clearTimeout(timer);
  };
}
