import { DEADLINE_TOLERANCE } from '../../context/clock';
import { onAbort } from '../../context/on-abort';
import type { Task } from '../../executor/task';
import type { SubmitOptions, TaskContext, TaskExecutor } from '../../executor/task-executor';
import type { OwnedTask } from '../../executor/task-owner';
import { AsyncRequestTimeoutError } from '../../failure/errors';
import type { Caller } from './caller';

export type SlotWork<T> = (context: TaskContext, task: OwnedTask) => T | PromiseLike<T>;

/** A caller's terms as the executor reads them. */
class Submission implements SubmitOptions {
  readonly signal: AbortSignal | undefined;
  readonly priority: number | undefined;
  readonly tenant: string | undefined;
  task!: OwnedTask;

  constructor(
    private readonly caller: Caller,
    readonly kind: string,
    private readonly reserve: number,
  ) {
    this.signal = caller.signal;
    this.priority = caller.priority;
    this.tenant = caller.tenant;
  }

  get deadline(): number | undefined {
    const { deadline } = this.caller;
    return deadline === undefined ? undefined : deadline - this.reserve;
  }

  onTask(task: Task): void {
    this.task = task;
  }
}

interface SlotOptions {
  /** Default: the executor's name. */
  readonly kind?: string;
  /** Milliseconds before the caller's deadline by which the work must end. */
  readonly reserve?: number;
  /** Milliseconds for which work that was cancelled, and does not end, keeps its slot. Default: no limit. */
  readonly grace?: number;
}

/** Runs `work` in one of the executor's slots, on the caller's terms. */
export function inSlot<T>(
  executor: TaskExecutor,
  caller: Caller,
  work: SlotWork<T>,
  options?: SlotOptions,
): Promise<T> {
  const submission = new Submission(caller, options?.kind ?? executor.name, options?.reserve ?? 0);
  const { deadline, ownSignal } = caller;
  let hasStarted = false;
  let running: unknown;
  let result = executor.submit((context) => {
    hasStarted = true;
    running = work(context, submission.task);
    return running as T;
  }, submission);
  if (ownSignal) {
    const cancel = (): void => submission.task.cancel(ownSignal.reason);
    if (ownSignal.aborted) cancel();
    else result = result.finally(onAbort(ownSignal, cancel));
  }
  return result.catch((error) => {
    const { task } = submission;
    if (options?.grace && task?.state === 'running') writeOffAfter(options.grace, task, running);
    // The queue judges a task by the deadline that it came with, which is lifted when its request is answered.
    const wasShed = !hasStarted && error instanceof AsyncRequestTimeoutError && error.predicted;
    const isLifted = deadline !== undefined && (caller.deadline ?? Infinity) - deadline > DEADLINE_TOLERANCE;
    if (!wasShed || !isLifted) throw error;
    return inSlot(executor, caller, work, options);
  });
}

function writeOffAfter(grace: number, task: OwnedTask, running: unknown): void {
  const timer = setTimeout(() => task.writeOff(), grace);
  const stop = (): void => clearTimeout(timer);
  Promise.resolve(running).then(stop, stop);
}
