import type { TaskExecutor } from '@deferral/core';

/** The executors seen so far, held weakly: one that its owner has let go drops out. */
export class KnownExecutors {
  private readonly seen = new WeakSet<TaskExecutor>();
  private readonly references = new Set<WeakRef<TaskExecutor>>();
  private readonly finalizer = new FinalizationRegistry<WeakRef<TaskExecutor>>((reference) =>
    this.references.delete(reference),
  );

  constructor(executors: readonly TaskExecutor[]) {
    for (const executor of executors) this.add(executor);
  }

  add(executor: TaskExecutor): void {
    if (this.seen.has(executor)) return;
    const reference = new WeakRef(executor);
    this.seen.add(executor);
    this.references.add(reference);
    this.finalizer.register(executor, reference);
  }

  all(): TaskExecutor[] {
    return [...this.references].flatMap((reference) => reference.deref() ?? []);
  }
}
