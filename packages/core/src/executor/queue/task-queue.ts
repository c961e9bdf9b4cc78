import type { Account } from './fair-shares';
import type { Lane } from './lane';
import { LaneTree } from './lane-tree';
import type { Line, Queued } from './line';

// Costs are kept as small integers: their sums stay exact, and V8 stores them with no allocation.
const UNITS_A_MILLISECOND = 100;
const toUnits = (milliseconds: number): number => Math.min(milliseconds * UNITS_A_MILLISECOND + 0.5, 2 ** 30) | 0;
/** With more tenants waiting than this, the work ahead of a task is estimated from a sample of them. */
const SAMPLED_LINES = 32;

/** Who is next: by rank, then the tenant that has had least, then by arrival. */
export class TaskQueue<T extends Queued<T>> {
  size = 0;
  private arrivals = 0;
  private readonly lanes: LaneTree<T>;

  constructor(readonly compare: (a: T, b: T) => number) {
    this.lanes = new LaneTree(compare);
  }

  get first(): T | undefined {
    return this.lanes.first?.next;
  }

  /** Of the lowest rank, the newest task of the tenant that has most waiting. */
  get last(): T | undefined {
    return this.lanes.last?.lines.reduce((a, b) => (b.size / b.account.weight > a.size / a.account.weight ? b : a))
      .tail;
  }

  /** Takes a search of every rank and tenant. */
  get oldest(): T | undefined {
    let oldest: T | undefined;
    this.lanes.forEach(({ lines }) => {
      for (const { head } of lines) if (!oldest || head.arrival < oldest.arrival) oldest = head;
    });
    return oldest;
  }

  /** A task of the highest rank that has one which `matches`. It may take a search of the whole queue. */
  find(matches: (task: T) => boolean): T | undefined {
    let found: T | undefined;
    this.lanes.forEach(({ lines }) => {
      for (const line of lines) found ??= line.find(matches);
    });
    return found;
  }

  /** The sum of all costs, in milliseconds. */
  get work(): number {
    return (this.lanes.root?.subtreeWork ?? 0) / UNITS_A_MILLISECOND;
  }

  /** `cost` is the task's expected run time. If the comparator throws, the queue is unchanged. */
  add(task: T, account: Account, cost: number): void {
    task.arrival = ++this.arrivals;
    task.cost = toUnits(cost);
    this.lanes.add(task, account);
    account.queued++;
    this.size++;
  }

  remove(task: T): void {
    if (!task.line) return;
    task.line.account.queued--;
    this.lanes.remove(task, task.line);
    this.size--;
  }

  /** The cost of the tasks that go before this one. Known only while it is the newest of its line. */
  workAhead(task: T): number | undefined {
    const { line } = task;
    if (line?.tail !== task) return undefined;
    return (this.lanes.workBefore(line.lane) + workInLaneBefore(line, line.work - task.cost)) / UNITS_A_MILLISECOND;
  }

  /** Gives every task a new cost. `costOf` is told the work ahead at the new costs, and must leave the queue alone. */
  reprice(costOf: (task: T, workAhead: number) => number): void {
    let workBefore = 0;
    this.lanes.forEach((lane: Lane<T>) => {
      lane.work = 0;
      for (const line of lane.lines) {
        let work = 0;
        line.forEach((task) => {
          task.cost = toUnits(costOf(task, (workBefore + workInLaneBefore(line, work)) / UNITS_A_MILLISECOND));
          work += task.cost;
        });
        line.work = work;
        lane.work += work;
      }
      workBefore += lane.work;
    });
  }
}

/** What the lane will serve before a task that has `ownWork` ahead of it in its line. */
function workInLaneBefore<T extends Queued<T>>(line: Line<T>, ownWork: number): number {
  const { lines } = line.lane;
  if (lines.length === 1) return ownWork;
  const turn = line.account.served * UNITS_A_MILLISECOND + ownWork / line.account.weight;
  const stride = Math.ceil(lines.length / SAMPLED_LINES);
  let work = ownWork;
  for (let index = 0; index < lines.length; index += stride) {
    const other = lines[index] as Line<T>;
    const lead = turn - other.account.served * UNITS_A_MILLISECOND;
    if (other !== line && lead >= 0)
      work += stride * Math.min(other.work, lead * other.account.weight + other.head.cost);
  }
  return work;
}
