import type { Account } from './fair-shares';
import { Line, type Queued } from './line';

/** Queued tasks that rank alike: a heap of tenants' lines, the least served on top. Also a node of the LaneTree. */
export class Lane<T extends Queued<T>> {
  readonly lines: Line<T>[] = [];
  /** The cost of this lane's tasks, and of the whole subtree's. */
  work = 0;
  subtreeWork = 0;
  parent: Lane<T> | undefined = undefined;
  left: Lane<T> | undefined = undefined;
  right: Lane<T> | undefined = undefined;
  readonly balance = Math.random();
  /** Made for the second line: with many priorities in use, most lanes have one. */
  private byAccount: Map<Account, Line<T>> | undefined = undefined;

  /** Any of its tasks, to compare ranks with. */
  get sample(): T {
    return this.top.head;
  }

  /** The task whose turn it is. Accounts are charged behind the heap's back, so its top is checked first. */
  get next(): T {
    while (this.lines.length > 1 && this.top.served !== this.top.account.served) this.place(this.top, 0);
    return this.top.head;
  }

  push(task: T, account: Account): void {
    this.work += task.cost;
    const known = this.lines[0]?.account === account ? this.top : this.byAccount?.get(account);
    const line = known ?? new Line(this, account);
    line.push(task);
    if (known) return;
    if (this.lines.length > 0) this.byAccount ??= new Map([[this.top.account, this.top]]);
    this.byAccount?.set(account, line);
    this.place(line, this.lines.push(line) - 1);
  }

  remove(task: T, line: Line<T>): void {
    this.work -= task.cost;
    line.remove(task);
    if (line.size > 0) return;
    this.byAccount?.delete(line.account);
    const last = this.lines.pop() as Line<T>;
    if (last !== line) this.place(last, line.index);
  }

  private get top(): Line<T> {
    return this.lines[0] as Line<T>;
  }

  /** Renews the line's keys, and sifts it from `index` to where they belong. */
  private place(line: Line<T>, index: number): void {
    const { lines } = this;
    line.served = line.account.served;
    line.since = line.head.arrival;
    let at = index;
    const swapWith = (other: Line<T>): void => {
      lines[at] = other;
      [other.index, at] = [at, other.index];
    };
    while (at > 0 && precedes(line, lines[(at - 1) >> 1])) swapWith(lines[(at - 1) >> 1] as Line<T>);
    for (;;) {
      const [left, right] = [lines[2 * at + 1], lines[2 * at + 2]];
      const child = precedes(right, left) ? right : left;
      if (!child || !precedes(child, line)) break;
      swapWith(child);
    }
    lines[at] = line;
    line.index = at;
  }
}

function precedes<T extends Queued<T>>(a: Line<T> | undefined, b: Line<T> | undefined): boolean {
  return a !== undefined && b !== undefined && (a.served === b.served ? a.since < b.since : a.served < b.served);
}
