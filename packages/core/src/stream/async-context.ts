import { types } from 'node:util';
import { toCallable } from '../executor/executor-base';
import type { Runnable, TaskContext } from '../executor/task-executor';
import { IllegalStateError } from '../failure/errors';
import { toError } from '../failure/to-error';
import { runCallbacks, tellCallbacks } from '../lifecycle/callbacks';
import { checkValue, type OptionRule, optionRules as rules } from '../options/check-options';
import type { AsyncWebRequest } from '../request/async-web-request';
import type { WebRequest } from '../request/web-request';
import { DeferredResult } from '../result/deferred-result';
import type { DeferredState } from '../result/deferred-state';
import { HTTP_STATUS } from '../result/response-entity';
import { Emission } from './emission';
import { CONTENT_TYPES, DEFAULT_MAX_BUFFERED_BYTES, LIVE_HEADERS } from './response-stream';

export interface AsyncEvent {
  readonly context: AsyncContext;
  /** Set for `onError`. */
  readonly error?: Error;
}

export interface AsyncListener {
  /** The handler has returned, and the wait begins. */
  onStartAsync?(event: AsyncEvent): unknown;
  /** Time ran out. The listener may still write and complete; otherwise an unwritten response is 503. */
  onTimeout?(event: AsyncEvent): unknown;
  /** The client left or fell too far behind, or a task given to `start` failed. The listener may still complete. */
  onError?(event: AsyncEvent): unknown;
  /** The request is over, however it ended. */
  onComplete?(event: AsyncEvent): unknown;
}

/** The first write commits status and headers; setting them later throws. After the request's end nothing throws. */
export interface AsyncResponse {
  setStatus(status: number): void;
  setHeader(name: string, value: string | readonly string[]): void;
  /** As `ResponseBodyEmitter.send`. */
  write(chunk: string | Uint8Array): Promise<void>;
}

const CHUNK: OptionRule = {
  expected: 'a string or bytes',
  accepts: (value) => typeof value === 'string' || types.isUint8Array(value),
};

/** The servlet API's way to keep a request open. Get one from `request.startAsync()`. */
export class AsyncContext {
  readonly request: WebRequest;
  readonly response: AsyncResponse;
  readonly #request: AsyncWebRequest;
  readonly #emission: Emission;
  readonly #state: DeferredState;
  readonly #startCallbacks: (() => unknown)[] = [];

  /** @internal */
  constructor(request: AsyncWebRequest) {
    this.request = this.#request = request;
    this.#emission = new Emission(this, undefined, {
      maxBufferedBytes: DEFAULT_MAX_BUFFERED_BYTES,
      headers: LIVE_HEADERS,
      endsCleanly: 'on-timeout',
    });
    this.#state = DeferredResult.stateOf(this.#emission.result);
    this.#emission.stream.onStart = () => runCallbacks(this.#startCallbacks, request.support.logger);
    this.response = responseOf(request, this.#emission);
  }

  /** Aborts when the request has ended, for whatever reason. */
  get signal(): AbortSignal {
    return this.#state.signal;
  }

  /** Milliseconds from when the handler returns; 0 means none. Default: the request's deadline. */
  setTimeout(timeout: number): this {
    checkValue('AsyncContext', 'timeout', timeout, rules.milliseconds);
    if (this.#state.isClaimed) throw new IllegalStateError('The timeout cannot change once the handler has returned');
    this.#state.timeout = timeout;
    return this;
  }

  addListener(listener: AsyncListener): this {
    checkValue('AsyncContext', 'the listener', listener, rules.object);
    this.#startCallbacks.push(() => listener.onStartAsync?.({ context: this }));
    this.#emission.result
      .onTimeout(() => listener.onTimeout?.({ context: this }))
      .onError((error) => listener.onError?.({ context: this, error }))
      .onCompletion(() => listener.onComplete?.({ context: this }));
    return this;
  }

  /** Runs a task on the route's executor, under this request's deadline. The task must call `complete`. */
  start(runnable: Runnable): void {
    const { support, handlerOptions } = this.#request;
    const { executor, priority, kind } = handlerOptions;
    const run = toCallable(runnable);
    const notifying = async (task: TaskContext): Promise<void> => {
      try {
        await run(task);
      } catch (error) {
        if (!this.#state.isSet) await tellCallbacks(this.#state.errorCallbacks, toError(error), support.logger);
        throw error;
      }
    };
    support.executor(executor).execute(notifying, { owner: this.#state, priority, kind });
  }

  /** Ends the response. Repeating it is harmless. */
  complete(): void {
    this.#emission.end(null);
  }
}

function responseOf(request: AsyncWebRequest, { stream }: Emission): AsyncResponse {
  let isCommitted = false;
  const canSetHead = (): boolean => {
    if (!stream.acceptsData) return false;
    if (isCommitted) throw new IllegalStateError('Status and headers cannot change after the first write');
    return true;
  };
  return {
    setStatus(status) {
      checkValue('AsyncResponse', 'status', status, HTTP_STATUS);
      if (canSetHead()) request.responseStatus = status;
    },
    setHeader(name, value) {
      if (canSetHead()) request.setResponseHeader(name, value);
    },
    write(chunk) {
      checkValue('AsyncResponse', 'a chunk', chunk, CHUNK);
      isCommitted = true;
      return stream.send(chunk, typeof chunk === 'string' ? CONTENT_TYPES.text : CONTENT_TYPES.bytes);
    },
  };
}
