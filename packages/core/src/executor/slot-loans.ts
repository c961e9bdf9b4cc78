import type { Task } from './task';

// A task that waits for another lends it its slot, to one at a time. The lender is idle meanwhile, so no more tasks
// work at once than there are slots, and a pool full of waiting parents cannot deadlock.

export class Joins {
  waiter: Task | undefined = undefined;
  readonly awaited = new Set<Task>();
  borrower: Task | undefined = undefined;
  lender: Task | undefined = undefined;
}

function joinsOf(task: Task): Joins {
  const terms = task.ownTerms;
  terms.joins ??= new Joins();
  return terms.joins;
}

function waitersOf(task: Task): Task[] {
  const chain: Task[] = [];
  for (let each: Task | undefined = task; each; each = each.terms.joins?.waiter) chain.push(each);
  return chain;
}

/** Records that `waiter` waits for `task`. Whoever waits for the waiter, on any executor, may now have to lend. */
export function join(waiter: Task, task: Task): void {
  if (waiter.state !== 'running' || task.state === 'ended' || task.terms.joins?.waiter) return;
  const chain = waitersOf(waiter);
  if (chain.includes(task)) return;
  joinsOf(task).waiter = waiter;
  joinsOf(waiter).awaited.add(task);
  for (const each of chain) each.terms.host.blocked(each);
}

/** Picks a task that is queued behind `lender` while `lender` waits for it, unless the slot is lent already. */
export function nextBorrower(lender: Task): Task | undefined {
  if (lender.state !== 'running' || !lender.terms.joins || lender.terms.joins.borrower) return undefined;
  const borrower = findQueued(lender, lender);
  lender.terms.joins.borrower = borrower;
  if (borrower) joinsOf(borrower).lender = lender;
  return borrower;
}

function findQueued(lender: Task, waiter: Task): Task | undefined {
  for (const task of waiter.terms.joins?.awaited ?? []) {
    // A task running on the lender's own executor has a slot of its own to lend.
    const found = task.terms.host === lender.terms.host ? task.lane && task : findQueued(lender, task);
    if (found) return found;
  }
  return undefined;
}

/** Forgets a task that has ended. Returns the task whose slot it had borrowed. */
export function unjoin(task: Task): Task | undefined {
  const { joins } = task.terms;
  if (!joins) return undefined;
  task.terms.joins = undefined;
  joins.waiter?.terms.joins?.awaited.delete(task);
  if (joins.lender?.terms.joins) joins.lender.terms.joins.borrower = undefined;
  return joins.lender;
}
