import { types } from 'node:util';
import { toError } from '../failure/to-error';
import { checkOptions, optionRules as rules } from '../options/check-options';
import { Emission } from './emission';
import { CONTENT_TYPES, DEFAULT_MAX_BUFFERED_BYTES, LIVE_HEADERS, type ResponseStreamOptions } from './response-stream';
import { SseEvent } from './sse-event';

export interface ResponseBodyEmitterOptions {
  /** Milliseconds for the whole stream; sends do not extend it, and 0 means none. Default: the request's deadline. */
  readonly timeout?: number;
  /** A send that finds more than this waiting for the client cuts the stream. Default: 1 MiB. */
  readonly maxBufferedBytes?: number;
}

export const EMITTER_RULES = { timeout: rules.milliseconds, maxBufferedBytes: rules.integer(1) };

/**
 * A body that is sent piece by piece. The response opens with the first send; until then a timeout or an error
 * still gets its own status. Callbacks add up and may be async.
 */
export class ResponseBodyEmitter<T = unknown> {
  /** @internal */
  protected readonly emission: Emission;

  constructor(options: ResponseBodyEmitterOptions = {}) {
    checkOptions(new.target.name, options, EMITTER_RULES);
    const { timeout, maxBufferedBytes = DEFAULT_MAX_BUFFERED_BYTES } = options;
    this.emission = new Emission(this, timeout, { maxBufferedBytes, ...this.streamOptions() });
    const { result, stream } = this.emission;
    result.onTimeout(() => stream.seal()).onError(() => stream.seal());
  }

  /** Aborts when the stream has ended, for whatever reason. */
  get signal(): AbortSignal {
    return this.emission.result.signal;
  }

  /**
   * Sends a string or bytes as they are, and anything else as a line of JSON. Await it to go at the client's pace.
   * After the stream's end it rejects with a ClosedError, which never counts as an unhandled rejection.
   */
  send(data: T): Promise<void> {
    const { stream } = this.emission;
    if (typeof data === 'string') return stream.send(data, CONTENT_TYPES.text);
    if (types.isUint8Array(data)) return stream.send(data, CONTENT_TYPES.bytes);
    if (data instanceof SseEvent) return stream.send(data.toString(), CONTENT_TYPES.events);
    return stream.send(`${JSON.stringify(data) ?? 'null'}\n`, CONTENT_TYPES.jsonLines);
  }

  /** Ends the stream after what was sent. Inside `onTimeout` it avoids the 503. */
  complete(): void {
    this.emission.end(null);
  }

  /** Before the first send the error goes to exception handling. Later it is logged, and ends this stream. */
  completeWithError(error: unknown): void {
    this.emission.end(toError(error));
  }

  /** Fires when time runs out. The stream accepts no more sends by then. */
  onTimeout(callback: () => unknown): this {
    this.emission.result.onTimeout(callback);
    return this;
  }

  /** Fires when the client disconnects or falls too far behind. `completeWithError` never fires it. */
  onError(callback: (error: Error) => unknown): this {
    this.emission.result.onError(callback);
    return this;
  }

  /** Fires once when the request is over, however it ended. */
  onCompletion(callback: () => unknown): this {
    this.emission.result.onCompletion(callback);
    return this;
  }

  /** @internal */
  protected streamOptions(): Omit<ResponseStreamOptions, 'maxBufferedBytes'> {
    return { headers: LIVE_HEADERS, endsCleanly: 'on-timeout' };
  }
}
