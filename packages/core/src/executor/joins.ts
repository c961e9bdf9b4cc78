/** How a task is tied to those that wait for it, and to those that it waits for. */
export class Joins<Task> {
  /** The task that started it, and may be about to wait for it. */
  caller: Task | undefined = undefined;
  waiter: Task | undefined = undefined;
  readonly awaited = new Set<Task>();
  borrower: Task | undefined = undefined;
  lender: Task | undefined = undefined;
}
