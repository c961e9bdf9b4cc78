import { toError } from '../failure/to-error';
import { checkOptions, optionRules as rules } from '../options/check-options';
import { Emission } from './emission';
import { LIVE_HEADERS, type ResponseStreamOptions } from './response-stream';

export interface ResponseBodyEmitterOptions {
  /** Milliseconds for the whole stream; sends do not extend it, and 0 means none. Default: the request's deadline. */
  readonly timeout?: number | undefined;
  /** Milliseconds that may pass with no send, while the client is ready for more; 0 means no limit. Default: the route's. */
  readonly idleTimeout?: number | undefined;
  /** A send that finds more than this waiting for the client cuts the stream. Default: 1 MiB. */
  readonly maxBufferedBytes?: number | undefined;
  /** Whether shutdown waits for the stream's end. Default: only if it has opened, has a deadline and is not events. */
  readonly waitOnShutdown?: boolean | undefined;
}

export const EMITTER_RULES = {
  timeout: rules.milliseconds,
  idleTimeout: rules.milliseconds,
  maxBufferedBytes: rules.integer(1),
  waitOnShutdown: rules.boolean,
};

/**
 * A body that is sent piece by piece. The response opens with the first send; until then a timeout or an error
 * still gets its own status. Callbacks add up and may be async.
 */
export class ResponseBodyEmitter<T = unknown> {
  /** @internal */
  protected readonly emission: Emission;

  constructor(options: ResponseBodyEmitterOptions = {}) {
    checkOptions(new.target.name, options, EMITTER_RULES);
    const { timeout, idleTimeout, maxBufferedBytes, waitOnShutdown } = options;
    const streamOptions = { ...this.streamOptions(), maxBufferedBytes, idleTimeout };
    this.emission = new Emission(streamOptions, { timeout, waitOnShutdown }, this);
    this.emission.sealOnInterruption();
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
    return this.emission.sendItem(data);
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
  protected streamOptions(): ResponseStreamOptions {
    return { headers: LIVE_HEADERS, endsCleanly: 'on-timeout' };
  }
}
