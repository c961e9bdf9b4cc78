import { inEmptyContext } from '../../context/ambient';
import { Cancellation } from '../../context/cancellation';
import type { TaskContext } from '../../executor/task-executor';
import type { Outcome } from '../../executor/task-owner';
import { AsyncRequestTimeoutError } from '../../failure/errors';
import type { Logger } from '../../logging/logger';
import { GatedRequest } from './gated-request';
import { RequestTask } from './request-task';

const LOG_INTERVAL = 10_000;

/** Logs the first thing that would have happened at once, and the rest as counts by route, one line at a time. */
export function dryRunLog(logger: Logger): (route: string, event: 'refused' | 'timedOut') => void {
  const counts = { refused: new Map<string, number>(), timedOut: new Map<string, number>() };
  let timer: NodeJS.Timeout | undefined;
  const flush = (): void => {
    const { refused, timedOut } = counts;
    timer = undefined;
    if (refused.size + timedOut.size === 0) return;
    const fields = { refused: Object.fromEntries(refused), timedOut: Object.fromEntries(timedOut) };
    refused.clear();
    timedOut.clear();
    timer = inEmptyContext(() => setTimeout(flush, LOG_INTERVAL).unref());
    logger.warn(fields, 'Dry run: overload protection would have turned these requests away');
  };
  return (route, event) => {
    counts[event].set(route, (counts[event].get(route) ?? 0) + 1);
    if (!timer) flush();
  };
}

/** The handlers run at once. A task that only stands for them goes through the executor, and meets their fate. */
export class ShadowRequest extends GatedRequest {
  override isQueued = false;
  private readonly cancellation = new Cancellation();
  private outcome: Outcome | undefined = undefined;
  private isGivenUp = false;

  override get context(): TaskContext {
    const { cancellation, priority, tenant } = this;
    const task = {
      name: 'dry-run',
      priority,
      tenant,
      get signal() {
        return cancellation.signal;
      },
    };
    this.taskContext ??= new RequestTask(task, this.scope);
    return this.taskContext;
  }

  override get holdsSizedSlot(): boolean {
    return false;
  }

  override submit(): void {
    super.submit();
    this.proceed();
  }

  override taskFailed(): boolean {
    if (!this.isGivenUp) this.scope.rules.report?.(this.kind, 'refused');
    this.isGivenUp = true;
    return true;
  }

  override settle(outcome: Outcome): void {
    const isWaiting = this.task?.state === 'waiting' || this.task?.state === 'claimed';
    if (outcome === 'timedOut' && !this.isGivenUp) {
      this.isGivenUp = true;
      // A page that has begun would not have been cut.
      if (!this.passage.res.headersSent) this.scope.rules.report?.(this.kind, outcome);
      if (isWaiting) this.task?.cancel(new AsyncRequestTimeoutError());
    }
    if (isWaiting) this.outcome = outcome;
    else super.settle(outcome);
  }

  override cancel(error: Error): void {
    this.isGivenUp = true;
    this.cancellation.cancel(error);
    super.cancel(error);
  }

  protected override run(): Promise<void> | undefined {
    this.watchForPolling();
    if (!this.outcome) return this.holdSlot();
    // The request was answered while its shadow waited, so the shadow's time says nothing.
    this.task?.disregard();
    super.settle(this.outcome);
    return undefined;
  }
}
