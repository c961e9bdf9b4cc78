import { Readable } from 'node:stream';
import { now } from '../context/clock';
import { ignore } from '../context/waiting';
import { AsyncRequestTimeoutError, ClosedError, StreamOverflowError } from '../failure/errors';
import { IdleTimer } from './idle-timer';

export const DEFAULT_MAX_BUFFERED_BYTES = 1024 * 1024;
/** How long a client may take no data after the last chunk was sent, before it is cut off. */
const LINGER = 30_000;
const LINGER_AT_SHUTDOWN = 300;
const ACCEPTED = Promise.resolve();

export const CONTENT_TYPES = {
  text: 'text/plain; charset=utf-8',
  bytes: 'application/octet-stream',
  jsonLines: 'application/x-ndjson',
  events: 'text/event-stream',
};

/** Tells compressing middleware and proxies to pass each chunk on as it comes. */
export const LIVE_HEADERS = { 'Cache-Control': 'no-cache, no-transform', 'X-Accel-Buffering': 'no' };

export interface ResponseStreamOptions {
  readonly maxBufferedBytes?: number | undefined;
  /** Beats the route's. */
  readonly idleTimeout?: number | undefined;
  /** True if we ask a source for each chunk, and so know that it is at work. */
  readonly isPulled?: boolean;
  readonly headers: Readonly<Record<string, string>>;
  /**
   * When a failure ends the stream in good order. Otherwise the connection is cut, so that the client cannot take
   * a part for the whole.
   */
  readonly endsCleanly: 'always' | 'on-timeout' | 'never';
}

/** Events delimit themselves, so a client can never take a part for the whole. */
export const EVENT_STREAM: ResponseStreamOptions = {
  headers: { ...LIVE_HEADERS, 'Content-Type': CONTENT_TYPES.events },
  endsCleanly: 'always',
};

/** The request that a stream is the body of. */
export interface StreamTarget {
  readonly idleTimeout: number | undefined;
  /** True for HEAD. */
  readonly wantsHeadOnly: boolean;
  open(): void;
  onIdle(error: AsyncRequestTimeoutError): void;
}

/** Rejects if awaited, and is harmless if not: one client's leaving must not crash a loop over all clients. */
export function handled(promise: Promise<void>): Promise<void> {
  promise.catch(ignore);
  return promise;
}

/** The body of a response that is written over time. It opens the response with its first chunk. */
export class ResponseStream extends Readable {
  readonly headers: Record<string, string>;
  isOpen = false;
  /** When the last chunk other than a heartbeat was sent. */
  activeAt = now();
  onStart: () => void = ignore;
  onOverflow: (error: StreamOverflowError) => void = ignore;
  /** True once an event stream has passed on bytes. They may stop inside an event, or be no events at all. */
  isRaw = false;
  private readonly maxBufferedBytes: number;
  private target: StreamTarget | undefined;
  private idle: IdleTimer | undefined;
  private hasData = false;
  private isSealed = false;
  private mustCut = false;
  private room: { promise: Promise<void>; resolve(): void; reject(error: Error): void } | undefined;
  private lingerTime = LINGER;
  private linger: NodeJS.Timeout | undefined;

  constructor(private readonly options: ResponseStreamOptions) {
    super();
    this.headers = { ...options.headers };
    this.maxBufferedBytes = options.maxBufferedBytes ?? DEFAULT_MAX_BUFFERED_BYTES;
  }

  /** True for a stream that has no natural end, and so may be ended at any point. */
  get isOpenEnded(): boolean {
    return this.options.endsCleanly !== 'never' && !this.isRaw;
  }

  get isPulled(): boolean {
    return this.options.isPulled === true;
  }

  /** True for events: their client reconnects and resumes. */
  get isResumable(): boolean {
    return this.options.endsCleanly === 'always';
  }

  get isBackedUp(): boolean {
    return this.room !== undefined;
  }

  get acceptsData(): boolean {
    return !this.isSealed && !this.destroyed;
  }

  /** Resolves when there is room for more. The first chunk's `contentType` is the default for the response. */
  send(chunk: string | Uint8Array, contentType: string, isHeartbeat = false): Promise<void> {
    if (!this.acceptsData) return handled(Promise.reject(new ClosedError('The stream has ended')));
    if (this.isBackedUp && this.readableLength > this.maxBufferedBytes) return this.overflow();
    if (!isHeartbeat) {
      this.activeAt = now();
      this.idle?.restart();
    }
    if (this.isResumable && typeof chunk !== 'string') this.isRaw = true;
    this.headers['Content-Type'] ??= contentType;
    this.hasData = true;
    // Bytes are copied, since their sender may fill them anew while they still wait here or in the socket.
    const hasRoom = chunk.length === 0 || this.push(typeof chunk === 'string' ? chunk : Buffer.from(chunk));
    this.open();
    return hasRoom && this.readableLength <= this.maxBufferedBytes ? ACCEPTED : this.waitForRoom();
  }

  overflow(): Promise<void> {
    const error = new StreamOverflowError(this.maxBufferedBytes);
    this.seal();
    this.onOverflow(error);
    this.destroy();
    return handled(Promise.reject(error));
  }

  /** The request has begun to wait. */
  start(target: StreamTarget): void {
    this.target = target;
    this.onStart();
    if (this.hasData) this.open();
    // HEAD need not wait for an event, which may be a long time coming. The producer gets one turn in which to fail.
    else if (target.wantsHeadOnly && this.isResumable) setImmediate(() => this.acceptsData && this.open());
  }

  /** The producer is at work, so from now on its silence counts against the idle timeout. */
  expectData(): void {
    const { target } = this;
    const timeout = this.options.idleTimeout ?? target?.idleTimeout;
    if (!timeout || !target || !this.acceptsData) return;
    this.idle = new IdleTimer(timeout, (error) => target.onIdle(error));
    if (!this.isBackedUp) this.idle.restart();
  }

  /** The server is closing, and cannot wait long for a client that has stopped reading. */
  hurry(): void {
    this.lingerTime = LINGER_AT_SHUTDOWN;
  }

  /** Refuses further chunks. */
  seal(): void {
    this.isSealed = true;
    this.idle?.stop();
  }

  /** Ends the stream once what it holds has been read. */
  finish(failure: Error | undefined): void {
    this.seal();
    this.headers['Content-Type'] ??= CONTENT_TYPES.text;
    this.open();
    if (this.destroyed) return;
    // A source that has stalled had more to say, which one that has used up its time need not have.
    const isTimeUp = failure instanceof AsyncRequestTimeoutError && failure.limit !== 'idle';
    const isTolerated = this.isOpenEnded && (this.isResumable || isTimeUp);
    this.mustCut = failure !== undefined && !isTolerated;
    this.linger = setTimeout(() => this.destroy(), this.lingerTime).unref();
    if (this.mustCut) this.cutWhenRead();
    else this.push(null);
    this.releaseSenders(failure && new ClosedError('The stream has ended', { cause: failure }));
  }

  override read(size?: number): unknown {
    const chunk = super.read(size);
    if (chunk !== null) this.linger?.refresh();
    if (this.mustCut) this.cutWhenRead();
    return chunk;
  }

  override _read(): void {
    // Resuming on the next turn keeps a producer that never waits from starving the event loop.
    if (this.room) setImmediate(() => this.releaseSenders(undefined));
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    clearTimeout(this.linger);
    this.idle?.stop();
    this.releaseSenders(new ClosedError('The stream has ended'));
    callback(error);
  }

  private open(): void {
    if (this.isOpen || !this.target || this.destroyed) return;
    this.isOpen = true;
    this.target.open();
  }

  /** The extra turn lets the socket send what it was given. */
  private cutWhenRead(): void {
    if (this.readableLength > 0) return;
    this.mustCut = false;
    setImmediate(() => this.destroy());
  }

  private waitForRoom(): Promise<void> {
    this.idle?.stop();
    if (!this.room) {
      const settlers = { resolve: ignore, reject: ignore as (error: Error) => void };
      const promise = new Promise<void>((resolve, reject) => Object.assign(settlers, { resolve, reject }));
      this.room = { promise: handled(promise), ...settlers };
    }
    return this.room.promise;
  }

  private releaseSenders(error: Error | undefined): void {
    const { room } = this;
    if (!error && this.acceptsData && this.readableLength >= this.readableHighWaterMark) return;
    this.room = undefined;
    if (room && this.acceptsData) this.idle?.restart();
    if (error) room?.reject(error);
    else room?.resolve();
  }
}
