import { onAbort } from '../context/on-abort';
import type { Task } from '../executor/task';
import type { TaskContext } from '../executor/task-executor';

/** What a task's signal would say. Making and watching a real one idles a thread for over 1% of a 5 ms task. */
export interface PortableCancellation {
  throwIfCancelled(): void;
  /** Set it to be told, once. */
  onCancel: ((reason: unknown) => void) | undefined;
}

export class CancellationWatch implements PortableCancellation {
  onCancel: ((reason: unknown) => void) | undefined = undefined;
  private cancelled: { readonly reason: unknown } | undefined = undefined;
  private task: Task | undefined = undefined;

  /** Call at submission. */
  attach(task: Task): void {
    task.onCancel = this.cancel.bind(this);
    this.task = task;
  }

  /** A decorator may pass on a context of its own, whose signal then counts too. Gives the function that lets go of it. */
  follow(context: TaskContext): (() => void) | undefined {
    if (context === this.task?.run?.context) return undefined;
    const { signal } = context;
    signal.throwIfAborted();
    return onAbort(signal, () => this.cancel(signal.reason));
  }

  cancel(reason: unknown): void {
    if (this.cancelled) return;
    this.cancelled = { reason };
    this.onCancel?.(reason);
  }

  throwIfCancelled(): void {
    if (this.cancelled) throw this.cancelled.reason;
  }
}
