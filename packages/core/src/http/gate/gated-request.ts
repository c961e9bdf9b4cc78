import { isTracking, withAmbient } from '../../context/ambient';
import { now } from '../../context/clock';
import { RESOLVED } from '../../context/waiting';
import type { PooledTaskExecutor } from '../../executor/pooled-task-executor';
import type { SubmitOptions, TaskContext } from '../../executor/task-executor';
import type { Outcome, OwnedTask, TaskOwner } from '../../executor/task-owner';
import { toError } from '../../failure/to-error';
import { holdBody } from '../body/arriving-body';
import type { Passage } from './passage';
import type { Admission, RequestScope } from './request-scope';
import { RequestTask } from './request-task';
import type { Route } from './route';
import type { RouteMatch } from './routes';

/** With no timeout and no size, a client that has waited this long was polling, and its leaving shows no overload. */
const POLL_AFTER = 10_000;

/** A request's task at one gate. It is also the options of that task, and its owner. */
export class GatedRequest implements Admission, SubmitOptions, TaskOwner {
  route: Route;
  isQueued = true;
  protected task: OwnedTask | undefined = undefined;
  protected taskContext: TaskContext | undefined = undefined;
  /** Set while the handler holds a slot beyond its first stretch of code. */
  private release: (() => void) | undefined = undefined;
  private isFreed = false;
  private isSettled = false;
  /** Only kept with no timeout, to tell long polls. Undefined again once the request has been judged. */
  private startedAt: number | undefined = undefined;
  private releaseBody: (() => void) | undefined = undefined;
  /** The same request at the gate before this one. */
  private readonly outer: GatedRequest | undefined;

  constructor(
    readonly scope: RequestScope,
    protected readonly passage: Passage,
    private readonly executor: PooledTaskExecutor,
    private readonly match: RouteMatch,
    readonly priority: number | undefined,
  ) {
    this.route = match.route;
    this.outer = scope.admission as GatedRequest | undefined;
  }

  get owner(): TaskOwner {
    return this;
  }

  get expiresAt(): number {
    return this.scope.clock.expiresAt;
  }

  get tenant(): string | undefined {
    return this.scope.tenant;
  }

  get kind(): string {
    return this.route.name;
  }

  get isHurried(): boolean {
    return this.scope.isHurried;
  }

  get isSheddable(): boolean {
    return true;
  }

  get startsAtOnce(): boolean {
    return true;
  }

  get holdsSizedSlot(): boolean {
    return (!this.isFreed && this.executor.isSized) || this.outer?.holdsSizedSlot === true;
  }

  /** What the handler may know of its task. */
  get context(): TaskContext | undefined {
    const { taskContext } = this;
    if (taskContext && !(taskContext instanceof RequestTask))
      this.taskContext = new RequestTask(taskContext, this.scope);
    return this.taskContext ?? this.outer?.context;
  }

  submit(): void {
    // Waiting for a second slot of one executor while holding the first is a deadlock.
    for (let { outer } = this; outer; outer = outer.outer) if (outer.executor === this.executor) outer.parkHere();
    this.executor.execute(this.run.bind(this), this);
    if (this.isQueued) this.releaseBody = holdBody(this.passage.req);
  }

  adopt(task: OwnedTask): void {
    this.task = task;
  }

  /** `taskFailed` comes next. */
  expireEarly(): void {}

  /** The answer waits for a promise job, so that no host's code runs in the middle of the executor's. */
  taskFailed(error: unknown): boolean {
    RESOLVED.then(() => this.scope.interrupt(toError(error)));
    return true;
  }

  settle(outcome: Outcome): void {
    this.outer?.settle(outcome);
    if (this.isSettled || this.isQueued) return;
    this.isSettled = true;
    this.task?.settle(outcome);
    if (outcome === 'abandoned') return;
    const { route, startedAt } = this;
    const { statusCode } = this.passage.res;
    const isReal = outcome === 'timedOut' || statusCode < 400 || statusCode >= 500;
    if (route.learn && isReal) this.route = route.learn(this.match.segments) ?? route;
    if (startedAt === undefined) return;
    this.route.count(false);
    this.route.answeredAfter(now() - startedAt);
  }

  cancel(error: Error): void {
    this.releaseBody?.();
    this.task?.cancel(error);
    this.outer?.cancel(error);
  }

  freeSlot(): void {
    this.isFreed = true;
    this.release?.();
    this.outer?.freeSlot();
  }

  park(): void {
    this.parkHere();
    this.startedAt = undefined;
    this.outer?.park();
  }

  parkIfPolling(time: number): boolean {
    const { route, startedAt } = this;
    if (startedAt !== undefined && time - startedAt >= (this.executor.isSized ? route.pollAfter : POLL_AFTER)) {
      route.count(true);
      this.startedAt = undefined;
      this.parkHere();
    }
    return (this.outer?.parkIfPolling(time) ?? true) && this.startedAt === undefined;
  }

  private parkHere(): void {
    if (this.isFreed) return;
    this.isFreed = true;
    this.task?.disregard();
    this.release?.();
  }

  protected run(context: TaskContext): Promise<void> | undefined {
    this.isQueued = false;
    this.taskContext = context;
    this.releaseBody?.();
    this.releaseBody = undefined;
    this.watchForPolling();
    this.proceed();
    return this.holdSlot();
  }

  protected watchForPolling(): void {
    if (this.expiresAt !== Infinity) return;
    this.startedAt = now();
    if (this.route.isPolling && this.executor.isSized) this.parkHere();
  }

  protected proceed(): void {
    const ended = this.onEnded.bind(this);
    if (isTracking) withAmbient({ request: this.context }, () => this.passage.proceed(ended));
    else this.passage.proceed(ended);
    if (this.scope.admission === this) this.scope.noticeAnswer();
  }

  protected holdSlot(): Promise<void> | undefined {
    if (this.isFreed) return undefined;
    return new Promise((resolve) => {
      this.release = resolve;
    });
  }

  /** After a timeout the host of an earlier gate goes on, though the handlers have not ended. */
  private onEnded(hasThrown?: boolean): void {
    if (this.scope.admission === this) this.scope.handlersEnded(hasThrown === true);
  }
}
