import { DEADLINE_TOLERANCE } from '../../context/clock';
import { ignore } from '../../context/waiting';
import { join } from '../../executor/slot-loans';
import type { Task } from '../../executor/task';
import type { SubmitOptions, TaskContext, TaskExecutor } from '../../executor/task-executor';
import type { OwnedTask } from '../../executor/task-owner';
import { noteBackendRefusal } from '../../failure/backend-refusals';
import { AsyncRequestTimeoutError } from '../../failure/errors';
import type { Caller } from './caller';

export type SlotWork<T> = (context: TaskContext, task: OwnedTask) => T | PromiseLike<T>;

interface SlotOptions {
  /** Default: the executor's name. */
  readonly kind?: string;
  /** Milliseconds before the caller's deadline by which the work must end. */
  readonly reserve?: number;
  /** Milliseconds for which work that was cancelled, and does not end, keeps its slot. Default: no limit. */
  readonly grace?: number;
}

/** Runs `work` in one of the executor's slots, on the caller's terms. */
export function inSlot<T>(executor: TaskExecutor, caller: Caller, work: SlotWork<T>, options: SlotOptions): Promise<T> {
  return new Submission(executor, caller, work, options).submit();
}

/** One task. It is also the options from which the executor reads the caller's terms. */
class Submission<T> implements SubmitOptions {
  readonly priority: number | undefined;
  readonly tenant: string | undefined;
  readonly kind: string;
  private task: Task | undefined = undefined;
  private running: T | PromiseLike<T> | undefined = undefined;
  private hasStarted = false;
  private stopListening: () => void = ignore;

  constructor(
    private readonly executor: TaskExecutor,
    private readonly caller: Caller,
    private readonly work: SlotWork<T>,
    private readonly options: SlotOptions,
  ) {
    this.priority = caller.priority;
    this.tenant = caller.tenant;
    this.kind = options.kind ?? executor.name;
  }

  get deadline(): number | undefined {
    const { deadline } = this.caller;
    return deadline === undefined ? undefined : deadline - (this.options.reserve ?? 0);
  }

  submit(): Promise<T> {
    const { deadline, task: parent } = this.caller;
    const result = this.executor.submit((context) => this.run(context), this);
    if (parent && this.task) join(parent, this.task);
    return result.then(
      (value) => {
        this.stopListening();
        return value;
      },
      (error) => this.fail(error, deadline),
    );
  }

  onTask(task: Task): void {
    const { caller } = this;
    this.task = task;
    try {
      caller.throwIfAborted();
    } catch (reason) {
      task.cancel(reason);
      return;
    }
    this.stopListening = caller.onAbort((reason) => task.cancel(reason));
    // Before it is admitted, since a task that may borrow its parent's slot is not refused.
    if (caller.task?.host === task.host) join(caller.task, task);
  }

  private run(context: TaskContext): T {
    this.hasStarted = true;
    this.running = this.work(context, this.task as Task);
    return this.running as T;
  }

  private fail(error: unknown, firstDeadline: number | undefined): Promise<T> {
    const { caller, options, task } = this;
    this.stopListening();
    if (options.grace && task?.state === 'running') {
      const timer = setTimeout(() => task.writeOff(), options.grace);
      const stop = (): void => clearTimeout(timer);
      Promise.resolve(this.running).then(stop, stop);
    }
    // The queue judges a task by the deadline that it came with, which is lifted when its request is answered.
    const wasShed = !this.hasStarted && error instanceof AsyncRequestTimeoutError && error.predicted;
    const isLifted = (caller.deadline ?? Infinity) - (firstDeadline ?? Infinity) > DEADLINE_TOLERANCE;
    if (wasShed && isLifted) return inSlot(this.executor, caller, this.work, options);
    throw noteBackendRefusal(error);
  }
}
