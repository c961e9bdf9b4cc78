import type { Task } from './task';

/** Queued tasks that rank alike, in order of arrival. A lane is a node of the tree, and is never empty. */
export class Lane {
  head: Task;
  tail: Task;
  /** The expected run time of this lane's tasks. */
  work = 0;
  /** The same for the whole subtree. */
  subtreeWork = 0;
  /** The earliest arrival in the subtree. */
  oldest: Task;
  parent: Lane | undefined = undefined;
  left: Lane | undefined = undefined;
  right: Lane | undefined = undefined;
  readonly balance = Math.random();

  constructor(first: Task) {
    this.head = this.tail = this.oldest = first;
  }
}

/**
 * Lanes in rank order, as a treap. Unlike a heap it can tell in logarithmic time how much work is ahead of a lane,
 * and which lane is last. With one priority in use it is a single node.
 */
export class LaneTree {
  root: Lane | undefined = undefined;

  constructor(private readonly compare: (a: Task, b: Task) => number) {}

  /** The lane that `task` ranks in. If there is none, a new one that starts with it. */
  laneFor(task: Task): Lane {
    let parent: Lane | undefined;
    let order = 0;
    for (let lane = this.root; lane; lane = order < 0 ? lane.left : lane.right) {
      order = this.compare(task, lane.head);
      if (!(order < 0 || order > 0)) return lane;
      parent = lane;
    }
    const lane = new Lane(task);
    lane.parent = parent;
    if (!parent) this.root = lane;
    else if (order < 0) parent.left = lane;
    else parent.right = lane;
    while (lane.parent && lane.balance < lane.parent.balance) this.lift(lane, lane.parent);
    return lane;
  }

  remove(lane: Lane): void {
    while (lane.left && lane.right) this.lift(lane.left.balance < lane.right.balance ? lane.left : lane.right, lane);
    this.replace(lane, lane.left ?? lane.right);
    this.changed(lane.parent);
  }

  /** Call after a lane's `work` or `head` has changed. */
  changed(lane: Lane | undefined): void {
    for (let node = lane; node; node = node.parent) summarize(node);
  }

  edge(side: 'left' | 'right'): Lane | undefined {
    let lane = this.root;
    while (lane?.[side]) lane = lane[side];
    return lane;
  }

  /** The work of this lane and of all that rank before it. */
  workThrough(lane: Lane): number {
    let work = lane.work + (lane.left?.subtreeWork ?? 0);
    for (let node = lane; node.parent; node = node.parent) {
      if (node === node.parent.right) work += node.parent.subtreeWork - node.subtreeWork;
    }
    return work;
  }

  /** Visits the lanes in order. The visitor may change their `work`. */
  forEach(visit: (lane: Lane) => void, lane: Lane | undefined = this.root): void {
    if (!lane) return;
    if (lane.left) this.forEach(visit, lane.left);
    visit(lane);
    if (lane.right) this.forEach(visit, lane.right);
    summarize(lane);
  }

  /** Rotates `lane` above its parent. */
  private lift(lane: Lane, parent: Lane): void {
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

  private replace(lane: Lane, successor: Lane | undefined): void {
    const { parent } = lane;
    if (successor) successor.parent = parent;
    if (!parent) this.root = successor;
    else if (parent.left === lane) parent.left = successor;
    else parent.right = successor;
  }
}

function summarize(lane: Lane): void {
  const { left, right } = lane;
  lane.subtreeWork = lane.work + (left?.subtreeWork ?? 0) + (right?.subtreeWork ?? 0);
  lane.oldest = lane.head;
  if (left && left.oldest.arrival < lane.oldest.arrival) lane.oldest = left.oldest;
  if (right && right.oldest.arrival < lane.oldest.arrival) lane.oldest = right.oldest;
}
