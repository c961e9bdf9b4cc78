const TURN_BUDGET = 10;
const RESOLVED = Promise.resolve();

/**
 * Starts tasks on the microtask queue, which is quick but never lets timers or I/O run. When a backlog has held the
 * event loop for a whole budget, the next starts wait for its next turn.
 */
export class TurnBudget {
  private nextTurn: NodeJS.Immediate | undefined = undefined;
  private turnStartedAt = 0;
  private postponed: (() => void)[] = [];

  start(run: () => void, now: number, hasBacklog: boolean): void {
    if (!this.nextTurn && hasBacklog) {
      this.turnStartedAt = now;
      this.nextTurn = setImmediate(() => this.onNextTurn());
    }
    if (this.nextTurn && now - this.turnStartedAt > TURN_BUDGET) this.postponed.push(run);
    else RESOLVED.then(run);
  }

  /** Call when no task is left. */
  reset(): void {
    if (!this.nextTurn) return;
    clearImmediate(this.nextTurn);
    this.nextTurn = undefined;
  }

  private onNextTurn(): void {
    this.nextTurn = undefined;
    for (const run of this.postponed.splice(0)) RESOLVED.then(run);
  }
}
