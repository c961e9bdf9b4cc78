import { LaneTree } from './lane-tree';
import type { Task } from './task';

// Costs are kept as small integers: their sums stay exact, and V8 stores them with no allocation.
const UNITS_A_MILLISECOND = 100;
const toUnits = (milliseconds: number): number => Math.min(milliseconds * UNITS_A_MILLISECOND + 0.5, 2 ** 30) | 0;

/** Waiting tasks by rank, then by arrival. Every operation but `reprice` is logarithmic in the number of ranks. */
export class TaskQueue {
  size = 0;
  private arrivals = 0;
  private readonly lanes: LaneTree;

  constructor(readonly compare: (a: Task, b: Task) => number) {
    this.lanes = new LaneTree(compare);
  }

  get first(): Task | undefined {
    return this.lanes.first?.head;
  }

  get last(): Task | undefined {
    return this.lanes.last?.tail;
  }

  get oldest(): Task | undefined {
    return this.lanes.root?.oldest.head;
  }

  /** The sum of all costs. */
  get work(): number {
    return (this.lanes.root?.subtreeWork ?? 0) / UNITS_A_MILLISECOND;
  }

  /** `cost` is the task's expected run time. If the comparator throws, the queue is unchanged. */
  add(task: Task, cost: number): void {
    task.arrival = ++this.arrivals;
    task.cost = toUnits(cost);
    this.lanes.add(task);
    this.size++;
  }

  remove(task: Task): void {
    if (!task.lane) return;
    this.lanes.remove(task, task.lane);
    this.size--;
  }

  /** The cost of the tasks that go before this one. Known only while it is the newest of its rank. */
  workAhead(task: Task): number | undefined {
    return task.lane?.tail === task ? (this.lanes.workThrough(task.lane) - task.cost) / UNITS_A_MILLISECOND : undefined;
  }

  /** Gives every task, in order, a new cost. `costOf` must leave the queue alone. */
  reprice(costOf: (task: Task) => number): void {
    this.lanes.forEach((lane) => {
      lane.work = 0;
      lane.forEach((task) => {
        task.cost = toUnits(costOf(task));
        lane.work += task.cost;
      });
    });
  }
}
