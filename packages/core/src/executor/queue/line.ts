import type { Account } from './fair-shares';
import type { Lane } from './lane';

/** The queue's bookkeeping lives on the task, so that leaving the queue needs no search. */
export interface Queued<T extends Queued<T>> {
  /** Set while it is queued. */
  line: Line<T> | undefined;
  position: number;
  arrival: number;
  cost: number;
}

/**
 * One tenant's tasks of one rank, in order of arrival. It is an array with holes, because the garbage collector is
 * slow to walk a long linked list.
 */
export class Line<T extends Queued<T>> {
  size = 0;
  /** The cost of its tasks. */
  work = 0;
  /** Its place in the lane's heap, and the keys that it was placed by. */
  index = 0;
  served = 0;
  since = 0;
  /** Neither end, at `start` and at the last index, is ever a hole. */
  private tasks: (T | undefined)[] = [];
  private start = 0;

  constructor(
    readonly lane: Lane<T>,
    readonly account: Account,
  ) {}

  get head(): T {
    return this.tasks[this.start] as T;
  }

  get tail(): T {
    return this.tasks[this.tasks.length - 1] as T;
  }

  push(task: T): void {
    task.line = this;
    task.position = this.tasks.push(task) - 1;
    this.work += task.cost;
    this.size++;
  }

  remove(task: T): void {
    const { tasks } = this;
    tasks[task.position] = task.line = undefined;
    this.work -= task.cost;
    if (--this.size === 0) return;
    while (tasks[this.start] === undefined) this.start++;
    while (tasks[tasks.length - 1] === undefined) tasks.pop();
    if (tasks.length > 32 * this.size) this.compact();
  }

  find(matches: (task: T) => boolean): T | undefined {
    return this.tasks.find((task) => task && matches(task));
  }

  forEach(visit: (task: T) => void): void {
    for (let position = this.start; position < this.tasks.length; position++) {
      const task = this.tasks[position];
      if (task) visit(task);
    }
  }

  private compact(): void {
    const kept: T[] = [];
    this.forEach((task) => {
      task.position = kept.push(task) - 1;
    });
    this.tasks = kept;
    this.start = 0;
  }
}
