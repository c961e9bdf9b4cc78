const TURN_BUDGET = 10;
const RESOLVED = Promise.resolve();

/**
 * Tasks that follow each other on the microtask queue are quick, but never let timers or I/O run. When a backlog has
 * held the event loop for a whole budget, the next starts wait for its next turn.
 */
export class TurnBudget {
  private nextTurn: NodeJS.Immediate | undefined = undefined;
  private turnEndsAt = 0;
  private readonly postponed: (() => void)[] = [];

  /** Whether a task may start in this turn. */
  allows(now: number, hasBacklog: boolean): boolean {
    if (this.nextTurn) return now <= this.turnEndsAt;
    if (hasBacklog) {
      this.turnEndsAt = now + TURN_BUDGET;
      this.nextTurn = setImmediate(TurnBudget.onNextTurn, this);
    }
    return true;
  }

  defer(start: () => void, isAllowed: boolean): void {
    if (isAllowed) RESOLVED.then(start);
    else this.postponed.push(start);
  }

  /** Call when no task is left. */
  reset(): void {
    if (!this.nextTurn) return;
    clearImmediate(this.nextTurn);
    this.nextTurn = undefined;
  }

  private static onNextTurn(budget: TurnBudget): void {
    budget.nextTurn = undefined;
    for (const start of budget.postponed.splice(0)) RESOLVED.then(start);
  }
}
