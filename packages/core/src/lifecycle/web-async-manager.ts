import type { Readable } from 'node:stream';
import { isTracking, withAmbient } from '../context/ambient';
import { expiryAfter, now } from '../context/clock';
import type { TaskExecutor } from '../executor/task-executor';
import {
  AsyncRequestTimeoutError,
  ClientDisconnectedError,
  IllegalStateError,
  StreamOverflowError,
  TaskCancelledError,
} from '../failure/errors';
import { isError, toError } from '../failure/to-error';
import type { AsyncWebRequest } from '../request/async-web-request';
import { isAnsweredByValidators } from '../request/preconditions';
import { ResponseEntity, ResponseEntityBuilder } from '../result/response-entity';
import type { ResponseStream } from '../stream/response-stream';
import { abandon, cycleFor } from './async-values';
import { CALLBACK_GRACE } from './callbacks';
import type { Cycle } from './cycle';

/** A route's settings. A returned value's own settings beat them. */
export interface HandlerOptions {
  /** Milliseconds from when the handler is called; 0 means none. Default: the configured timeout. */
  readonly timeout?: number;
  /** The executor for the route's Callables, or its name. Default: the configured one. */
  readonly executor?: TaskExecutor | string;
  /** The priority of the route's Callables. Default: 0. */
  readonly priority?: number;
  /** Tasks of one kind share an estimate of their run time. Default: one kind for each route. */
  readonly kind?: string;
}

/** A value that keeps giving another async value would hold its request for ever. */
const MAX_NESTING = 32;
const NO_OPTIONS: HandlerOptions = {};

/**
 * Waits for the first of result, error, timeout and disconnect, through any nesting of async values and under one
 * deadline. Adapters make one for each call of a handler.
 */
export class WebAsyncManager {
  /** @internal */
  expiresAt = Infinity;
  /** @internal The request's earlier manager, such as the handler's when this one serves an exception handler. */
  previous: WebAsyncManager | undefined = undefined;
  private cycle: Cycle | undefined = undefined;
  private lastCycle: Cycle | undefined = undefined;
  private depth = 0;
  private timer: NodeJS.Timeout | undefined = undefined;
  private interruption: Error | undefined = undefined;
  private entity: ResponseEntity | undefined = undefined;
  private waiter: { resolve(value: unknown): void; reject(error: Error): void } | undefined = undefined;
  private isUsed = false;

  constructor(
    readonly request: AsyncWebRequest,
    readonly options: HandlerOptions = NO_OPTIONS,
  ) {}

  /**
   * Calls the handler, and resolves with what to write: a plain value, a Readable, or a ResponseEntity of either.
   * Rejects with the failure, which is a ClientDisconnectedError if there is nobody to write to.
   */
  resolve(handler: () => unknown): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.isUsed) throw new IllegalStateError('A WebAsyncManager resolves one handler call');
      if (this.request.isClosed) throw new ClientDisconnectedError();
      this.isUsed = true;
      this.waiter = { resolve, reject };
      this.request.attach(this);
      this.expiresAt = expiryAfter(this.defaultTimeout, now());
      if (isTracking) withAmbient({ request: this.request }, () => this.call(handler));
      else this.call(handler);
    });
  }

  /** @internal */
  get isWorking(): boolean {
    return this.cycle?.isWorking ?? false;
  }

  /** @internal The Content-Type that the handler has asked for. */
  get declaredType(): string | undefined {
    return this.entity?.headers['content-type']?.toString() ?? this.request.getResponseHeader('content-type');
  }

  /** @internal */
  isWaitingFor(cycle: Cycle | undefined = this.cycle): boolean {
    return cycle !== undefined && cycle === this.cycle;
  }

  /** @internal Concurrent handling has begun. From now on a streaming value may open the response. */
  park(cycle: Cycle): void {
    this.request.park();
    const { stream } = cycle;
    stream?.start(() => this.open(stream));
  }

  /** @internal Takes a cycle's outcome. Any but the first is released and dropped. */
  settle(cycle: Cycle, value: unknown): void {
    if (cycle !== this.cycle) {
      this.discard(value);
      return;
    }
    this.cycle = undefined;
    this.cancelWork();
    const { stream } = cycle;
    if (stream && (stream.isOpen || value === null || value === undefined)) this.endStream(stream, value);
    else {
      stream?.destroy();
      // The status and headers around the value described its result, and would misdescribe a fallback.
      if (this.interruption) this.entity = undefined;
      this.follow(value);
    }
  }

  /** @internal As `settle`, for a stream that is ready to be written. */
  deliver(cycle: Cycle, body: Readable): void {
    if (cycle !== this.cycle) return;
    this.cycle = undefined;
    this.finish(body);
  }

  /** @internal */
  discard(value: unknown): void {
    abandon(value, this.request.cancelReason ?? new TaskCancelledError(), this.request.support.logger);
  }

  /** @internal */
  expire(error: AsyncRequestTimeoutError): void {
    this.interrupt('timeout', error);
  }

  /** @internal */
  interrupt(event: 'timeout' | 'error', error: Error): void {
    const { cycle } = this;
    if (!cycle || this.interruption) return;
    this.interruption = error;
    this.request.recordFailure(error);
    this.setTimer(() => this.settle(cycle, error), CALLBACK_GRACE);
    this.request.runInContext(() => cycle.interrupt(event, error));
  }

  /** @internal The response has been sent whole without the outcome. */
  stopWaiting(): void {
    const { cycle } = this;
    if (!cycle) return;
    cycle.cancel(new TaskCancelledError());
    this.settle(cycle, null);
  }

  /** @internal Aborts the request's signal. Cycles call it once their outcome cannot be raced. */
  cancelWork(): void {
    if (this.interruption) this.request.cancel(this.interruption);
  }

  /** @internal */
  endIfIdle(idleSince: number, isLate: boolean, error: AsyncRequestTimeoutError): void {
    const stream = this.cycle?.stream;
    if (stream && stream.activeAt > idleSince && !(isLate && stream.isResumable)) return;
    stream?.hurry();
    this.cycle?.endIdle(error);
  }

  /** @internal The innermost value's callbacks come first. */
  collectCompletion(callbacks: (() => unknown)[]): void {
    for (let cycle = this.lastCycle; cycle; cycle = cycle.previous) cycle.collectCompletion(callbacks);
  }

  private get defaultTimeout(): number {
    return this.options.timeout ?? this.request.support.defaultTimeout;
  }

  private call(handler: () => unknown): void {
    let value: unknown;
    try {
      value = handler();
    } catch (error) {
      value = toError(error);
    }
    this.follow(value);
  }

  private follow(returned: unknown): void {
    let value = returned instanceof ResponseEntityBuilder ? returned.build() : returned;
    if (this.request.isClosed) {
      this.discard(value);
      this.finish(new ClientDisconnectedError());
      return;
    }
    while (value instanceof ResponseEntity) {
      const outer = this.entity;
      this.entity = outer ? new ResponseEntity(value.status, { ...outer.headers, ...value.headers }, null) : value;
      value = value.body;
    }
    if (value === undefined) value = this.request.takeAsyncContext();
    else if (this.entity && !isError(value) && isAnsweredByValidators(this.request, this.entity)) {
      this.discard(value);
      value = undefined;
    }
    let cycle: Cycle | undefined;
    try {
      cycle = isError(value) ? undefined : cycleFor(value, this);
      if (cycle) this.begin(cycle);
    } catch (error) {
      if (cycle) this.settle(cycle, toError(error));
      else {
        this.discard(value);
        this.finish(toError(error));
      }
      return;
    }
    if (!cycle) this.finish(value);
  }

  private begin(cycle: Cycle): void {
    cycle.previous = this.lastCycle;
    this.cycle = this.lastCycle = cycle;
    if (++this.depth > MAX_NESTING) throw new IllegalStateError(`Async values nest more than ${MAX_NESTING} deep`);
    // A timeout's answer that is itself async needs a clock of its own.
    const timeout = cycle.timeout ?? (this.interruption && this.defaultTimeout);
    this.interruption = undefined;
    if (timeout !== undefined || !this.timer) {
      const time = now();
      if (timeout !== undefined) this.expiresAt = expiryAfter(timeout, time);
      this.setTimer(() => this.expire(new AsyncRequestTimeoutError()), timeout || Math.ceil(this.expiresAt - time));
    }
    cycle.start();
  }

  private setTimer(onExpiry: () => void, delay: number): void {
    clearTimeout(this.timer);
    this.timer = delay === Infinity ? undefined : setTimeout(onExpiry, Math.max(delay, 0));
  }

  private open(stream: ResponseStream): void {
    for (const [name, value] of Object.entries(stream.headers)) {
      if (this.request.getResponseHeader(name) === undefined) this.request.setResponseHeader(name, value);
    }
    this.answer(stream);
  }

  /** The status has been sent, so a failure can only be logged and end this stream. */
  private endStream(stream: ResponseStream, value: unknown): void {
    const failure = isError(value) ? value : undefined;
    const { logger } = this.request.support;
    const fields = { err: failure, route: this.request.route };
    // The server destroys the stream of a broken connection, and its producer may fail before we hear of that.
    if (failure instanceof StreamOverflowError) logger.warn(fields, 'A stream was cut off');
    else if (failure && failure !== this.interruption && !stream.destroyed) {
      this.request.recordFailure(failure);
      logger.error(fields, 'A stream failed after it opened');
    }
    if (this.request.isClosed) stream.destroy();
    else stream.finish(failure);
    this.finish(this.request.isClosed ? new ClientDisconnectedError() : stream);
  }

  private finish(value: unknown): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.answer(value);
    this.request.waitEnded();
  }

  private answer(value: unknown): void {
    const { waiter, entity } = this;
    if (!waiter) return;
    this.waiter = undefined;
    if (isError(value)) {
      this.request.recordFailure(value);
      waiter.reject(value);
    } else if (!entity) waiter.resolve(value);
    else waiter.resolve(entity.body === value ? entity : new ResponseEntity(entity.status, entity.headers, value));
  }
}
