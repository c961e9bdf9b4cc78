import { setTimeout as sleep } from 'node:timers/promises';
import { POOL_RULES, type PooledTaskExecutorOptions } from '../executor/pool-options';
import { PooledTaskExecutor } from '../executor/pooled-task-executor';
import { CallerRunsPolicy } from '../executor/rejection-policies';
import { readSubmitOptions } from '../executor/submit-options';
import type { Task } from '../executor/task';
import type { Callable, Runnable, SubmitOptions, TaskContext } from '../executor/task-executor';
import { ConfigurationError } from '../failure/errors';
import type { Logger } from '../logging/logger';
import { checkOptions, type OptionRule } from '../options/check-options';
import { CancellationWatch, type PortableCancellation } from './cancellation-watch';
import { type CarriedContext, captureContext } from './carried-context';
import { NotPortableError } from './errors';
import { type PortableOutcome, unpackOutcome } from './outcome';
import { ERROR_CLASSES, type PortableErrorClass } from './packed-error';
import { isPortable, type PortableCall } from './portable-task';

export interface PortableExecutorOptions extends PooledTaskExecutorOptions {
  /**
   * Your error classes, so that `instanceof` and exception handlers know an error that was thrown on the other side.
   * They are matched by name. Default: only the built-in classes and Deferral's own.
   */
  readonly errorClasses?: readonly PortableErrorClass[] | undefined;
}

/** A call that has its slot. */
export interface PortableDispatch extends PortableCall {
  readonly context: CarriedContext;
  readonly priority: number;
  readonly cancellation: PortableCancellation;
}

const SHUTDOWN_POLL_INTERVAL = 10;

/**
 * The base of executors whose tasks run elsewhere. It is the pool in all else: queue, priority, admission,
 * interceptors and diagnostics. A slot stands for one task in flight on the other side.
 */
export abstract class PortableExecutor extends PooledTaskExecutor {
  readonly #errorClasses: readonly PortableErrorClass[];
  #inFlight = 0;
  #isAborted = false;
  #released: Promise<void> | undefined;

  /** `ownRules` are those of the options that the subclass adds. */
  protected constructor(options: PortableExecutorOptions, ownRules: Readonly<Record<string, OptionRule>>) {
    checkOptions(new.target.name, options, { ...POOL_RULES, errorClasses: ERROR_CLASSES, ...ownRules });
    if (options.rejectedExecutionHandler instanceof CallerRunsPolicy) {
      throw new ConfigurationError(`${new.target.name}: CallerRunsPolicy would lift the limit; choose another policy`);
    }
    super(Object.fromEntries(Object.entries(options).filter(([name]) => name in POOL_RULES)));
    this.#errorClasses = options.errorClasses ?? [];
  }

  /** Takes only tasks made with `portable()`; any other rejects with a NotPortableError. */
  override submit<T>(callable: Callable<T>, options: SubmitOptions = {}): Promise<T> {
    try {
      return super.submit(callable, this.#redirect(callable, options));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  override execute(runnable: Runnable, options: SubmitOptions = {}): void {
    super.execute(runnable, this.#redirect(runnable, options));
  }

  /** Also waits for threads or connections to close, unless tasks were left to finish; they close after those. */
  override async shutdown(): Promise<void> {
    const termination = super.shutdown();
    this.#released ??= this.#releaseWhenIdle();
    await termination;
    if (this.#isAborted || !this.#isBusy) await this.#released;
  }

  override shutdownNow(): void {
    this.#isAborted = true;
    super.shutdownNow();
    this.#released ??= this.#releaseWhenIdle();
  }

  /**
   * Runs the call elsewhere. The slot is taken until the promise settles, so that should be when the work has really
   * ended. After `shutdownNow` it must be within a bounded time.
   */
  protected abstract dispatch(call: PortableDispatch, task: TaskContext): Promise<PortableOutcome>;

  /** Called once, after shutdown, when no dispatch is left. Must not reject. */
  protected abstract release(): Promise<void>;

  /** The logger in effect, which an application may lend after construction. */
  protected get currentLogger(): Logger {
    return this.logger;
  }

  /** Options under which the pool runs `dispatch` in place of the task, inside the interceptors and decorators. */
  #redirect(runnable: Runnable, given: SubmitOptions): SubmitOptions {
    const options = readSubmitOptions(given);
    if (!isPortable(runnable)) throw notPortable(this.name);
    const watch = new CancellationWatch();
    const run: Callable = (task) => this.#run(runnable.portableCall, options.priority ?? 0, watch, task);
    const changes: SubmitOptions = {
      kind: options.kind ?? runnable.kind,
      taskDecorator: () => options.taskDecorator?.(run) ?? run,
      onTask: (task: Task) => {
        watch.attach(task);
        options.onTask?.(task);
      },
    };
    // The options may be a TaskContext or a WebRequest, whose getters work only on the object itself.
    return new Proxy(changes, { get: (own, key) => Reflect.get(key in own ? own : options, key) });
  }

  async #run(
    call: PortableCall,
    priority: number,
    cancellation: CancellationWatch,
    task: TaskContext,
  ): Promise<unknown> {
    const { module, name, args } = call;
    cancellation.throwIfCancelled();
    const stopFollowing = cancellation.follow(task);
    this.#inFlight++;
    try {
      const outcome = await this.dispatch(
        { module, name, args, context: captureContext(), priority, cancellation },
        task,
      );
      const result = unpackOutcome(outcome, this.#errorClasses);
      if (outcome.type === 'error') throw result;
      return result;
    } finally {
      this.#inFlight--;
      stopFollowing?.();
    }
  }

  /** An aborted task that is still in an interceptor will never be dispatched. */
  get #isBusy(): boolean {
    return this.#inFlight > 0 || (!this.#isAborted && this.stats().activeCount > 0);
  }

  async #releaseWhenIdle(): Promise<void> {
    while (this.#isBusy) await sleep(SHUTDOWN_POLL_INTERVAL);
    await this.release();
  }
}

function notPortable(executor: string): NotPortableError {
  return new NotPortableError(
    `The executor "${executor}" runs tasks outside this thread, and a closure or a method body cannot cross. ` +
      "Export the function from a module, and submit portable(require.resolve('./module')).name(...args). " +
      'Leave an @Async method on an ordinary executor, and let it return executor.submit(task, currentTask()).',
  );
}
