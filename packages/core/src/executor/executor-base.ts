import { ignore } from '../context/waiting';
import { channels, type TaskDropEvent } from '../diagnostics/channels';
import { AsyncRequestTimeoutError, TaskRejectedError } from '../failure/errors';
import { consoleLogger, type Logger } from '../logging/logger';
import { checkValue, type OptionRule, optionRules as rules } from '../options/check-options';
import { DeferredResult } from '../result/deferred-result';
import type { ExecutorOptions } from './pool-options';
import { Task, type TaskHost, type TaskLimits, type TaskOwner } from './task';
import type { Callable, ExecutorDefaults, ExecutorStats, Runnable, SubmitOptions, TaskExecutor } from './task-executor';

const NO_OPTIONS: SubmitOptions = {};
const RUNNABLE = rules.either(rules.function, rules.withMethods('an object with run()', 'run'));
const SIGNAL = rules.withMethods('an AbortSignal', 'addEventListener');
let unnamedExecutors = 0;

/** Turns submissions into tasks, and accounts for them. Subclasses decide when each one runs. */
export abstract class ExecutorBase implements TaskExecutor {
  /** @internal */
  protected readonly counts = { completedCount: 0, rejectedCount: 0, shedCount: 0 };
  /** @internal */
  protected isShutDown = false;
  /** @internal */
  protected limits: TaskLimits = { maxQueueWait: 0, maxRunTime: 0 };
  readonly #options: ExecutorOptions;
  #name: string | undefined;
  #logger: Logger | undefined;

  constructor(options: ExecutorOptions) {
    this.#options = options;
    this.#name = options.name;
    this.#logger = options.logger;
  }

  get name(): string {
    this.#name ??= this.#options.threadNamePrefix?.replace(/[-_]$/, '') ?? `executor${++unnamedExecutors}`;
    return this.#name;
  }

  useDefaults({ name, logger }: ExecutorDefaults): void {
    this.#name ??= name;
    this.#logger ??= logger;
  }

  submit<T>(callable: Callable<T>, options: SubmitOptions = NO_OPTIONS): Promise<T> {
    return new Promise((resolve, reject) => {
      checkValue('submit', 'the callable', callable, rules.function);
      this.#accept(callable, options, resolve, reject, options.owner);
    });
  }

  execute(runnable: Runnable, options: SubmitOptions = NO_OPTIONS): void {
    checkValue('execute', 'the runnable', runnable, RUNNABLE);
    const owner = runnable instanceof DeferredResult ? DeferredResult.stateOf(runnable) : options.owner;
    let returned = false;
    let early: { error: unknown } | undefined;
    const onFailure = (error: unknown): void => {
      if (owner?.taskFailed?.(error) || options.signal?.aborted) return;
      if (returned || isDiscarded(error)) this.#report(error);
      else early = { error };
    };
    this.#accept(runnable, options, ignore, onFailure, owner);
    returned = true;
    if (early) throw early.error;
  }

  abstract stats(): ExecutorStats;
  abstract shutdown(): Promise<void>;
  abstract shutdownNow(): void;

  /** @internal */
  protected abstract readonly host: TaskHost;

  /** @internal Starts, queues or cancels the task. A throw turns the submitter away. */
  protected abstract admit(task: Task, options: SubmitOptions): void;

  /** @internal */
  protected get logger(): Logger {
    return this.#logger ?? consoleLogger;
  }

  /** @internal */
  protected get slotPrefix(): string {
    return this.#options.threadNamePrefix ?? `${this.name}-`;
  }

  /** @internal */
  protected claim(task: Task, now: number): void {
    task.claim(now);
    if (channels.taskStart.hasSubscribers) {
      channels.taskStart.publish({ executor: this, task, waitTime: now - task.submittedAt });
    }
  }

  /** @internal */
  protected recordEnd(task: Task, failed: boolean, now: number): void {
    this.counts.completedCount++;
    if (!channels.taskEnd.hasSubscribers) return;
    const outcome = task.cancelled ? 'cancelled' : failed ? 'error' : 'result';
    channels.taskEnd.publish({ executor: this, task, runTime: now - task.startedAt, outcome });
  }

  /** @internal */
  protected recordDrop(task: Task, error: unknown): void {
    const reason = dropReason(error);
    if (reason === 'rejected') this.counts.rejectedCount++;
    if (reason === 'shed') this.counts.shedCount++;
    if (channels.taskDrop.hasSubscribers) channels.taskDrop.publish({ executor: this, task, reason });
  }

  #accept(
    runnable: Runnable,
    options: SubmitOptions,
    resolve: (value: never) => void,
    reject: (reason: unknown) => void,
    owner: TaskOwner | undefined,
  ): Task {
    if (options !== NO_OPTIONS && !options.owner) checkSubmitOptions(options);
    let callable: Callable = typeof runnable === 'function' ? runnable : (task) => runnable.run(task);
    if (options.taskDecorator) callable = options.taskDecorator(callable);
    if (this.#options.taskDecorator) callable = this.#options.taskDecorator(callable);

    const task = new Task(this.host, runnable, callable, options, this.limits, resolve, reject, owner);
    if (channels.taskSubmit.hasSubscribers) channels.taskSubmit.publish({ executor: this, task });
    owner?.adopt(task);
    options.onTask?.(task);
    if (!options.owner && !task.cancelled) task.follow(options.signal, options.deadline);
    if (task.cancelled) return task;
    try {
      if (this.isShutDown) throw new TaskRejectedError('shutdown');
      this.admit(task, options);
    } catch (error) {
      task.cancel(error);
      throw error;
    }
    return task;
  }

  #report(error: unknown): void {
    const fields = { err: error, executor: this.name };
    if (isDiscarded(error)) this.logger.debug(fields, 'A task was discarded');
    else if (dropReason(error) === 'cancelled') this.logger.error(fields, 'A task failed');
    else this.logger.warn(fields, 'A task was given up');
  }
}

const isDiscarded = (error: unknown): boolean => error instanceof TaskRejectedError && error.reason === 'discarded';

function dropReason(error: unknown): TaskDropEvent['reason'] {
  if (error instanceof TaskRejectedError) return 'rejected';
  if (error instanceof AsyncRequestTimeoutError) return error.predicted ? 'shed' : 'timeout';
  return 'cancelled';
}

/** Unknown keys pass, because a TaskContext or a WebRequest may serve as the options. */
function checkSubmitOptions(options: SubmitOptions): void {
  checkValue('task', 'options', options, rules.object);
  checkIfSet('priority', options.priority, rules.number);
  checkIfSet('signal', options.signal, SIGNAL);
  checkIfSet('timeout', options.timeout, rules.milliseconds);
  checkIfSet('deadline', options.deadline, rules.number);
  checkIfSet('maxQueueWait', options.maxQueueWait, rules.milliseconds);
  checkIfSet('maxRunTime', options.maxRunTime, rules.milliseconds);
  checkIfSet('kind', options.kind, rules.text);
}

function checkIfSet(name: string, value: unknown, rule: OptionRule): void {
  if (value !== undefined) checkValue('task', name, value, rule);
}
