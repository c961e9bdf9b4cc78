import { inEmptyContext } from '../context/ambient';
import { now } from '../context/clock';
import type { Logger } from '../logging/logger';
import type { OverloadState } from './admission/overload-state';
import type { Kind } from './kind';
import type { KindGate } from './kind-gate';
import type { LimitReason } from './limit/kind-limit';
import type { PoolLoad } from './pool-load';
import type { Task } from './task';
import { channels } from './task-events';
import type { ExecutorStats, TaskExecutor } from './task-executor';

/** An overload must also be seen to end when no task comes or goes. */
const CHECK_INTERVAL = 250;

const refusedIn = ({ rejectedCount, shedCount }: ExecutorStats): number => rejectedCount + shedCount;

/** Tells the operator when the pool or a kind becomes overloaded, and when that ends. */
export class OverloadReporter {
  /** Set while either is overloaded. */
  private timer: NodeJS.Timeout | undefined = undefined;
  private poolSince: number | undefined = undefined;
  /** Each closing line counts the refusals since the last, which include those that proved the overload. */
  private refusedBefore = 0;
  private readonly limited = new Map<Kind<Task>, { readonly since: number; readonly refused: number }>();

  constructor(
    private readonly executor: TaskExecutor,
    private readonly state: OverloadState,
    private readonly load: PoolLoad,
    private readonly kinds: KindGate,
    private readonly logger: () => Logger,
  ) {}

  /** Call after any change to the queue or the slots. */
  update(): void {
    const { state, executor } = this;
    if (state.isOverloaded) state.observe(this.load.idleShare, now());
    if (state.isOverloaded && this.poolSince === undefined) this.begin();
    else if (!state.isOverloaded && this.poolSince !== undefined) this.end(this.poolSince);
    const overloaded = state.isOverloaded || this.kinds.isLimiting;
    if (overloaded === (this.timer !== undefined)) return;
    clearInterval(this.timer);
    this.timer = overloaded ? inEmptyContext(() => setInterval(() => this.check(), CHECK_INTERVAL).unref()) : undefined;
    if (channels.executorOverload.hasSubscribers) channels.executorOverload.publish({ executor, overloaded });
  }

  limitChanged(kind: Kind<Task>, reason: LimitReason, ceiling: number): void {
    const { name, limitValue, refused, timedOut, abandoned } = kind;
    const before = this.limited.get(kind);
    if (!before) {
      this.limited.set(kind, { since: now(), refused });
      this.warn({ kind: name, reason, timedOut, abandoned }, 'A kind of work is overloaded, and is being limited');
    } else if (limitValue === Infinity) {
      this.limited.delete(kind);
      const fields = { duration: Math.round(now() - before.since), refused: refused - before.refused };
      this.warn({ kind: name, reason, ...fields }, 'The limit on a kind of work is lifted');
    }
    if (channels.executorLimit.hasSubscribers) {
      channels.executorLimit.publish({
        executor: this.executor,
        kind: name,
        limit: Math.min(limitValue, ceiling),
        reason,
      });
    }
    this.update();
  }

  stop(): void {
    this.state.reset();
    this.update();
  }

  private check(): void {
    this.kinds.review(now());
    this.update();
  }

  private begin(): void {
    this.poolSince = now();
    const { limit, activeCount, queueSize, refusals } = this.executor.stats();
    const reason = this.load.busyCount < this.load.slotCount ? 'event-loop' : 'slots';
    this.warn({ reason, limit, activeCount, queueSize, refusals }, 'The executor is overloaded');
  }

  private end(since: number): void {
    this.poolSince = undefined;
    const stats = this.executor.stats();
    const refused = refusedIn(stats) - this.refusedBefore;
    this.refusedBefore += refused;
    this.warn({ limit: stats.limit, duration: Math.round(now() - since), refused }, 'The overload has ended');
  }

  /** Ends are warnings too, so that a log which shows the start also shows the end. */
  private warn(fields: object, message: string): void {
    // The line is about no one request, and must not get the log fields of whichever happens to be running.
    inEmptyContext(() => this.logger().warn({ executor: this.executor.name, ...fields }, message));
  }
}
