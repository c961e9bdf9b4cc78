import { Cancellation } from '../context/cancellation';
import type { OwnedTask, TaskOwner } from '../executor/task-owner';
import { type AsyncRequestTimeoutError, TaskCancelledError } from '../failure/errors';
import { toError } from '../failure/to-error';
import { consoleLogger, type Logger } from '../logging/logger';
import { checkValue, optionRules as rules } from '../options/check-options';
import { runCallbacks, tellCallbacks } from './callbacks';
import type { DeferredResultOptions } from './deferred-result';
import { noteMade } from './made-results';

/** The request that waits for a DeferredResult. */
export interface DeferredListener {
  readonly expiresAt: number;
  readonly isHurried: boolean;
  readonly kind: string | undefined;
  readonly tenant: string | undefined;
  onResult(): void;
  expireEarly(error: AsyncRequestTimeoutError): void;
  isOwnDeadline(error: unknown): error is AsyncRequestTimeoutError;
}

/** A DeferredResult's workings, kept apart so that the fields of a subclass cannot collide with them. */
export class DeferredState implements TaskOwner {
  timeout: number | undefined;
  readonly timeoutResult: unknown;
  readonly waitOnShutdown: boolean | undefined;
  value: unknown = null;
  isSet = false;
  isExpired = false;
  /** True once a request has taken it, or has dropped it. */
  isClaimed = false;
  expiresAt = Infinity;
  isHurried = false;
  /** Set when its task was shed, which may be before any request waits. */
  earlyExpiry: AsyncRequestTimeoutError | undefined = undefined;
  timeoutCallbacks: (() => unknown)[] | undefined = undefined;
  errorCallbacks: ((error: Error) => unknown)[] | undefined = undefined;
  completionCallbacks: (() => unknown)[] | undefined = undefined;
  /** For whoever holds it in a table. Unlike `onCompletion`, this runs even if the wait never started. */
  onRelease: (() => void) | undefined = undefined;
  /** For whoever must know whether a handler returns it. */
  onClaim: (() => void) | undefined = undefined;
  /** Its request's, once it has one. */
  logger: Logger = consoleLogger;
  private listener: DeferredListener | undefined = undefined;
  private cancellation: Cancellation | undefined = undefined;
  private tasks: OwnedTask[] | undefined = undefined;

  constructor(options: DeferredResultOptions | undefined) {
    this.timeout = options?.timeout;
    this.timeoutResult = options?.timeoutResult;
    this.waitOnShutdown = options?.waitOnShutdown;
    noteMade(this);
  }

  get signal(): AbortSignal {
    this.cancellation ??= new Cancellation();
    return this.cancellation.signal;
  }

  get isUnattached(): boolean {
    return this.listener === undefined;
  }

  get hasUnfinishedTask(): boolean {
    return this.tasks?.some((task) => task.state !== 'ended') ?? false;
  }

  /** Whether a table, a callback or a reader of the signal would hear of its end. */
  get isEndAwaited(): boolean {
    return (this.onRelease ?? this.completionCallbacks ?? this.errorCallbacks ?? this.cancellation) !== undefined;
  }

  set(value: unknown): boolean {
    if (this.isSet || this.isExpired) return false;
    this.isSet = true;
    this.value = value;
    this.listener?.onResult();
    return true;
  }

  addCallback(list: `${'timeout' | 'error' | 'completion'}Callbacks`, callback: (error: Error) => unknown): void {
    checkValue('DeferredResult', 'the callback', callback, rules.function);
    const added = callback as () => unknown;
    if (!this.isExpired) this[list] = [...(this[list] ?? []), added] as (() => unknown)[];
    else if (list === 'completionCallbacks') runCallbacks([added], this.logger);
  }

  claim(logger: Logger): void {
    this.isClaimed = true;
    this.logger = logger;
    this.onClaim?.();
    this.onClaim = undefined;
  }

  /** No request will wait for it, so it ends as if its client had left. */
  abandon(reason: Error): void {
    if (!this.isSet) tellCallbacks(this.errorCallbacks, reason, this.logger);
    this.cancel(reason);
    this.expire();
  }

  /** Its wait was refused before it began. */
  forgoCompletion(): void {
    this.completionCallbacks = undefined;
  }

  listen(listener: DeferredListener): void {
    this.listener = listener;
    this.expiresAt = listener.expiresAt;
    this.isHurried = listener.isHurried;
    if (this.isSet) listener.onResult();
    else if (this.earlyExpiry) listener.expireEarly(this.earlyExpiry);
    else for (const task of this.tasks ?? []) inform(task, listener);
  }

  cancel(reason: unknown): void {
    this.cancellation ??= new Cancellation();
    this.cancellation.cancel(reason);
    for (const task of this.tasks ?? []) task.cancel(reason);
  }

  /** The request is over. A task that has started is left to finish, since it may have set the result itself. */
  expire(): Promise<void> | undefined {
    const callbacks = this.completionCallbacks;
    this.isExpired = true;
    this.listener = this.timeoutCallbacks = this.errorCallbacks = this.completionCallbacks = undefined;
    for (const task of this.tasks ?? []) {
      if (task.state === 'waiting' || task.state === 'claimed') task.cancel(new TaskCancelledError());
    }
    this.tasks = undefined;
    this.onRelease?.();
    return callbacks && runCallbacks(callbacks, this.logger);
  }

  adopt(task: OwnedTask): void {
    if (this.isExpired) task.cancel(new TaskCancelledError());
    else if (this.cancellation?.cancelled) task.cancel(this.cancellation.reason);
    else {
      this.tasks = [...(this.tasks ?? []).filter(({ state }) => state !== 'ended'), task];
      if (this.listener) inform(task, this.listener);
    }
  }

  expireEarly(error: AsyncRequestTimeoutError): void {
    this.earlyExpiry ??= error;
    this.listener?.expireEarly(error);
  }

  taskFailed(error: unknown): boolean {
    if (this.earlyExpiry || this.cancellation?.cancelled || (this.isExpired && error instanceof TaskCancelledError)) {
      return true;
    }
    if (!this.listener?.isOwnDeadline(error) || this.isSet) return this.set(toError(error));
    this.expireEarly(error);
    return true;
  }
}

function inform(task: OwnedTask, { expiresAt, kind, tenant }: DeferredListener): void {
  task.learn(expiresAt, kind, tenant);
}
