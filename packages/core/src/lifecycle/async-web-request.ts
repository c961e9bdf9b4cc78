import { isUtf8 } from 'node:buffer';
import type { Cancellation } from '../context/cancellation';
import { now, toDeadline } from '../context/clock';
import { ORIGIN } from '../executor/submit-options';
import { IllegalStateError } from '../failure/errors';
import { AsyncContext } from '../request/async-context';
import { readBudget } from '../request/budget-headers';
import type { WebRequest } from '../request/web-request';
import type { AsyncSupport } from './async-support';
import type { OuterScope } from './request-clock';
import { RequestLifecycle } from './request-lifecycle';
import { RequestReport } from './request-report';

/**
 * For adapters: the part of a request that is the same on every server. A subclass reads the request, sets status and
 * headers, and calls `close` when the response has been sent or the connection has gone. For a server that is built on
 * Node's own request and response, extend `HttpRequest` instead.
 */
export abstract class AsyncWebRequest implements WebRequest {
  abstract readonly method: string;
  abstract readonly path: string;
  abstract readonly route: string | undefined;
  /** 200 until something sets another. */
  abstract responseStatus: number;
  /** @internal */
  readonly [ORIGIN]: WebRequest = this;
  readonly #report: RequestReport<AsyncWebRequest>;
  readonly #lifecycle: RequestLifecycle;
  #attributes: Map<unknown, unknown> | undefined;
  #tenant: string | undefined;

  constructor(readonly support: AsyncSupport) {
    this.#report = new RequestReport<AsyncWebRequest>(this, AsyncWebRequest.#announcePark);
    this.#lifecycle = new RequestLifecycle(this, support, this.#report, this);
  }

  /** @internal */
  static lifecycleOf(request: AsyncWebRequest): RequestLifecycle {
    return request.#lifecycle;
  }

  static #announcePark(request: AsyncWebRequest): void {
    request.onAsyncStarted();
  }

  abstract getParameter(name: string): string | undefined;
  abstract getHeader(name: string): string | undefined;
  abstract getResponseHeader(name: string): string | undefined;
  abstract setResponseHeader(name: string, value: string | readonly string[]): void;

  /** Override it, or a timeout's fallback is sent with the validators of the result that did not come. */
  removeResponseHeader(_name: string): void {}

  get signal(): AbortSignal {
    return this.#lifecycle.signal;
  }

  get deadline(): number | undefined {
    return toDeadline(this.#lifecycle.expiresAt);
  }

  get priority(): number | undefined {
    return this.#lifecycle.options.priority;
  }

  get kind(): string | undefined {
    return this.#lifecycle.options.kind;
  }

  get tenant(): string | undefined {
    this.#tenant ??= this.support.tenantOf(this);
    return this.#tenant ?? this.outerScope?.tenant;
  }

  get lastEventId(): string | undefined {
    const id = this.getHeader('last-event-id');
    if (!id) return undefined;
    // Node reads headers as Latin-1. Browsers send this one as UTF-8, and clients that are built on `fetch` do not.
    const bytes = Buffer.from(id, 'latin1');
    return isUtf8(bytes) ? bytes.toString() : id;
  }

  get attributes(): Map<unknown, unknown> {
    this.#attributes ??= new Map();
    return this.#attributes;
  }

  /** True once nothing more can be written. */
  get isClosed(): boolean {
    return this.#lifecycle.isClosed;
  }

  /** @internal */
  get cancellation(): Cancellation {
    return this.#lifecycle.ownCancellation;
  }

  /** @internal */
  get isAnswered(): boolean {
    return this.#lifecycle.isAnswered;
  }

  /** Why `signal` has aborted. Reading this makes no signal. */
  get cancelReason(): Error | undefined {
    return this.#lifecycle.cancelReason;
  }

  /** @internal When the caller stops waiting, or Infinity. */
  readCallerExpiry(): number {
    return now() + (readBudget((name) => this.getHeader(name)) ?? Infinity);
  }

  /** @internal */
  get outerScope(): OuterScope | undefined {
    return undefined;
  }

  checkNotModified(eTagOrLastModified: string | Date | number | undefined, lastModified?: Date | number): boolean {
    return this.#lifecycle.response.checkNotModified(eTagOrLastModified, lastModified);
  }

  startAsync(): AsyncContext {
    const lifecycle = this.#lifecycle;
    if (lifecycle.implicitResult || this.#report.isParked) {
      throw new IllegalStateError('Async handling has already started');
    }
    const { support } = this;
    const context = new AsyncContext(this, support.logger, () => support.executor(lifecycle.options.executor));
    lifecycle.implicitResult = context;
    // Releases the context if the handler throws, or returns another value.
    this.onCompletion(() => lifecycle.discard(context));
    return context;
  }

  onCompletion(callback: () => unknown): void {
    this.#lifecycle.onCompletion(callback);
  }

  /** Ends the request. Unless the response `wasSent` whole, its client has disconnected. */
  close(wasSent: boolean): void {
    this.#lifecycle.close(wasSent);
  }

  /** Called once, when a Callable, a DeferredResult or a stream takes over from the handler. */
  protected onAsyncStarted(): void {}
}
