/** The base of every error that Deferral raises. `code` is stable; the message is not. */
export abstract class DeferralError extends Error {
  abstract readonly code: string;

  constructor(message: string, options?: ErrorOptions) {
    super(message, options);
    Object.defineProperty(this, 'name', { value: new.target.name, configurable: true, writable: true });
  }
}

export interface UnavailableOptions extends ErrorOptions {
  /** Sent as `Retry-After`. */
  readonly retryAfterSeconds?: number | undefined;
}

/** A failure that answers 503. It carries its own headers, because Koa's error handler clears all others. */
export abstract class UnavailableError extends DeferralError {
  readonly status: number = 503;
  readonly expose: boolean = true;
  readonly retryAfterSeconds: number | undefined;
  readonly headers: Record<string, string>;

  constructor(message: string, options: UnavailableOptions = {}) {
    super(message, options);
    this.retryAfterSeconds = options.retryAfterSeconds;
    this.headers = options.retryAfterSeconds === undefined ? {} : { 'Retry-After': String(options.retryAfterSeconds) };
  }
}

export type TimeLimit = 'deadline' | 'queue-wait' | 'run-time' | 'idle' | 'shutdown';

const TIME_LIMIT_MESSAGES: Record<TimeLimit, string> = {
  deadline: 'The deadline passed before the work finished',
  'queue-wait': 'The task waited in the queue for longer than maxQueueWait',
  'run-time': "The work ran for longer than its maxRunTime, or its backend's timeout",
  idle: 'The stream had nothing to send for longer than idleTimeout',
  shutdown: 'The server is shutting down and cannot wait for the result',
};

/** Why work was refused before its time had run out. */
export type ShedCause = 'deadline' | 'queue-wait' | 'overload';

const SHED_MESSAGES: Record<ShedCause, string> = {
  deadline: 'The work cannot finish before its deadline',
  'queue-wait': 'The task would wait in the queue for longer than maxQueueWait',
  overload: 'The server is overloaded',
};

export interface TimeoutErrorOptions extends UnavailableOptions {
  readonly limit?: TimeLimit | undefined;
  readonly predicted?: boolean | undefined;
  /** For an error that is `predicted`. Default: `deadline`. */
  readonly shedCause?: ShedCause | undefined;
  readonly deadline?: number | undefined;
}

/** A request or a task ran out of time, or was going to. */
export class AsyncRequestTimeoutError extends UnavailableError {
  readonly code = 'ASYNC_REQUEST_TIMEOUT';
  /** Which limit expired. */
  readonly limit: TimeLimit;
  /** True when the work was refused before its time had run out. */
  readonly predicted: boolean;
  /** Why it was, if it was. */
  readonly shedCause: ShedCause | undefined;
  /** The deadline that a task missed, in epoch milliseconds. */
  readonly deadline: number | undefined;

  constructor(options: TimeoutErrorOptions = {}) {
    const { limit = 'deadline', predicted = false, shedCause = 'deadline' } = options;
    super(predicted ? SHED_MESSAGES[shedCause] : TIME_LIMIT_MESSAGES[limit], options);
    this.limit = limit;
    this.predicted = predicted;
    this.shedCause = predicted ? shedCause : undefined;
    this.deadline = options.deadline;
  }
}

export type RejectionReason = 'full' | 'discarded' | 'displaced' | 'shutdown' | 'unavailable';

const REJECTION_MESSAGES: Record<RejectionReason, string> = {
  full: 'The task was rejected: there is no room for more work',
  discarded: 'The task was discarded: there is no room for more work',
  displaced: 'The task lost its place in a full queue',
  shutdown: 'The task was rejected: the server is shutting down',
  unavailable: 'The task was rejected: a service that it needs is unavailable',
};

/** Work was turned away, or given up at shutdown. */
export class TaskRejectedError extends UnavailableError {
  readonly code = 'TASK_REJECTED';

  constructor(
    readonly reason: RejectionReason = 'full',
    options: UnavailableOptions = {},
  ) {
    super(REJECTION_MESSAGES[reason], { retryAfterSeconds: 1, ...options });
  }
}

/** The client went away before the response was complete. */
export class ClientDisconnectedError extends DeferralError {
  readonly code = 'CLIENT_DISCONNECTED';
  readonly status: number = 499;
  readonly expose: boolean = true;

  constructor() {
    super('The client disconnected');
  }
}

/** The result of a task stopped being wanted: its future was cancelled, or its request was answered without it. */
export class TaskCancelledError extends DeferralError {
  readonly code = 'TASK_CANCELLED';

  constructor() {
    super('The task was cancelled');
  }
}

/** A stream's client fell so far behind that the stream was cut. */
export class StreamOverflowError extends DeferralError {
  readonly code = 'STREAM_OVERFLOW';

  constructor(limit: number) {
    super(`More than ${limit} bytes were waiting for the client; await each send, or raise maxBufferedBytes`);
  }
}

/** A stream or a queue was used after it ended. */
export class ClosedError extends DeferralError {
  readonly code = 'CLOSED';
}

/** An option, a decorator or the wiring is wrong. */
export class ConfigurationError extends DeferralError {
  readonly code = 'INVALID_CONFIGURATION';
}

/** A call came at a moment when it cannot work. */
export class IllegalStateError extends DeferralError {
  readonly code = 'ILLEGAL_STATE';
}
