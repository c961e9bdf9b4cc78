import { AsyncResource } from 'node:async_hooks';
import type { Readable } from 'node:stream';
import { isTracking, withAmbient } from '../context/ambient';
import { Cancellation } from '../context/cancellation';
import { ignore } from '../context/waiting';
import {
  AsyncRequestTimeoutError,
  ClientDisconnectedError,
  IllegalStateError,
  StreamOverflowError,
  TaskCancelledError,
} from '../failure/errors';
import { isError, toError } from '../failure/to-error';
import type { HandlerOptions } from '../request/handler-options';
import { ResponseDraft, type ResponseHead } from '../request/response-draft';
import type { WebRequest } from '../request/web-request';
import { CALLBACK_GRACE, runCallbacks } from '../result/callbacks';
import type { DeferredState } from '../result/deferred-state';
import { collectMade, trackIfResultsStray } from '../result/made-results';
import type { ResponseStream } from '../stream/response-stream';
import { abandon, abandonDeferred, waitFor } from '../wait/async-values';
import { CallableWait } from '../wait/callable-wait';
import { PromiseWait } from '../wait/promise-wait';
import { type Interruption, Wait, type WaitHost } from '../wait/wait';
import type { AsyncSupport } from './async-support';
import { type DeadlineSource, type OuterScope, RequestClock } from './request-clock';
import type { RequestReport } from './request-report';

/** Gives the handler's caller what to write, or an Error. */
type Answer = (outcome: unknown) => void;

/**
 * new ─► handling ◄─► waiting ─► streaming      `handling` is the only way out of a wait,
 *          │   ▲         │          │           and `conclude` the only way out of `handling`.
 *          │   └─── interrupted ◄───┘
 *          ▼
 *       answered ─► completed                   An exception handler goes from `answered` to `handling` again.
 */
type State =
  /** No handler has been called. */
  | { readonly name: 'new'; readonly wait?: undefined }
  /** A handler is running, or a value is being looked at. This state never outlasts the call that enters it. */
  | { readonly name: 'handling'; readonly wait?: undefined }
  | { readonly name: 'waiting'; readonly wait: Wait; readonly answer: Answer }
  /** The response has opened with the wait's stream, which is still being written. */
  | { readonly name: 'streaming'; readonly wait: Wait; readonly answer?: undefined }
  /** Time ran out or the client left, and callbacks are looking for an answer. */
  | { readonly name: 'interrupted'; readonly wait: Wait; readonly answer: Answer | undefined; readonly error: Error }
  /** The outcome is with the server, which sends it. */
  | { readonly name: 'answered'; readonly wait?: undefined }
  | { readonly name: 'completed'; readonly wait?: undefined };

const NEW: State = { name: 'new' };
const HANDLING: State = { name: 'handling' };
const ANSWERED: State = { name: 'answered' };
const COMPLETED: State = { name: 'completed' };
const NO_OPTIONS: HandlerOptions = {};
/** A value that keeps giving another async value would hold its request for ever. */
const MAX_NESTING = 32;

/** Lets an adapter see an outcome, through the promise of a WebAsyncManager too, before completion callbacks run. */
const afterCallerHasHeard = (action: () => void): unknown => Promise.resolve().then(ignore).then(ignore).then(action);

/** A request's life: the first of result, error, timeout and disconnect, through any nesting of async values. */
export class RequestLifecycle implements WaitHost {
  readonly response: ResponseDraft;
  options: HandlerOptions = NO_OPTIONS;
  /** Stands in for a handler that returns nothing, after `startAsync`. */
  implicitResult: object | undefined = undefined;
  /** Its place among the open requests, or -1. */
  position = -1;
  private state: State = NEW;
  /** The one fact beside the state, since a response can close in any of them. */
  private connection: 'open' | 'sent' | 'lost' = 'open';
  private readonly clock = new RequestClock();
  /** Every wait so far, as a list from the innermost. */
  private lastWait: Wait | undefined = undefined;
  private depth = 0;
  private context: AsyncResource | undefined = undefined;
  private cancellation: Cancellation | undefined = undefined;
  private callbacks: (() => unknown)[] | undefined = undefined;
  private made: DeferredState[] | undefined = undefined;

  constructor(
    readonly request: WebRequest & ResponseHead,
    readonly support: AsyncSupport,
    private readonly report: Pick<RequestReport, 'start' | 'park' | 'fail' | 'end'> | undefined,
    private readonly caller?: DeadlineSource,
  ) {
    this.response = new ResponseDraft(request);
  }

  get wait(): Wait | undefined {
    return this.state.wait;
  }

  get expiresAt(): number {
    return (this.earlierDeadline ?? this.clock).expiresAt;
  }

  get isHurried(): boolean {
    return (this.earlierDeadline ?? this.clock).isHurried;
  }

  /** An outer deadline ends when the response begins, so it says nothing of the time that a stream's producer has. */
  private get earlierDeadline(): OuterScope | undefined {
    const outer = this.caller?.outerScope;
    return outer && outer.expiresAt < this.clock.expiresAt && !this.lastWait?.stream ? outer : undefined;
  }

  get isClosed(): boolean {
    return this.connection !== 'open';
  }

  get isAnswered(): boolean {
    return this.state === ANSWERED || this.state === COMPLETED;
  }

  get signal(): AbortSignal {
    return this.ownCancellation.signal;
  }

  get ownCancellation(): Cancellation {
    this.cancellation ??= new Cancellation();
    return this.cancellation;
  }

  get cancelReason(): Error | undefined {
    return this.cancellation?.reason as Error | undefined;
  }

  // 1. A handler is called.

  /**
   * Gives the outcome: what to write, or an Error. If that must be waited for, it gives a promise of it, which never
   * rejects.
   */
  call(handler: () => unknown, options: HandlerOptions): unknown {
    if (this.isClosed) return new ClientDisconnectedError();
    const isFirst = this.state === NEW;
    if (isFirst) {
      if (this.caller && this.support.acceptsCallerDeadlines) this.clock.limit = this.caller.readCallerExpiry();
      this.support.requests.add(this);
      this.report?.start();
    } else if (this.state !== ANSWERED) return this.callAside(handler, options);
    this.state = HANDLING;
    this.options = options;
    this.depth = 0;
    this.response.startOver();
    this.clock.restart(this.routeTimeout);
    // An exception handler is still called, to word the refusal.
    if (isFirst && this.clock.isSpent) return this.conclude(new AsyncRequestTimeoutError());
    if (!isTracking) return this.handle(handler);
    return withAmbient({ request: this.request, collector: this }, () => this.handle(handler));
  }

  /** As `call`, for a hook that runs beside the request's own wait. It has its own clock, and changes nothing here. */
  callAside(hook: () => unknown, options: HandlerOptions): unknown {
    if (this.isClosed) return new ClientDisconnectedError();
    const aside = new RequestLifecycle(this.request, this.support, undefined);
    this.onCompletion(() => aside.close(this.connection === 'sent'));
    return aside.call(hook, options);
  }

  /** Runs the user's handler. The AsyncLocalStorage values that it leaves are the request's from now on. */
  invoke(handler: () => unknown): unknown {
    try {
      return collectMade(this, handler);
    } catch (error) {
      return toError(error);
    } finally {
      this.context = new AsyncResource('DeferralRequest');
    }
  }

  get awaitsHandler(): boolean {
    const { name, wait } = this.state;
    return name === 'waiting' && (wait instanceof PromiseWait || wait instanceof CallableWait);
  }

  noteMade(state: DeferredState): void {
    if (this.made) this.made.push(state);
    else this.made = [state];
  }

  private handle(handler: () => unknown): unknown {
    const next = this.examine(this.invoke(handler));
    return next instanceof Wait ? new Promise((answer) => this.begin(next, answer)) : this.conclude(next);
  }

  // 2. Its value is the outcome, or calls for a wait.

  private examine(value: unknown): unknown {
    let body = value;
    try {
      body = this.response.unwrap(value);
      if (body === undefined) body = this.implicitResult;
      if (!this.isClosed && !this.response.answersWithout(body)) return waitFor(body, this) ?? body;
      this.discard(body);
      return undefined;
    } catch (error) {
      this.discard(body);
      return toError(error);
    }
  }

  private begin(wait: Wait, answer: Answer): void {
    wait.previous = this.lastWait;
    this.lastWait = wait;
    this.state = { name: 'waiting', wait, answer };
    if (wait.timeout !== undefined) this.clock.restart(wait.timeout);
    this.clock.watch(this);
    try {
      if (++this.depth > MAX_NESTING) throw new IllegalStateError(`Async values nest more than ${MAX_NESTING} deep`);
      if (this.clock.isSpent && wait instanceof CallableWait) this.onDeadline();
      else wait.start();
    } catch (error) {
      this.settle(wait, toError(error));
    }
  }

  isWaitingFor(wait: Wait): boolean {
    return this.state.wait === wait && this.state.name !== 'interrupted';
  }

  park(wait: Wait): void {
    this.implicitResult = undefined;
    if (this.made?.every((state) => state.isClaimed)) this.made = undefined;
    this.report?.park();
    wait.stream?.start({
      idleTimeout: this.options.idleTimeout,
      wantsHeadOnly: this.request.method === 'HEAD',
      open: () => this.open(wait),
      onIdle: (error) => this.expire(wait, error),
    });
  }

  /** The wait's stream has its first chunk, so the response opens while the wait goes on. */
  private open(wait: Wait): void {
    const { state } = this;
    if (state.wait !== wait || !state.answer || !wait.stream) return;
    this.state = state.name === 'interrupted' ? { ...state, answer: undefined } : { name: 'streaming', wait };
    this.response.setDefaults(wait.stream.headers);
    state.answer(this.response.around(wait.stream));
  }

  // 3. Time may run out, or the client leave.

  onDeadline(): void {
    this.interrupt('timeout', new AsyncRequestTimeoutError());
  }

  expire(wait: Wait, error: AsyncRequestTimeoutError): void {
    if (this.state.wait === wait) this.interrupt('timeout', error);
  }

  private interrupt(cause: Interruption, error: Error): void {
    const { state } = this;
    if (state.name !== 'waiting' && state.name !== 'streaming') return;
    const { wait, answer } = state;
    this.state = { name: 'interrupted', wait, answer, error };
    this.recordFailure(error);
    if (answer && !this.isClosed) this.response.withdrawResult();
    this.clock.allow(CALLBACK_GRACE, () => this.settle(wait, error));
    this.runInContext(() => wait.interrupt(cause, error));
  }

  cancelWork(): void {
    if (this.state.name === 'interrupted') this.cancel(this.state.error, this.lastWait);
  }

  /** Aborts `innermost`, the waits around it, and the request's own signal. */
  private cancel(reason: Error, innermost: Wait | undefined): void {
    const cancellation = this.ownCancellation;
    this.runInContext(() => {
      for (let wait = innermost; wait; wait = wait.previous) wait.abort(reason);
      cancellation.cancel(reason);
    });
  }

  // 4. The wait ends.

  settle(wait: Wait, value: unknown): void {
    const { state } = this;
    if (state.wait !== wait) {
      this.discard(value);
      return;
    }
    this.state = HANDLING;
    const { stream } = wait;
    const { answer } = state;
    const interruption = state.name === 'interrupted' ? state.error : undefined;
    if (interruption) this.cancel(interruption, wait);

    // No value is how a stream ends well. A download that was interrupted has not, whatever its fallback is.
    const endsWell = (value === null || value === undefined) && (!interruption || stream?.isOpenEnded);
    if (answer && !(stream && endsWell)) {
      stream?.destroy();
      this.follow(value, answer, interruption);
    } else if (stream) {
      this.endStream(stream, endsWell ? undefined : isError(value) ? value : interruption, interruption);
      if (!isError(value)) this.discard(value);
      if (answer) this.response.setDefaults(stream.headers);
      const outcome = this.conclude(stream);
      answer?.(outcome);
    }
  }

  /** What a wait gave is looked at as a handler's value is. A fallback gets a new head, and new time if it is async. */
  private follow(value: unknown, answer: Answer, interruption: Error | undefined): void {
    if (interruption) this.response.startOver();
    const next = this.examine(value);
    if (next instanceof Wait) {
      if (interruption) this.clock.restart(this.routeTimeout);
      this.runInContext(() => this.begin(next, answer));
    } else answer(this.conclude(next));
  }

  /** The status has been sent, so a failure can only be logged and end this stream. */
  private endStream(stream: ResponseStream, failure: Error | undefined, interruption: Error | undefined): void {
    const { logger } = this.support;
    const fields = { err: failure, route: this.request.route };
    if (failure instanceof StreamOverflowError) logger.warn(fields, 'A stream was cut off');
    // The server destroys the stream of a broken connection, and its producer may fail before we hear of that.
    else if (failure && failure !== interruption && !stream.destroyed) {
      this.recordFailure(failure);
      logger.error(fields, 'A stream failed after it opened');
    }
    if (this.isClosed) stream.destroy();
    else stream.finish(failure);
  }

  deliver(wait: Wait, body: Readable): void {
    const { state } = this;
    if (state.wait !== wait || state.name !== 'waiting') return;
    this.state = HANDLING;
    state.answer(this.conclude(body));
  }

  bodyFailed(error: Error): void {
    if (this.state !== ANSWERED || this.isClosed) return;
    this.recordFailure(error);
    this.cancel(error, this.lastWait);
  }

  /** The one exit of every call. */
  private conclude(value: unknown): unknown {
    this.state = ANSWERED;
    this.implicitResult = undefined;
    this.clock.stop();
    if (this.isClosed) afterCallerHasHeard(() => this.completeIfOver());
    const failure = this.isClosed ? new ClientDisconnectedError() : isError(value) ? value : undefined;
    const { made } = this;
    this.made = undefined;
    if (made) this.releaseAtEnd(made, failure !== undefined);
    if (!failure) return this.response.around(value);
    this.recordFailure(failure);
    return failure;
  }

  // 5. The response closes, and the request is over.

  /** Unless the response `wasSent` whole, its client has disconnected. */
  close(wasSent: boolean): void {
    if (this.isClosed) return;
    this.connection = wasSent ? 'sent' : 'lost';
    const { lastWait, wait } = this;
    const givenUp = this.caller?.outerScope?.cancelReason;
    if (!wasSent) {
      const error = new ClientDisconnectedError();
      this.report?.fail(error);
      if (wait) this.interrupt('disconnect', error);
      // A wait that gave the outcome has nothing left to stop, but those around a stream may.
      else this.cancel(error, lastWait?.previous);
    } else if (givenUp && this.state.name === 'waiting') {
      // The request's owner has answered in the handler's place.
      this.report?.fail(givenUp);
      this.interrupt('timeout', givenUp);
    } else {
      // The response went without the body, as it does for HEAD, or without the outcome.
      if (lastWait?.hasUnsentBody) this.cancel(new TaskCancelledError(), wait ?? lastWait.previous);
      else wait?.abort(new TaskCancelledError());
      if (wait) this.settle(wait, null);
    }
    if (!wait) this.completeIfOver();
  }

  onCompletion(callback: () => unknown): void {
    if (this.state === COMPLETED) runCallbacks([callback], this.support.logger);
    else if (this.callbacks) this.callbacks.push(callback);
    else this.callbacks = [callback];
  }

  private completeIfOver(): void {
    if (this.state !== ANSWERED && this.state !== NEW) return;
    this.state = COMPLETED;
    const callbacks = this.callbacks ?? [];
    for (let wait = this.lastWait; wait; wait = wait.previous) wait.complete(callbacks);
    if (callbacks.length === 0) this.leave();
    else this.runInContext(() => runCallbacks(callbacks, this.support.logger).then(() => this.leave()));
  }

  private leave(): void {
    this.support.requests.remove(this);
    trackIfResultsStray();
    this.report?.end();
  }

  /**
   * Nothing else would ever complete what a handler made and did not return. After a success, a result whose end
   * nothing waits for is left alone: it holds nothing, its task may be meant to go on, and a later request may return it.
   */
  private releaseAtEnd(made: readonly DeferredState[], hasFailed: boolean): void {
    if (made.every((state) => state.isClaimed)) return;
    this.onCompletion(() => {
      for (const state of made) {
        if (hasFailed || state.isEndAwaited) abandonDeferred(state, this.discardReason, this.support.logger);
      }
    });
  }

  // In any state.

  discard(value: unknown): void {
    if (typeof value === 'object' && value !== null) abandon(value, this.discardReason, this.support.logger);
  }

  recordFailure(error: Error): void {
    if (!this.isClosed) this.report?.fail(error);
  }

  /** Callbacks see their own request's AsyncLocalStorage values, whoever triggers them. */
  runInContext(action: () => void): void {
    if (this.context) this.context.runInAsyncScope(action);
    else action();
  }

  private get discardReason(): Error {
    return this.cancelReason ?? new TaskCancelledError();
  }

  private get routeTimeout(): number {
    return this.options.timeout ?? this.support.defaultTimeout;
  }
}
