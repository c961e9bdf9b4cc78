import type { Task } from './task';

/**
 * Queued tasks that rank alike, in order of arrival; also a node of the LaneTree, which holds no empty lane. It is an
 * array with holes, because the garbage collector is slow to walk a long linked list.
 */
export class Lane {
  /** The cost of this lane's tasks. */
  work = 0;
  /** The same for the whole subtree. */
  subtreeWork = 0;
  /** The lane of the subtree's earliest arrival. */
  oldest: Lane = this;
  parent: Lane | undefined = undefined;
  left: Lane | undefined = undefined;
  right: Lane | undefined = undefined;
  readonly balance = Math.random();
  size = 0;
  /** Neither end, at `start` and at the last index, is ever a hole. */
  private tasks: (Task | undefined)[] = [];
  private start = 0;

  get head(): Task {
    return this.tasks[this.start] as Task;
  }

  get tail(): Task {
    return this.tasks[this.tasks.length - 1] as Task;
  }

  push(task: Task): void {
    task.lane = this;
    task.position = this.tasks.push(task) - 1;
    this.work += task.cost;
    this.size++;
  }

  remove(task: Task): void {
    const { tasks } = this;
    tasks[task.position] = task.lane = undefined;
    this.work -= task.cost;
    if (--this.size === 0) return;
    while (tasks[this.start] === undefined) this.start++;
    while (tasks[tasks.length - 1] === undefined) tasks.pop();
    if (tasks.length > 32 * this.size) this.compact();
  }

  forEach(visit: (task: Task) => void): void {
    for (let position = this.start; position < this.tasks.length; position++) {
      const task = this.tasks[position];
      if (task) visit(task);
    }
  }

  private compact(): void {
    const kept: Task[] = [];
    this.forEach((task) => {
      task.position = kept.push(task) - 1;
    });
    this.tasks = kept;
    this.start = 0;
  }
}
