import { types } from 'node:util';
import { toCallable } from '../executor/executor-base';
import type { Runnable, TaskContext, TaskExecutor } from '../executor/task-executor';
import { IllegalStateError } from '../failure/errors';
import { toError } from '../failure/to-error';
import type { Logger } from '../logging/logger';
import { checkValue, type OptionRule, optionRules as rules } from '../options/check-options';
import { runCallbacks, tellCallbacks } from '../result/callbacks';
import { DeferredResult } from '../result/deferred-result';
import type { DeferredState } from '../result/deferred-state';
import { encodeIfUrl } from '../result/header-values';
import { HTTP_STATUS } from '../result/response-entity';
import { Emission } from '../stream/emission';
import { LIVE_HEADERS } from '../stream/response-stream';
import type { ResponseHead } from './response-draft';
import type { WebRequest } from './web-request';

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
  readonly #logger: Logger;
  readonly #findExecutor: () => TaskExecutor;
  readonly #emission: Emission;
  readonly #state: DeferredState;
  readonly #startCallbacks: (() => unknown)[] = [];

  /** @internal */
  constructor(request: WebRequest & ResponseHead, logger: Logger, findExecutor: () => TaskExecutor) {
    this.request = request;
    this.#logger = logger;
    this.#findExecutor = findExecutor;
    this.#emission = new Emission({ headers: LIVE_HEADERS, endsCleanly: 'on-timeout' }, undefined, this);
    this.#state = DeferredResult.stateOf(this.#emission.result);
    this.#emission.stream.onStart = () => runCallbacks(this.#startCallbacks, logger);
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
    const { priority, kind, tenant } = this.request;
    const run = toCallable(runnable);
    const notifying = async (task: TaskContext): Promise<void> => {
      try {
        await run(task);
      } catch (error) {
        if (!this.#state.isSet) await tellCallbacks(this.#state.errorCallbacks, toError(error), this.#logger);
        throw error;
      }
    };
    this.#findExecutor().execute(notifying, { owner: this.#state, priority, kind, tenant });
  }

  /** Ends the response. Repeating it is harmless. */
  complete(): void {
    this.#emission.end(null);
  }
}

function responseOf(request: ResponseHead, emission: Emission): AsyncResponse {
  let isCommitted = false;
  const canSetHead = (): boolean => {
    if (!emission.stream.acceptsData) return false;
    if (isCommitted) throw new IllegalStateError('Status and headers cannot change after the first write');
    return true;
  };
  return {
    setStatus(status) {
      checkValue('AsyncResponse', 'status', status, HTTP_STATUS);
      if (canSetHead()) request.responseStatus = status;
    },
    setHeader(name, value) {
      if (canSetHead()) request.setResponseHeader(name, typeof value === 'string' ? encodeIfUrl(name, value) : value);
    },
    write(chunk) {
      checkValue('AsyncResponse', 'a chunk', chunk, CHUNK);
      isCommitted = true;
      return emission.sendItem(chunk);
    },
  };
}
