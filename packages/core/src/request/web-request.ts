import type { AsyncContext } from './async-context';

/** A request as handlers and interceptors see it. It can serve as the options of `executor.submit`. */
export interface WebRequest {
  readonly method: string;
  readonly path: string;
  /** The pattern that matched, such as `/orders/:id`, if a router gave one. */
  readonly route: string | undefined;
  /** Aborts when the request times out, its client leaves, or the stream that it returned will not be sent. */
  readonly signal: AbortSignal;
  /** When the request times out, in epoch milliseconds. */
  readonly deadline: number | undefined;
  /** The route's priority. */
  readonly priority?: number | undefined;
  /** The route's kind of task. */
  readonly kind?: string | undefined;
  /** What the tenant resolver says of this request. */
  readonly tenant?: string | undefined;
  /** The `Last-Event-ID` of an event-stream client that has reconnected. */
  readonly lastEventId: string | undefined;
  /** Room for what one hook wants to tell another. */
  readonly attributes: Map<unknown, unknown>;
  /** The first value of a query parameter. */
  getParameter(name: string): string | undefined;
  getHeader(name: string): string | undefined;
  /**
   * Checks the request's preconditions against an ETag, a modification time, or both. True means that the status
   * is set to 304 or 412, and that the handler should return nothing. On GET and HEAD it also sets the validators.
   */
  checkNotModified(eTagOrLastModified: string | Date | number | undefined, lastModified?: Date | number): boolean;
  /** Servlet style: the request stays open, after the handler returns nothing, until the context is completed. */
  startAsync(): AsyncContext;
  /** Fires once when the request is over, however it ended; at once if it is over already. */
  onCompletion(callback: () => unknown): void;
}
