import { DEADLINE_TOLERANCE, toDeadline } from '../context/clock';
import { AsyncRequestTimeoutError } from '../failure/errors';
import type { ResponseStream } from '../stream/response-stream';
import type { WebAsyncManager } from './web-async-manager';

/** One wait for one async value. The manager keeps the clock; a cycle turns whatever happens first into an outcome. */
export abstract class Cycle {
  /** The cycle that gave this one its value. */
  previous: Cycle | undefined = undefined;

  constructor(
    protected readonly manager: WebAsyncManager,
    /** The value's own timeout, which replaces the request's deadline. */
    readonly timeout: number | undefined,
    /** Set when the response is written while the wait goes on. */
    readonly stream?: ResponseStream,
  ) {}

  /** Whether something is known to be producing the outcome. Shutdown waits for such a request. */
  get isWorking(): boolean {
    return true;
  }

  abstract start(): void;

  /** Time ran out or the client left. A cycle that asks callbacks must claim its outcome before `cancelWork`. */
  interrupt(_event: 'timeout' | 'error', error: Error): void {
    this.manager.cancelWork();
    this.manager.settle(this, error);
  }

  /** Stops the work quietly: the response is complete without it, as for HEAD. */
  cancel(_reason: Error): void {}

  /** Ends a wait that nothing works for, at shutdown. */
  endIdle(error: AsyncRequestTimeoutError): void {
    this.manager.expire(error);
  }

  /** Adds what must run when the request is over. */
  collectCompletion(_callbacks: (() => unknown)[]): void {}

  expireEarly(error: AsyncRequestTimeoutError): void {
    if (this.manager.isWaitingFor(this)) this.manager.expire(error);
  }

  /** True when nested work that was given the request's deadline missed it, which is the request's own timeout. */
  isOwnDeadline(error: unknown): error is AsyncRequestTimeoutError {
    if (!(error instanceof AsyncRequestTimeoutError) || error.deadline === undefined) return false;
    return Math.abs(error.deadline - (toDeadline(this.manager.expiresAt) ?? Infinity)) <= DEADLINE_TOLERANCE;
  }
}
