import { isThenable } from '../context/waiting';
import { type AsyncRequestTimeoutError, IllegalStateError } from '../failure/errors';
import { toError } from '../failure/to-error';
import { askCallbacks, logFailures } from '../result/callbacks';
import { DeferredResult } from '../result/deferred-result';
import type { DeferredListener, DeferredState } from '../result/deferred-state';
import type { ResponseStream } from '../stream/response-stream';
import { type DeferredResultProcessingInterceptor, TimeoutDeferredResultProcessingInterceptor } from './interceptors';
import { type Interruption, type ShutdownClaim, Wait, type WaitHost } from './wait';

const TIMEOUT_INTERCEPTOR: DeferredResultProcessingInterceptor = new TimeoutDeferredResultProcessingInterceptor();

/** Waits for a DeferredResult to be set, with the DeferredResult interceptors around it. */
export class DeferredWait extends Wait implements DeferredListener {
  private readonly state: DeferredState;
  /** How many interceptors have finished `preProcess`. */
  private entered = 0;
  private phase: 'starting' | 'listening' | 'ended' = 'starting';

  constructor(
    host: WaitHost,
    private readonly result: DeferredResult,
    stream?: ResponseStream,
  ) {
    const state = DeferredResult.stateOf(result);
    if (state.isClaimed) throw new IllegalStateError('A DeferredResult or an emitter can answer only one request');
    super(host, state.timeout, stream);
    this.state = state;
    state.claim(host.support.logger);
  }

  private get interceptors(): readonly DeferredResultProcessingInterceptor[] {
    return this.host.support.deferredResultInterceptors;
  }

  get expiresAt(): number {
    return this.host.expiresAt;
  }

  get kind(): string | undefined {
    return this.host.options.kind;
  }

  get tenant(): string | undefined {
    return this.host.request.tenant;
  }

  override get shutdownClaim(): ShutdownClaim {
    const { state, stream } = this;
    if (state.waitOnShutdown || state.hasUnfinishedTask || this.phase !== 'listening') return 'finish';
    if (!stream || state.waitOnShutdown === false) return 'endless';
    // A stream that has a deadline was meant to end.
    const hasDeadline = this.expiresAt !== Infinity;
    if (stream.isResumable) return hasDeadline && stream.isPulled ? 'resume' : 'endless';
    return stream.isPulled || (hasDeadline && stream.isOpen) ? 'finish' : 'endless';
  }

  start(): void {
    if (this.interceptors.length === 0) this.listen();
    else this.startIntercepted().catch((error) => this.fail(toError(error)));
  }

  onResult(): void {
    if (this.phase !== 'listening') return;
    this.phase = 'ended';
    this.host.runInContext(() => {
      this.host.cancelWork();
      this.postProcess().catch((error) => this.host.settle(this, toError(error)));
    });
  }

  override interrupt(cause: Interruption, error: Error): void {
    // A result that is set has won, and the grace period covers a `postProcess` that is still running.
    if (this.phase === 'ended') return;
    if (this.phase === 'starting') {
      this.phase = 'listening';
      this.state.listen(this);
      if (this.state.isSet) return;
    }
    this.findAnswer(cause, error).catch((failure) => this.fail(toError(failure)));
  }

  override abort(reason: Error): void {
    this.phase = 'ended';
    this.state.cancel(reason);
  }

  override end(error: AsyncRequestTimeoutError): void {
    this.stream?.hurry();
    if (this.stream?.isOpenEnded) this.state.set(null);
    else super.end(error);
  }

  override complete(callbacks: (() => unknown)[]): void {
    const { request } = this.host;
    for (let index = this.entered - 1; index >= 0; index--) {
      callbacks.push(() => this.interceptors[index]?.afterCompletion?.(request, this.result));
    }
    callbacks.push(() => this.state.expire());
  }

  private async startIntercepted(): Promise<void> {
    const { host } = this;
    for (const interceptor of this.interceptors) {
      try {
        await interceptor.beforeConcurrentHandling?.(host.request, this.result);
      } catch (error) {
        // The wait never started, so it never completes. The signal still tells the producer.
        if (host.isWaitingFor(this)) this.state.forgoCompletion();
        throw error;
      }
      if (!host.isWaitingFor(this)) return;
    }
    for (const interceptor of this.interceptors) {
      await interceptor.preProcess?.(host.request, this.result);
      if (!host.isWaitingFor(this)) return;
      this.entered++;
    }
    this.listen();
  }

  private listen(): void {
    this.phase = 'listening';
    this.host.park(this);
    this.stream?.expectData();
    this.state.listen(this);
  }

  private async postProcess(): Promise<void> {
    for (let index = this.entered - 1; index >= 0; index--) {
      const pending = this.interceptors[index]?.postProcess?.(this.host.request, this.result, this.state.value);
      if (isThenable(pending)) await pending;
    }
    this.host.settle(this, this.state.value);
  }

  private async findAnswer(cause: Interruption, error: Error): Promise<void> {
    const { state, result } = this;
    const { request } = this.host;
    const own = cause === 'timeout' ? state.timeoutCallbacks : state.errorCallbacks;
    const failures = own ? (await askCallbacks(own, error)).failures : [];
    if (cause === 'timeout' && state.timeoutResult !== undefined && !state.isSet) {
      state.set(typeof state.timeoutResult === 'function' ? state.timeoutResult() : state.timeoutResult);
    }
    const outcome = cause === 'timeout' && !state.isSet ? failures.shift() : undefined;
    logFailures(failures, this.host.support.logger);
    if (outcome) throw outcome;
    for (const interceptor of [...this.interceptors, TIMEOUT_INTERCEPTOR]) {
      if (state.isSet) return;
      const goOn = await (cause === 'timeout'
        ? interceptor.handleTimeout?.(request, result, error as AsyncRequestTimeoutError)
        : interceptor.handleError?.(request, result, error));
      if (goOn === false) break;
    }
    state.set(error);
  }

  /** A hook threw. Its error is the outcome, unless a result came first. */
  private fail(error: Error): void {
    if (this.phase === 'ended') return;
    this.phase = 'ended';
    this.host.cancelWork();
    this.abort(error);
    this.host.settle(this, error);
  }
}
