import type { Readable } from 'node:stream';
import { DEADLINE_TOLERANCE, toDeadline } from '../context/clock';
import type { TaskExecutor } from '../executor/task-executor';
import { AsyncRequestTimeoutError } from '../failure/errors';
import type { Logger } from '../logging/logger';
import type { HandlerOptions } from '../request/handler-options';
import type { ResponseDraft } from '../request/response-draft';
import type { WebRequest } from '../request/web-request';
import type { ResponseStream } from '../stream/response-stream';
import type { CallableProcessingInterceptor, DeferredResultProcessingInterceptor } from './interceptors';

export interface WaitSettings {
  readonly logger: Logger;
  readonly callableInterceptors: readonly CallableProcessingInterceptor[];
  readonly deferredResultInterceptors: readonly DeferredResultProcessingInterceptor[];
  executor(choice?: TaskExecutor | string): TaskExecutor;
}

/** A request's state machine, as a wait sees it. It ignores the events of a wait that it has left. */
export interface WaitHost {
  readonly request: WebRequest;
  readonly support: WaitSettings;
  readonly options: HandlerOptions;
  readonly response: ResponseDraft;
  readonly expiresAt: number;
  /** True when the deadline is the caller's. */
  readonly isHurried: boolean;
  /** False once the wait has an outcome, or has been interrupted. */
  isWaitingFor(wait: Wait): boolean;
  /** Concurrent handling has begun. From now on the wait's stream may open the response. */
  park(wait: Wait): void;
  /** Gives the wait's outcome, which may be async itself. Any but the first is released and dropped. */
  settle(wait: Wait, value: unknown): void;
  /** As `settle`, for a plain stream that is ready to be written. */
  deliver(wait: Wait, body: Readable): void;
  /** Takes the timeout path now. */
  expire(wait: Wait, error: AsyncRequestTimeoutError): void;
  /** After an interruption, aborts every signal. A wait calls it once its outcome cannot be raced. */
  cancelWork(): void;
  /** A plain stream has broken since it was delivered. */
  bodyFailed(error: Error): void;
  discard(value: unknown): void;
  runInContext(action: () => void): void;
}

/** Why a request stops waiting for a value that has not come. */
export type Interruption = 'timeout' | 'disconnect';

/**
 * What shutdown owes a wait: to let it `finish`; the same for a while, if its client can `resume` elsewhere; or
 * nothing, because it is `endless` as far as anybody has said.
 */
export type ShutdownClaim = 'finish' | 'resume' | 'endless';

export const OWN_WAIT = Symbol('deferral.ownWait');

/** An async value of a layer above this one, which brings its own wait. It holds nothing until that starts. */
export interface SelfWaiting {
  [OWN_WAIT](host: WaitHost): Wait;
}

export const isSelfWaiting = (value: object): value is SelfWaiting => OWN_WAIT in value;

/** One wait for one async value. The state machine keeps the clock; a wait knows its kind of value and its hooks. */
export abstract class Wait {
  /** The wait that gave this one its value. */
  previous: Wait | undefined = undefined;

  constructor(
    protected readonly host: WaitHost,
    /** The value's own timeout, which replaces the request's deadline. */
    readonly timeout: number | undefined,
    /** Set when the response is written while the wait goes on. */
    readonly stream?: ResponseStream,
  ) {}

  get isHurried(): boolean {
    return this.host.isHurried;
  }

  get shutdownClaim(): ShutdownClaim {
    return 'finish';
  }

  /** True while the value is a body that has not been read to its end. */
  get hasUnsentBody(): boolean {
    return this.stream?.readableEnded === false;
  }

  abstract start(): void;

  /** Finds the answer to an interruption, and settles with it. */
  interrupt(_cause: Interruption, error: Error): void {
    this.host.settle(this, error);
  }

  /** Stops the work, and aborts its signal even if it has ended: a stream that it returned may be using that. */
  abort(_reason: Error): void {}

  /** Ends the wait for shutdown, as gently as its value allows. */
  end(error: AsyncRequestTimeoutError): void {
    this.expireEarly(error);
  }

  /** The request is over: releases what the wait holds, and adds the callbacks that must run. */
  complete(_callbacks: (() => unknown)[]): void {}

  expireEarly(error: AsyncRequestTimeoutError): void {
    this.host.expire(this, error);
  }

  /** True when nested work that was given the request's deadline missed it, which is the request's own timeout. */
  isOwnDeadline(error: unknown): error is AsyncRequestTimeoutError {
    if (!(error instanceof AsyncRequestTimeoutError) || error.deadline === undefined) return false;
    return Math.abs(error.deadline - (toDeadline(this.host.expiresAt) ?? Infinity)) <= DEADLINE_TOLERANCE;
  }
}
