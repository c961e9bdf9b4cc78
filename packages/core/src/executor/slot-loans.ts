import { Joins } from './joins';
import type { Task } from './task';

// A task that waits for another lends it its slot, to one at a time. The lender is idle meanwhile, so no more tasks
// work at once than there are slots, and a pool full of waiting parents cannot deadlock.

function joinsOf(task: Task): Joins<Task> {
  task.joins ??= new Joins();
  return task.joins;
}

function waitersOf(task: Task): Task[] {
  const chain: Task[] = [];
  for (let each: Task | undefined = task; each; each = each.joins?.waiter) chain.push(each);
  return chain;
}

export function calledBy(caller: Task, task: Task): void {
  joinsOf(task).caller = caller;
}

/** Records that `waiter` waits for `task`. Whoever waits for the waiter, on any executor, may now have to lend. */
export function join(waiter: Task, task: Task): void {
  if (waiter.state !== 'running' || task.state === 'ended' || task.joins?.waiter) return;
  const chain = waitersOf(waiter);
  if (chain.includes(task)) return;
  joinsOf(task).waiter = waiter;
  joinsOf(waiter).awaited.add(task);
  for (const each of chain) each.host.blocked(each);
}

const canLend = (task: Task): boolean =>
  task.state === 'running' && task.run?.slot !== undefined && !task.joins?.borrower;

/** Picks a task that is queued behind `lender` while `lender` waits for it, unless the slot is lent already. */
export function nextBorrower(lender: Task): Task | undefined {
  if (!lender.joins || !canLend(lender)) return undefined;
  const borrower = findQueued(lender, lender);
  lender.joins.borrower = borrower;
  if (borrower) joinsOf(borrower).lender = lender;
  return borrower;
}

function findQueued(lender: Task, waiter: Task): Task | undefined {
  for (const task of waiter.joins?.awaited ?? []) {
    // A task running on the lender's own executor has a slot of its own to lend.
    const found = task.host === lender.host ? task.line && task : findQueued(lender, task);
    if (found) return found;
  }
  return undefined;
}

/** Forgets a task that has ended. Returns the task whose slot it had borrowed. */
export function unjoin(task: Task): Task | undefined {
  const { joins } = task;
  if (!joins) return undefined;
  task.joins = undefined;
  joins.waiter?.joins?.awaited.delete(task);
  if (joins.lender?.joins) joins.lender.joins.borrower = undefined;
  return joins.lender;
}
