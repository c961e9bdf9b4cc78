import { ClosedError } from '../failure/errors';
import { tellCallbacks } from '../lifecycle/callbacks';
import { DeferredResult } from '../result/deferred-result';
import { ResponseStream, type ResponseStreamOptions } from './response-stream';

const emissions = new WeakMap<object, Emission>();

export const emissionOf = (value: object): Emission | undefined => emissions.get(value);

/** What an emitter or an AsyncContext is made of: a stream for the body, and a DeferredResult for its ending. */
export class Emission {
  readonly result: DeferredResult;
  readonly stream: ResponseStream;

  constructor(owner: object, timeout: number | undefined, options: ResponseStreamOptions) {
    this.result = new DeferredResult({ timeout });
    this.stream = new ResponseStream(options);
    const state = DeferredResult.stateOf(this.result);
    this.stream.onOverflow = (error) => {
      tellCallbacks(state.errorCallbacks, error, state.logger);
      state.set(error);
    };
    // A producer must stop however the stream ended, so here the signal aborts after a normal end too.
    this.result.onCompletion(() => state.cancel(new ClosedError('The stream has ended')));
    emissions.set(owner, this);
  }

  /** Ends the stream well with null, or badly with an Error. Only the first call counts. */
  end(outcome: Error | null): void {
    this.stream.seal();
    this.result.setResult(outcome);
  }
}
