import { expiryAfter } from '../context/clock';
import { ignore } from '../context/waiting';
import { AsyncRequestTimeoutError, TaskRejectedError } from '../failure/errors';
import { consoleLogger, type Logger } from '../logging/logger';
import { checkValue, optionRules as rules } from '../options/check-options';
import type { ExecutorOptions, PooledTaskExecutorOptions } from './pool-options';
import { join } from './slot-loans';
import type { Slot } from './slot-pool';
import { NO_OPTIONS, readSubmitOptions } from './submit-options';
import { type Run, Task, type TaskHost } from './task';
import { channels, type TaskDropEvent } from './task-events';
import type {
  Callable,
  ExecutorDefaults,
  ExecutorStats,
  RefusalCause,
  Runnable,
  SubmitOptions,
  TaskExecutor,
} from './task-executor';
import { TaskLimits } from './task-limits';
import { ownerOf, type TaskOwner } from './task-owner';

const RUNNABLE = rules.either(rules.function, rules.withMethods('an object with run()', 'run'));
const NO_REFUSALS = {
  full: 0,
  discarded: 0,
  displaced: 0,
  shutdown: 0,
  unavailable: 0,
  deadline: 0,
  'queue-wait': 0,
  overload: 0,
};
let unnamedExecutors = 0;

/** Turns submissions into tasks, and accounts for them. Subclasses decide when each one runs. */
export abstract class ExecutorBase implements TaskExecutor {
  /** @internal */
  protected isShutDown = false;
  readonly #options: PooledTaskExecutorOptions;
  readonly #counts = { completedCount: 0, rejectedCount: 0, shedCount: 0 };
  readonly #refusals: Record<RefusalCause, number> = { ...NO_REFUSALS };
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

  submit<T>(callable: Callable<T>, given: SubmitOptions = NO_OPTIONS): Promise<T> {
    return new Promise((resolve, reject) => {
      checkValue('submit', 'the callable', callable, rules.function);
      const options = readSubmitOptions(given);
      const task = this.#createTask(callable, options, options.owner, resolve, reject);
      // A task that hands on its own signal is waiting for the child, and must not deadlock with it.
      const parent = options.owner ? undefined : Task.withSignal(options.signal);
      this.#accept(task, options, parent);
      if (parent) join(parent, task);
    });
  }

  execute(runnable: Runnable, given: SubmitOptions = NO_OPTIONS): void {
    checkValue('execute', 'the runnable', runnable, RUNNABLE);
    const options = readSubmitOptions(given);
    const owner = ownerOf(runnable) ?? options.owner;
    let returned = false;
    let early: { error: unknown } | undefined;
    const onFailure = (error: unknown): void => {
      if (owner?.taskFailed?.(error) || options.signal?.aborted) return;
      if (returned || isDiscarded(error)) this.#report(error);
      else early = { error };
    };
    this.#accept(this.#createTask(runnable, options, owner, ignore, onFailure), options);
    returned = true;
    // The task failed before this call returned, so its submitter can still be told.
    if (early) throw early.error;
  }

  abstract stats(): ExecutorStats;
  abstract shutdown(): Promise<void>;
  abstract shutdownNow(): void;

  /** @internal */
  protected abstract readonly host: TaskHost;

  /** @internal Starts, queues or cancels the task, which `parent` will wait for. A throw turns the submitter away. */
  protected abstract admit(task: Task, parent: Task | undefined): void;

  /** @internal */
  protected get logger(): Logger {
    return this.#logger ?? consoleLogger;
  }

  /** @internal */
  protected get slotPrefix(): string {
    return this.#options.threadNamePrefix ?? `${this.name}-`;
  }

  /** @internal */
  protected claim(task: Task, slot: Slot<Task> | undefined, now: number): Run {
    const run = task.claim(slot, now);
    if (channels.taskStart.hasSubscribers) {
      const waitTime = Math.max(now - task.submittedAt, 0);
      channels.taskStart.publish({ executor: this, task, waitTime });
    }
    return run;
  }

  /** @internal */
  protected recordEnd(task: Task, run: Run, failed: boolean, now: number): void {
    this.#counts.completedCount++;
    if (!channels.taskEnd.hasSubscribers) return;
    const outcome = task.cancelled ? 'cancelled' : failed ? 'error' : 'result';
    channels.taskEnd.publish({ executor: this, task, runTime: now - run.startedAt, outcome });
  }

  /** @internal */
  protected recordDrop(task: Task, error: unknown): void {
    const reason = dropReason(error);
    if (reason === 'rejected') this.#counts.rejectedCount++;
    if (reason === 'shed') this.#counts.shedCount++;
    const cause = refusalCause(error);
    if (cause) this.#refusals[cause]++;
    if (channels.taskDrop.hasSubscribers) channels.taskDrop.publish({ executor: this, task, reason, cause });
  }

  /** @internal */
  protected counts(): Pick<ExecutorStats, 'completedCount' | 'rejectedCount' | 'shedCount' | 'refusals'> {
    return { ...this.#counts, refusals: { ...this.#refusals } };
  }

  #accept(task: Task, options: SubmitOptions, parent?: Task): void {
    if (channels.taskSubmit.hasSubscribers) channels.taskSubmit.publish({ executor: this, task });
    task.owner?.adopt(task);
    options.onTask?.(task);
    if (!options.owner && !task.cancelled) task.limits?.follow(options);
    if (task.cancelled) return;
    try {
      if (this.isShutDown) throw new TaskRejectedError('shutdown');
      this.admit(task, parent);
    } catch (error) {
      task.cancel(error);
    }
  }

  #createTask(
    runnable: Runnable,
    options: SubmitOptions,
    owner: TaskOwner | undefined,
    resolve: (value: never) => void,
    reject: (reason: unknown) => void,
  ): Task {
    const { taskDecorator } = this.#options;
    let callable = toCallable(runnable);
    if (options.taskDecorator) callable = options.taskDecorator(callable);
    if (taskDecorator) callable = taskDecorator(callable);
    const task = new Task(this.host, runnable, callable, resolve, reject);
    task.owner = owner;
    task.priority = options.priority ?? 0;
    task.kind = options.kind;
    task.tenant = options.tenant;
    task.expiresAt = Math.min(expiryAfter(options.timeout, task.submittedAt), owner?.expiresAt ?? Infinity);
    const { maxQueueWait = this.#options.maxQueueWait, maxRunTime = this.#options.maxRunTime } = options;
    const followsCaller = !options.owner && (options.signal ?? options.deadline) !== undefined;
    if (maxQueueWait || maxRunTime || options.timeout || followsCaller) {
      task.limits = new TaskLimits(task, maxQueueWait, maxRunTime);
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

export const toCallable = (runnable: Runnable): Callable =>
  typeof runnable === 'function' ? runnable : (task) => runnable.run(task);

const isDiscarded = (error: unknown): boolean => error instanceof TaskRejectedError && error.reason === 'discarded';

function refusalCause(error: unknown): RefusalCause | undefined {
  if (error instanceof TaskRejectedError) return error.reason;
  if (!(error instanceof AsyncRequestTimeoutError)) return undefined;
  return error.limit === 'queue-wait' ? error.limit : error.shedCause;
}

function dropReason(error: unknown): TaskDropEvent['reason'] {
  if (error instanceof TaskRejectedError) return 'rejected';
  if (error instanceof AsyncRequestTimeoutError) return error.predicted ? 'shed' : 'timeout';
  return 'cancelled';
}
