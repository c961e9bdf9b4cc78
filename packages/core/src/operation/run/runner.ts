import { inEmptyContext } from '../../context/ambient';
import { PooledTaskExecutor } from '../../executor/pooled-task-executor';
import type { TaskContext } from '../../executor/task-executor';
import { AsyncRequestTimeoutError, TaskRejectedError } from '../../failure/errors';
import { isError, toError } from '../../failure/to-error';
import { isFault } from '../../http/problem/problem';
import type { Logger } from '../../logging/logger';
import { restoreContext } from '../../portable/carried-context';
import { interrupted } from '../store/errors';
import type { OperationAttempt, OperationEnding, OperationWork } from '../store/operation-store';
import { failed, succeeded } from '../store/outcome';
import { unpackPayload } from '../store/payload';
import { Progress } from './progress';

/** What an operation's function gets. Its signal and deadline are the operation's own, and no request's. */
export interface OperationTask extends TaskContext {
  readonly id: string;
  /** Its owner. An executor keeps the name `owner` for itself, among the options that a task may serve as. */
  readonly ownedBy: string | undefined;
  /** 1, and one more each time that the operation is run again. */
  readonly attempt: number;
  /** Says how much is done, from 0 to 1. Call it as often as you like: clients hear it ten times a second at most. */
  readonly progress: (fraction: number) => void;
}

export type OperationFunction<Input, Result> = (task: OperationTask, input: Input) => Result | Promise<Result>;

export interface RunnerSettings extends Omit<OperationWork, 'run'> {
  readonly maxResultBytes: number;
  readonly logger: Logger;
}

/** Runs the operations of one name as tasks on an executor of their own. */
export class Runner implements OperationWork {
  readonly name: string;
  readonly timeout: number;
  readonly concurrency: number;
  readonly maxBacklog: number;
  readonly executor: PooledTaskExecutor;

  constructor(
    private readonly body: OperationFunction<never, unknown>,
    private readonly settings: RunnerSettings,
  ) {
    this.name = settings.name;
    this.timeout = settings.timeout;
    this.concurrency = settings.concurrency;
    this.maxBacklog = settings.maxBacklog;
    // The store has bounded the backlog, and what it has accepted must not be refused here.
    const patient = { queueCapacity: Infinity, deadlineAware: false };
    const name = `operation-${settings.name}`;
    this.executor = new PooledTaskExecutor({
      name,
      corePoolSize: this.concurrency,
      logger: settings.logger,
      ...patient,
    });
  }

  async run(attempt: OperationAttempt): Promise<OperationEnding> {
    const { signal, timeout, tenant } = attempt;
    const progress = new Progress(attempt);
    try {
      // The request that started it must not be found by what the function calls, or its end would cancel that.
      const result = await inEmptyContext(() =>
        this.executor.submit((task) => this.call(task, attempt, progress), { signal, timeout, tenant }),
      );
      if (isError(result)) throw result;
      return succeeded(this.name, result, this.settings.maxResultBytes);
    } catch (thrown) {
      const err = toError(thrown);
      if (isFault(err) && !signal.aborted) {
        this.settings.logger.error({ err, operation: this.name }, 'An operation failed');
      }
      return failed(isRefusal(err) ? interrupted(err) : err);
    } finally {
      progress.stop();
    }
  }

  private call(task: TaskContext, attempt: OperationAttempt, progress: Progress): unknown {
    const { input, context } = unpackPayload(attempt.payload);
    const { id, owner, number } = attempt;
    attempt.report(0);
    // It stays the executor's own object, by which a nested `submit` knows its parent.
    const own = Object.assign(task, { id, ownedBy: owner, attempt: number, progress: progress.set.bind(progress) });
    return restoreContext(context, () => this.body(own, input as never));
  }
}

const isRefusal = (error: Error): boolean =>
  error instanceof TaskRejectedError || (error instanceof AsyncRequestTimeoutError && error.predicted);
