import { isThenable } from '../context/waiting';
import { TaskRejectedError } from '../failure/errors';
import type { Logger } from '../logging/logger';
import type { PooledTaskExecutorOptions } from './pool-options';
import type { TaskQueue } from './queue/task-queue';
import { AbortPolicy, type RejectedTask } from './rejection-policies';
import type { Task } from './task';
import type { TaskExecutor } from './task-executor';

const ABORT = new AbortPolicy();

/** What a full pool can still do for a task. */
export interface FullPool {
  readonly executor: TaskExecutor;
  readonly logger: Logger;
  readonly queue: TaskQueue<Task>;
  readonly retryAfterSeconds: number;
  enqueue(): void;
  runInCaller(): void;
}

/** Lets the policy decide on a task for which there is no room. Throws what the policy throws. */
export function decideRejection(
  task: Task,
  policy: PooledTaskExecutorOptions['rejectedExecutionHandler'] = ABORT,
  pool: FullPool,
): void {
  const { executor, queue, retryAfterSeconds } = pool;
  const isUndecided = (): boolean => task.state === 'waiting' && !task.line;
  const replace = (victim: Task | undefined): boolean => {
    if (!victim || !isUndecided()) return false;
    pool.enqueue();
    if (task.line && victim.line) victim.cancel(new TaskRejectedError('displaced', { retryAfterSeconds }));
    return true;
  };
  const rejected: RejectedTask = {
    runnable: task.runnable,
    priority: task.priority,
    kind: task.kind,
    tenant: task.tenant,
    deadline: task.deadline,
    error: new TaskRejectedError('full', { retryAfterSeconds }),
    runInCaller: () => {
      if (isUndecided()) pool.runInCaller();
    },
    replaceOldest: () => replace(queue.oldest),
    replaceLowest: () => {
      const { last } = queue;
      return last !== undefined && queue.compare(task, last) < 0 && replace(last);
    },
  };
  const result: unknown =
    typeof policy === 'function' ? policy(rejected, executor) : policy.rejectedExecution(rejected, executor);
  if (isThenable(result)) {
    result.then(undefined, (err) => pool.logger.error({ err, executor: executor.name }, 'A rejection handler failed'));
  }
  if (isUndecided()) task.cancel(new TaskRejectedError('discarded', { retryAfterSeconds }));
}
