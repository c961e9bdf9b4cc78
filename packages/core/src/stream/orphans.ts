import { AsyncRequestTimeoutError } from '../failure/errors';
import { tellCallbacks } from '../result/callbacks';
import { DeferredResult } from '../result/deferred-result';
import { emissionOf } from './emission';

const MIN_AGE = 1000;
const MAX_AGE = 60_000;

/**
 * For whoever holds emitters in a table. One that no handler returns has no request to end it, so it is ended here
 * after its own timeout, kept between a second and a minute. Its `onError` callbacks are told.
 */
export function endIfNeverReturned(emitter: object): void {
  const emission = emissionOf(emitter);
  if (!emission) return;
  const { stream, result } = emission;
  const state = DeferredResult.stateOf(result);
  if (state.isClaimed) return;
  const end = (): void => {
    if (state.isClaimed) return;
    emission.end(null);
    tellCallbacks(state.errorCallbacks, new AsyncRequestTimeoutError(), state.logger);
  };
  const timer = setTimeout(end, Math.min(Math.max(state.timeout || MAX_AGE, MIN_AGE), MAX_AGE)).unref();
  const { onStart } = stream;
  stream.onStart = () => {
    clearTimeout(timer);
    onStart();
  };
  stream.once('close', () => clearTimeout(timer));
}
