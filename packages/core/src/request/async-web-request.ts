import { AsyncResource } from 'node:async_hooks';
import { withAmbient } from '../context/ambient';
import { Cancellation } from '../context/cancellation';
import { now, toDeadline } from '../context/clock';
import {
  AsyncRequestTimeoutError,
  ClientDisconnectedError,
  IllegalStateError,
  TaskRejectedError,
} from '../failure/errors';
import type { AsyncSupport } from '../lifecycle/async-support';
import { runCallbacks } from '../lifecycle/callbacks';
import type { HandlerOptions, WebAsyncManager } from '../lifecycle/web-async-manager';
import { AsyncContext } from '../stream/async-context';
import { evaluatePreconditions, isSafeMethod, quoteEntityTag } from './preconditions';
import { channels, type RequestOutcome } from './request-events';
import type { WebRequest } from './web-request';

/**
 * For adapters: the part of a request that is the same on every server. A subclass reads the request, sets status and
 * headers, and calls `close` when the response has been sent or the connection has gone.
 */
export abstract class AsyncWebRequest implements WebRequest {
  abstract readonly method: string;
  abstract readonly path: string;
  abstract readonly route: string | undefined;
  /** 200 until something sets another. */
  abstract responseStatus: number;
  /** @internal */
  position = 0;
  readonly #scope = new AsyncResource('DeferralRequest');
  #phase: 'open' | 'closed' | 'completed' = 'open';
  #manager: WebAsyncManager | undefined;
  #cancellation: Cancellation | undefined;
  #attributes: Map<unknown, unknown> | undefined;
  #asyncContext: AsyncContext | undefined;
  #callbacks: (() => unknown)[] | undefined;
  #outcome: RequestOutcome = 'result';
  #startedAt: number | undefined;
  #isParked = false;
  #isNotModified = false;

  constructor(readonly support: AsyncSupport) {}

  abstract getParameter(name: string): string | undefined;
  abstract getHeader(name: string): string | undefined;
  abstract getResponseHeader(name: string): string | undefined;
  abstract setResponseHeader(name: string, value: string | readonly string[]): void;

  get signal(): AbortSignal {
    this.#cancellation ??= new Cancellation();
    return this.#cancellation.signal;
  }

  get deadline(): number | undefined {
    return toDeadline(this.#manager?.expiresAt ?? Infinity);
  }

  get lastEventId(): string | undefined {
    // Clients send it as UTF-8, and Node reads headers as Latin-1.
    const id = this.getHeader('last-event-id');
    return id ? Buffer.from(id, 'latin1').toString() : undefined;
  }

  get attributes(): Map<unknown, unknown> {
    this.#attributes ??= new Map();
    return this.#attributes;
  }

  /** True once nothing more can be written. */
  get isClosed(): boolean {
    return this.#phase !== 'open';
  }

  /** Why `signal` has aborted. Reading this makes no signal. */
  get cancelReason(): Error | undefined {
    return this.#cancellation?.reason as Error | undefined;
  }

  checkNotModified(eTagOrLastModified: string | Date | number | undefined, lastModified?: Date | number): boolean {
    if (this.#isNotModified || this.responseStatus !== 200) return this.#isNotModified;
    const isTag = typeof eTagOrLastModified === 'string';
    const eTag = isTag && eTagOrLastModified !== '' ? quoteEntityTag(eTagOrLastModified) : undefined;
    const time = Number(isTag ? lastModified : (eTagOrLastModified ?? lastModified));
    const status = evaluatePreconditions(this, { eTag, lastModified: time >= 0 ? time : undefined });
    if (status !== 412 && isSafeMethod(this.method)) {
      if (eTag && !this.getResponseHeader('etag')) this.setResponseHeader('ETag', eTag);
      if (time > 0 && !this.getResponseHeader('last-modified')) {
        this.setResponseHeader('Last-Modified', new Date(time).toUTCString());
      }
    }
    if (status) this.responseStatus = status;
    this.#isNotModified = status !== undefined;
    return this.#isNotModified;
  }

  startAsync(): AsyncContext {
    if (this.#asyncContext || this.#isParked) throw new IllegalStateError('Async handling has already started');
    const context = new AsyncContext(this);
    this.#asyncContext = context;
    // Releases the context if the handler throws, or returns another value.
    this.onCompletion(() => this.#manager?.discard(context));
    return context;
  }

  onCompletion(callback: () => unknown): void {
    if (this.#phase === 'completed') runCallbacks([callback], this.support.logger);
    else this.#callbacks = [...(this.#callbacks ?? []), callback];
  }

  /** Ends the request. Unless the response `wasSent` whole, its client has disconnected. */
  close(wasSent: boolean): void {
    if (this.isClosed) return;
    this.#phase = 'closed';
    if (!wasSent) this.#disconnect();
    else if (this.#isWaiting) for (const manager of this.waits) manager.stopWaiting();
    this.#completeIfOver();
  }

  /** Called once, when a Callable, a DeferredResult or a stream takes over from the handler. */
  protected onAsyncStarted(): void {}

  /** @internal */
  get handlerOptions(): HandlerOptions {
    return this.#manager?.options ?? {};
  }

  /** @internal The managers that still wait. */
  get waits(): WebAsyncManager[] {
    const waits: WebAsyncManager[] = [];
    for (let each = this.#manager; each; each = each.previous) if (each.isWaitingFor()) waits.push(each);
    return waits;
  }

  /** @internal */
  attach(manager: WebAsyncManager): void {
    manager.previous = this.#manager;
    this.#manager = manager;
    if (manager.previous) return;
    this.support.requests.add(this);
    if (channels.requestEnd.hasSubscribers) this.#startedAt = now();
    if (channels.requestStart.hasSubscribers) channels.requestStart.publish({ request: this });
  }

  /** @internal */
  park(): void {
    if (this.#isParked) return;
    this.#isParked = true;
    if (channels.requestPark.hasSubscribers) channels.requestPark.publish({ request: this });
    this.onAsyncStarted();
  }

  /** @internal Only the handler's own manager gets the context, and only once. */
  takeAsyncContext(): AsyncContext | undefined {
    return this.#manager?.previous || this.#isParked ? undefined : this.#asyncContext;
  }

  /** @internal Callbacks see their own request's AsyncLocalStorage values, whoever triggers them. */
  runInContext(action: () => void): void {
    this.#scope.runInAsyncScope(withAmbient, undefined, { request: this }, action);
  }

  /** @internal */
  cancel(reason: Error): void {
    this.#cancellation ??= new Cancellation();
    this.#cancellation.cancel(reason);
  }

  /** @internal The first failure names the outcome, even if a fallback answers it. */
  recordFailure(error: Error): void {
    if (this.#outcome === 'result' && !this.isClosed) this.#outcome = outcomeOf(error);
  }

  /** @internal */
  waitEnded(): void {
    if (this.#phase === 'closed') Promise.resolve().then(() => this.#completeIfOver());
  }

  get #isWaiting(): boolean {
    for (let each = this.#manager; each; each = each.previous) if (each.isWaitingFor()) return true;
    return false;
  }

  #disconnect(): void {
    const error = new ClientDisconnectedError();
    const { waits } = this;
    if (this.#outcome === 'result') this.#outcome = 'disconnect';
    for (const manager of waits) manager.interrupt('error', error);
    if (waits.length === 0) this.runInContext(() => this.cancel(error));
  }

  #completeIfOver(): void {
    if (this.#phase !== 'closed' || this.#isWaiting) return;
    this.#phase = 'completed';
    const callbacks = this.#callbacks ?? [];
    for (let each = this.#manager; each; each = each.previous) each.collectCompletion(callbacks);
    if (callbacks.length === 0) this.#release();
    else this.runInContext(() => runCallbacks(callbacks, this.support.logger).then(() => this.#release()));
  }

  #release(): void {
    if (!this.#manager) return;
    this.support.requests.remove(this);
    if (this.#startedAt === undefined) return;
    channels.requestEnd.publish({
      request: this,
      outcome: this.#outcome,
      status: this.responseStatus,
      duration: now() - this.#startedAt,
      parked: this.#isParked,
    });
  }
}

function outcomeOf(error: Error): RequestOutcome {
  if (error instanceof AsyncRequestTimeoutError) return error.predicted ? 'shed' : 'timeout';
  return error instanceof TaskRejectedError ? 'rejected' : 'error';
}
