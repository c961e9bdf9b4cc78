import { AsyncRequestTimeoutError } from '../failure/errors';
import { tellCallbacks } from '../result/callbacks';
import { DeferredResult } from '../result/deferred-result';
import { unlessReturned } from '../result/orphans';
import { emissionOf } from './emission';

/** For whoever holds emitters in a table. Ends one that no handler returns, and tells its `onError` callbacks. */
export function endIfNeverReturned(emitter: object): void {
  const emission = emissionOf(emitter);
  if (!emission) return;
  const state = DeferredResult.stateOf(emission.result);
  if (state.isClaimed) return;
  unlessReturned(state, () => {
    emission.end(null);
    tellCallbacks(state.errorCallbacks, new AsyncRequestTimeoutError(), state.logger);
  });
}
