import type { Cancellation } from '../context/cancellation';
import { toDeadline } from '../context/clock';
import type { Slot } from './slot-pool';
import { ORIGIN } from './submit-options';
import type { TaskContext } from './task-executor';

/** What a run needs to know of its task. */
interface RunTask extends Omit<TaskContext, 'name' | 'deadline'> {
  readonly expiresAt: number;
  readonly cancellation: Cancellation;
  readonly limits: { readonly runEndsAt: number } | undefined;
  readonly owner: { readonly isLifted?: boolean } | undefined;
}

class RunningTask implements TaskContext {
  readonly [ORIGIN]: TaskContext = this;
  readonly #task: RunTask;

  constructor(
    task: RunTask,
    readonly name: string,
  ) {
    this.#task = task;
  }

  get signal(): AbortSignal {
    return this.#task.signal;
  }

  get cancellation(): Cancellation {
    return this.#task.cancellation;
  }

  get deadline(): number | undefined {
    const { owner, expiresAt, limits } = this.#task;
    return toDeadline(Math.min(owner?.isLifted ? Infinity : expiresAt, limits?.runEndsAt ?? Infinity));
  }

  get priority(): number | undefined {
    return this.#task.priority;
  }

  get tenant(): string | undefined {
    return this.#task.tenant;
  }
}

/** A task's time on a slot. It lets go of the task at the end, since whatever the task started may refer to it. */
export class TaskRun<Task extends RunTask> {
  context: TaskContext | undefined = undefined;
  /** Whether the task returned a promise. */
  isAsync = false;
  /** The run time that its tenant was charged in advance. */
  charged = 0;

  constructor(
    public task: Task | undefined,
    /** Undefined for a task that runs in its caller. */
    readonly slot: Slot<Task> | undefined,
    /** When it got its slot, and then when it really started. */
    public startedAt: number,
  ) {}

  begin(task: Task, slotName: string): void {
    this.context = new RunningTask(task, slotName);
  }

  end(): void {
    this.task = this.context = undefined;
  }
}
