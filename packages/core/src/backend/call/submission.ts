import { DEADLINE_TOLERANCE, now, toExpiry } from '../../context/clock';
import { ignore } from '../../context/waiting';
import { join } from '../../executor/slot-loans';
import type { Task } from '../../executor/task';
import type { SubmitOptions, TaskContext, TaskExecutor } from '../../executor/task-executor';
import type { OwnedTask, TaskOwner } from '../../executor/task-owner';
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

/** One task. It is also its owner, and the options from which the executor reads the caller's terms. */
class Submission<T> implements SubmitOptions, TaskOwner {
  readonly owner: TaskOwner | undefined;
  readonly startsAtOnce = true;
  readonly deadline: number | undefined;
  readonly expiresAt: number;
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
    const { deadline } = caller;
    this.deadline = deadline === undefined ? undefined : deadline - (options.reserve ?? 0);
    this.expiresAt = deadline === undefined ? Infinity : toExpiry(this.deadline, now());
    this.owner = caller.keepsOwnTime ? this : undefined;
  }

  get isLifted(): boolean {
    return this.caller.deadline === undefined;
  }

  adopt(): void {}

  expireEarly(): void {}

  submit(): Promise<T> {
    const parent = this.caller.task;
    const result = this.executor.submit((context) => this.run(context), this);
    if (parent && this.task) join(parent, this.task);
    return result.then(
      (value) => {
        this.stopListening();
        return value;
      },
      (error) => this.fail(error),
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

  private fail(error: unknown): Promise<T> {
    const { caller, options, task } = this;
    this.stopListening();
    if (options.grace && task?.state === 'running') {
      const timer = setTimeout(() => task.writeOff(), options.grace);
      const stop = (): void => clearTimeout(timer);
      Promise.resolve(this.running).then(stop, stop);
    }
    // The queue judges a task by the deadline that it came with, which is lifted when its request is answered.
    const wasShed = !this.hasStarted && error instanceof AsyncRequestTimeoutError && error.predicted;
    const gained = (caller.deadline ?? Infinity) - (this.deadline ?? Infinity) - (options.reserve ?? 0);
    if (wasShed && gained > DEADLINE_TOLERANCE) return inSlot(this.executor, caller, this.work, options);
    throw noteBackendRefusal(error);
  }
}
