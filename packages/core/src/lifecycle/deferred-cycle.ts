import { isThenable } from '../context/waiting';
import { type AsyncRequestTimeoutError, IllegalStateError } from '../failure/errors';
import { toError } from '../failure/to-error';
import { DeferredResult } from '../result/deferred-result';
import type { DeferredListener, DeferredState } from '../result/deferred-state';
import type { ResponseStream } from '../stream/response-stream';
import { askCallbacks, logFailures } from './callbacks';
import { Cycle } from './cycle';
import { type DeferredResultProcessingInterceptor, TimeoutDeferredResultProcessingInterceptor } from './interceptors';
import type { WebAsyncManager } from './web-async-manager';

const TIMEOUT_INTERCEPTOR: DeferredResultProcessingInterceptor = new TimeoutDeferredResultProcessingInterceptor();

/** Waits for a DeferredResult to be set, with the DeferredResult interceptors around it. */
export class DeferredCycle extends Cycle implements DeferredListener {
  private readonly state: DeferredState;
  /** How many interceptors have finished `preProcess`. */
  private entered = 0;
  private phase: 'starting' | 'listening' | 'ended' = 'starting';
  private interruption: Error | undefined = undefined;

  constructor(
    manager: WebAsyncManager,
    private readonly result: DeferredResult,
    stream?: ResponseStream,
  ) {
    const state = DeferredResult.stateOf(result);
    if (state.isClaimed) throw new IllegalStateError('A DeferredResult or an emitter can answer only one request');
    super(manager, state.timeout, stream);
    this.state = state;
    state.isClaimed = true;
    state.logger = manager.request.support.logger;
  }

  private get interceptors(): readonly DeferredResultProcessingInterceptor[] {
    return this.manager.request.support.deferredResultInterceptors;
  }

  override get isWorking(): boolean {
    return this.state.waitOnShutdown || this.state.hasUnfinishedTask;
  }

  start(): void {
    if (this.interceptors.length === 0) this.listen();
    else this.startIntercepted().catch((error) => this.fail(toError(error)));
  }

  onResult(): void {
    if (this.phase !== 'listening') return;
    this.phase = 'ended';
    this.manager.request.runInContext(() => {
      if (this.interruption) this.cancelWork(this.interruption);
      this.postProcess().catch((error) => this.manager.settle(this, toError(error)));
    });
  }

  override interrupt(event: 'timeout' | 'error', error: Error): void {
    this.interruption = error;
    // A result that is set has won, and the grace period covers a `postProcess` that is still running.
    if (this.phase === 'ended') return;
    if (this.phase === 'starting') {
      this.phase = 'listening';
      this.state.listen(this, this.manager.expiresAt, undefined);
      if (this.state.isSet) return;
    }
    this.findAnswer(event, error).catch((failure) => this.fail(toError(failure)));
  }

  override cancel(reason: Error): void {
    this.phase = 'ended';
    this.interruption ??= reason;
  }

  override endIdle(error: AsyncRequestTimeoutError): void {
    if (this.stream?.isOpenEnded) this.state.set(null);
    else super.endIdle(error);
  }

  override collectCompletion(callbacks: (() => unknown)[]): void {
    const { request } = this.manager;
    for (let index = this.entered - 1; index >= 0; index--) {
      callbacks.push(() => this.interceptors[index]?.afterCompletion?.(request, this.result));
    }
    callbacks.push(() => {
      if (this.interruption) this.state.cancel(this.interruption);
      return this.state.expire();
    });
  }

  private async startIntercepted(): Promise<void> {
    const { request } = this.manager;
    for (const interceptor of this.interceptors) {
      try {
        await interceptor.beforeConcurrentHandling?.(request, this.result);
      } catch (error) {
        // The wait never started, so it never completes. The signal still tells the producer.
        if (!this.interruption) this.state.completionCallbacks = undefined;
        throw error;
      }
      if (this.interruption) return;
    }
    for (const interceptor of this.interceptors) {
      await interceptor.preProcess?.(request, this.result);
      if (this.interruption) return;
      this.entered++;
    }
    this.listen();
  }

  private listen(): void {
    this.phase = 'listening';
    this.manager.park(this);
    this.state.listen(this, this.manager.expiresAt, this.manager.options.kind);
  }

  private async postProcess(): Promise<void> {
    for (let index = this.entered - 1; index >= 0; index--) {
      const pending = this.interceptors[index]?.postProcess?.(this.manager.request, this.result, this.state.value);
      if (isThenable(pending)) await pending;
    }
    this.manager.settle(this, this.state.value);
  }

  private async findAnswer(event: 'timeout' | 'error', error: Error): Promise<void> {
    const { state, result } = this;
    const { request } = this.manager;
    const own = event === 'timeout' ? state.timeoutCallbacks : state.errorCallbacks;
    const failures = own ? (await askCallbacks(own, error)).failures : [];
    if (event === 'timeout' && state.timeoutResult !== undefined && !state.isSet) {
      state.set(typeof state.timeoutResult === 'function' ? state.timeoutResult() : state.timeoutResult);
    }
    const outcome = event === 'timeout' && !state.isSet ? failures.shift() : undefined;
    logFailures(failures, request.support.logger);
    if (outcome) throw outcome;
    for (const interceptor of [...this.interceptors, TIMEOUT_INTERCEPTOR]) {
      if (state.isSet) return;
      const goOn = await (event === 'timeout'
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
    this.cancelWork(this.interruption ?? error);
    this.manager.settle(this, error);
  }

  private cancelWork(reason: Error): void {
    this.state.cancel(reason);
    this.manager.cancelWork();
  }
}
