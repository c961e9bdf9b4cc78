import { Schedule } from './schedule';

/** A schedule that this process keeps by itself, on its own clocks. */
export class LocalSchedule extends Schedule {
  private due = 0;
  private lastDue: number | undefined = undefined;

  start(): void {
    this.wait(this.aimAt(this.parts.trigger.next(undefined)));
  }

  protected async step(): Promise<number | undefined> {
    const { trigger } = this.parts;
    const { due } = this;
    if (trigger.clock() < due) return this.aimAt(trigger.revise(due, this.lastDue));
    this.lastDue = due;
    await this.run(trigger.dateOf(due));
    return this.aimAt(trigger.next(due));
  }

  private aimAt(due: number | undefined): number | undefined {
    if (due === undefined) return undefined;
    this.due = due;
    return due - this.parts.trigger.clock();
  }
}
