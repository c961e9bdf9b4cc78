import { ClosedError } from '../failure/errors';
import { tellCallbacks } from '../result/callbacks';
import { DeferredResult, type DeferredResultOptions } from '../result/deferred-result';
import { asBuffer } from './bytes';
import { jsonText } from './json';
import { CONTENT_TYPES, ResponseStream, type ResponseStreamOptions } from './response-stream';
import { SseEvent } from './sse-event';

const emissions = new WeakMap<object, Emission>();

export const emissionOf = (value: object): Emission | undefined => emissions.get(value);

/** What an emitter, an iterable or an AsyncContext is made of: a stream for the body, and a result for its ending. */
export class Emission {
  readonly result: DeferredResult;
  readonly stream: ResponseStream;

  /** `owner` is what a handler returns for it, if that is one of our classes. */
  constructor(streamOptions: ResponseStreamOptions, resultOptions?: DeferredResultOptions, owner?: object) {
    this.result = new DeferredResult(resultOptions);
    this.stream = new ResponseStream(streamOptions);
    const state = DeferredResult.stateOf(this.result);
    this.stream.onOverflow = (error) => {
      tellCallbacks(state.errorCallbacks, error, state.logger);
      state.set(error);
    };
    // A producer must stop however the stream ended, so here the signal aborts after a normal end too.
    this.result.onCompletion(() => {
      this.stream.destroy();
      state.cancel(new ClosedError('The stream has ended'));
    });
    if (owner) emissions.set(owner, this);
  }

  /** Refuses sends from the moment of a timeout or a disconnect, before any other callback runs. */
  sealOnInterruption(): void {
    const seal = (): void => this.stream.seal();
    this.result.onTimeout(seal).onError(seal);
  }

  /** Sends text, bytes and events as they are, and anything else as a line of JSON. */
  sendItem(item: unknown): Promise<void> {
    if (typeof item === 'string') return this.stream.send(item, CONTENT_TYPES.text);
    if (item instanceof SseEvent) return this.sendEvent(item);
    const bytes = asBuffer(item);
    if (bytes) return this.stream.send(bytes, CONTENT_TYPES.bytes);
    return this.stream.send(`${jsonText(item)}\n`, CONTENT_TYPES.jsonLines);
  }

  /** Sends an event, or any other value as the data of one. */
  sendEvent(item: unknown): Promise<void> {
    const event = item instanceof SseEvent ? item : new SseEvent({ data: item ?? null });
    return this.stream.send(event.toString(), CONTENT_TYPES.events);
  }

  /** Ends the stream well with null, or badly with an Error. Only the first call counts. */
  end(outcome: Error | null): void {
    this.stream.seal();
    this.result.setResult(outcome);
  }
}
