import { LaneTree } from './lane-tree';
import type { Task } from './task';

/** Waiting tasks by rank, then by arrival. Every operation but `reprice` is logarithmic in the number of ranks. */
export class TaskQueue {
  size = 0;
  private arrivals = 0;
  private readonly lanes: LaneTree;

  constructor(readonly compare: (a: Task, b: Task) => number) {
    this.lanes = new LaneTree(compare);
  }

  get first(): Task | undefined {
    return this.lanes.edge('left')?.head;
  }

  get last(): Task | undefined {
    return this.lanes.edge('right')?.tail;
  }

  get oldest(): Task | undefined {
    return this.lanes.root?.oldest;
  }

  /** The sum of all costs. */
  get work(): number {
    return this.lanes.root?.subtreeWork ?? 0;
  }

  /** `cost` is the task's expected run time. If the comparator throws, the queue is unchanged. */
  add(task: Task, cost: number): void {
    task.arrival = ++this.arrivals;
    const lane = this.lanes.laneFor(task);
    if (lane.tail !== task) {
      task.previous = lane.tail;
      lane.tail.next = task;
      lane.tail = task;
    }
    task.lane = lane;
    task.cost = cost;
    lane.work += cost;
    this.size++;
    this.lanes.changed(lane);
  }

  remove(task: Task): void {
    const { lane, previous, next } = task;
    if (!lane) return;
    task.lane = task.previous = task.next = undefined;
    this.size--;
    if (!previous && !next) {
      this.lanes.remove(lane);
      return;
    }
    if (previous) previous.next = next;
    else lane.head = next as Task;
    if (next) next.previous = previous;
    else lane.tail = previous as Task;
    lane.work -= task.cost;
    this.lanes.changed(lane);
  }

  /** The cost of the tasks that go before this one. Known only while it is the newest of its rank. */
  workAhead(task: Task): number | undefined {
    return task.lane?.tail === task ? this.lanes.workThrough(task.lane) - task.cost : undefined;
  }

  /** Gives every task, in order, a new cost. `costOf` must leave the queue alone. */
  reprice(costOf: (task: Task) => number): void {
    this.lanes.forEach((lane) => {
      lane.work = 0;
      for (let task: Task | undefined = lane.head; task; task = task.next) {
        task.cost = costOf(task);
        lane.work += task.cost;
      }
    });
  }
}
