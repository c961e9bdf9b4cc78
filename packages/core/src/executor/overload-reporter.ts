import { inEmptyContext } from '../context/ambient';
import { now } from '../context/clock';
import type { Logger } from '../logging/logger';
import type { OverloadState } from './admission/overload-state';
import { channels } from './task-events';
import type { ExecutorStats, TaskExecutor } from './task-executor';

/** An overload must also be seen to end when no task comes or goes. */
const CHECK_INTERVAL = 250;

const refusedIn = ({ rejectedCount, shedCount }: ExecutorStats): number => rejectedCount + shedCount;

/** Keeps the overload state informed of idle slots, and tells the operator when an overload starts and ends. */
export class OverloadReporter {
  private present: { readonly since: number; readonly timer: NodeJS.Timeout } | undefined;
  /** Each closing line counts the refusals since the last, which include those that proved the overload. */
  private refusedBefore = 0;

  constructor(
    private readonly executor: TaskExecutor,
    private readonly state: OverloadState,
    private readonly idleShare: () => number,
    private readonly logger: () => Logger,
  ) {}

  /** Call after any change to the queue or the slots. */
  update(): void {
    const { state } = this;
    if (state.isOverloaded) state.observe(this.idleShare(), now());
    if (state.isOverloaded && !this.present) this.begin();
    else if (!state.isOverloaded && this.present) this.end();
  }

  stop(): void {
    this.state.reset();
    this.update();
  }

  private begin(): void {
    const stats = this.executor.stats();
    const timer = inEmptyContext(() => setInterval(() => this.update(), CHECK_INTERVAL).unref());
    this.present = { since: now(), timer };
    const { limit, activeCount, queueSize, refusals } = stats;
    this.announce(true, { limit, activeCount, queueSize, refusals }, 'The executor is overloaded');
  }

  private end(): void {
    const { since, timer } = this.present as NonNullable<typeof this.present>;
    this.present = undefined;
    clearInterval(timer);
    const stats = this.executor.stats();
    const refused = refusedIn(stats) - this.refusedBefore;
    this.refusedBefore += refused;
    const fields = { limit: stats.limit, duration: Math.round(now() - since), refused };
    this.announce(false, fields, 'The overload has ended');
  }

  /** Both lines are warnings, so that a log which shows the start also shows the end. */
  private announce(overloaded: boolean, fields: object, message: string): void {
    const { executor } = this;
    // The line is about no one request, and must not get the log fields of whichever happens to be running.
    inEmptyContext(() => this.logger().warn({ executor: executor.name, ...fields }, message));
    if (channels.executorOverload.hasSubscribers) channels.executorOverload.publish({ executor, overloaded });
  }
}
