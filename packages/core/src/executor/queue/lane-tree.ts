import type { Account } from './fair-shares';
import { Lane } from './lane';
import type { Line, Queued } from './line';

/**
 * Lanes in rank order, as a treap. Unlike a heap it can tell in logarithmic time how much work is ahead of a lane,
 * and which lane is last. With one priority in use it is a single node.
 */
export class LaneTree<T extends Queued<T>> {
  root: Lane<T> | undefined = undefined;

  constructor(private readonly compare: (a: T, b: T) => number) {}

  /** Puts the task in the lane that it ranks in, which may be a new one. */
  add(task: T, account: Account): void {
    let parent: Lane<T> | undefined;
    let order = 0;
    for (let lane = this.root; lane; lane = order < 0 ? lane.left : lane.right) {
      order = this.compare(task, lane.sample);
      if (!(order < 0 || order > 0)) {
        lane.push(task, account);
        this.changed(lane);
        return;
      }
      parent = lane;
    }
    const lane = new Lane<T>();
    lane.push(task, account);
    lane.parent = parent;
    if (!parent) this.root = lane;
    else if (order < 0) parent.left = lane;
    else parent.right = lane;
    while (lane.parent && lane.balance < lane.parent.balance) this.lift(lane, lane.parent);
    this.changed(lane);
  }

  remove(task: T, line: Line<T>): void {
    const { lane } = line;
    lane.remove(task, line);
    if (lane.lines.length > 0) {
      this.changed(lane);
      return;
    }
    while (lane.left && lane.right) this.lift(lane.left.balance < lane.right.balance ? lane.left : lane.right, lane);
    this.replace(lane, lane.left ?? lane.right);
    this.changed(lane.parent);
  }

  get first(): Lane<T> | undefined {
    let lane = this.root;
    while (lane?.left) lane = lane.left;
    return lane;
  }

  get last(): Lane<T> | undefined {
    let lane = this.root;
    while (lane?.right) lane = lane.right;
    return lane;
  }

  /** The work of the lanes that rank before this one. */
  workBefore(lane: Lane<T>): number {
    let work = lane.left?.subtreeWork ?? 0;
    for (let node = lane; node.parent; node = node.parent) {
      if (node === node.parent.right) work += node.parent.subtreeWork - node.subtreeWork;
    }
    return work;
  }

  /** Visits the lanes in order. The visitor may change their `work`. */
  forEach(visit: (lane: Lane<T>) => void, lane: Lane<T> | undefined = this.root): void {
    if (!lane) return;
    if (lane.left) this.forEach(visit, lane.left);
    visit(lane);
    if (lane.right) this.forEach(visit, lane.right);
    summarize(lane);
  }

  private changed(lane: Lane<T> | undefined): void {
    for (let node = lane; node; node = node.parent) summarize(node);
  }

  /** Rotates `lane` above its parent. */
  private lift(lane: Lane<T>, parent: Lane<T>): void {
    const [near, far] = lane === parent.left ? (['left', 'right'] as const) : (['right', 'left'] as const);
    const handedOver = lane[far];
    this.replace(parent, lane);
    parent[near] = handedOver;
    if (handedOver) handedOver.parent = parent;
    lane[far] = parent;
    parent.parent = lane;
    summarize(parent);
    summarize(lane);
  }

  private replace(lane: Lane<T>, successor: Lane<T> | undefined): void {
    const { parent } = lane;
    if (successor) successor.parent = parent;
    if (!parent) this.root = successor;
    else if (parent.left === lane) parent.left = successor;
    else parent.right = successor;
  }
}

function summarize<T extends Queued<T>>(lane: Lane<T>): void {
  const { left, right } = lane;
  lane.subtreeWork = lane.work + (left?.subtreeWork ?? 0) + (right?.subtreeWork ?? 0);
}
