import { clearTimer, now } from '../../context/clock';
import { RESOLVED } from '../../context/waiting';
import type { SubmitOptions, TaskContext, TaskExecutor } from '../../executor/task-executor';
import type { OwnedTask, TaskOwner } from '../../executor/task-owner';
import { AsyncRequestTimeoutError, ClientDisconnectedError } from '../../failure/errors';
import { toError } from '../../failure/to-error';
import { watchClose } from '../response/close-watch';
import type { NodeRequest } from '../response/node-types';
import { type OverdueHandler, Overrun } from './overrun';
import type { Passage } from './passage';
import type { PollWatch, Watched } from './poll-watch';
import type { RequestKind } from './request-kinds';
import { RequestTask } from './request-task';
import { onAnswer } from './response-hooks';

/** A body that has not arrived this long after its handler started is an upload, which goes at its client's pace. */
const UPLOAD_AFTER = 20;

const ADMITTED = Symbol('deferral.gatedRequest');
type Carrier = { [ADMITTED]?: GatedRequest };
/** The request as the last gate that let it in has it. */
export const admitted = (req: object): GatedRequest | undefined => (req as Carrier)[ADMITTED];

export interface GateTerms {
  readonly priority: number | undefined;
  readonly tenant: string | undefined;
  /** Milliseconds; 0 for none. */
  readonly timeout: number;
  /** True when the timeout is the caller's. */
  readonly isHurried: boolean;
  /** Holds the request while its handler runs, to ask it `parkIfPolling`. Undefined where no request is a poll. */
  readonly pollWatch: PollWatch | undefined;
  readonly executor: TaskExecutor;
  /** The same request at a gate that it has passed before. `timeout` is within what that has left. */
  readonly outer: GatedRequest | undefined;
}

/**
 * queued ──► running ──► ended     The slot is held while it is running or overdue, unless it has been parked:
 *    │          ▼          ▲       an upload, a long poll or a handler that is presumed over goes on without one.
 *    │       overdue ──────┤
 *    └─────────────────────┘
 */
type State = 'queued' | 'running' | 'overdue' | 'ended';

/** A request that runs its app's handlers as a task. It is also the options of that task, and its owner. */
export class GatedRequest implements SubmitOptions, TaskOwner, Watched, OverdueHandler {
  /** Infinity again once the handler has answered in time. */
  expiresAt: number;
  startedAt = 0;
  position = -1;
  private state: State = 'queued';
  private task: OwnedTask | undefined = undefined;
  private taskContext: TaskContext | undefined = undefined;
  /** Set while the handler holds a slot beyond its first stretch of code. */
  private freeSlot: (() => void) | undefined = undefined;
  private isCounted = false;
  private hasThrown = false;
  private deadlineTimer: NodeJS.Timeout | undefined = undefined;
  private uploadTimer: NodeJS.Timeout | undefined = undefined;
  private overrun: Overrun | undefined = undefined;

  constructor(
    readonly passage: Passage,
    readonly requestKind: RequestKind,
    private readonly terms: GateTerms,
  ) {
    this.expiresAt = terms.timeout ? now() + terms.timeout : Infinity;
  }

  get owner(): TaskOwner {
    return this;
  }

  get priority(): number | undefined {
    return this.terms.priority;
  }

  get tenant(): string | undefined {
    return this.terms.tenant;
  }

  get kind(): string {
    return this.requestKind.name;
  }

  get isHurried(): boolean {
    return this.terms.isHurried;
  }

  get isSheddable(): boolean {
    return true;
  }

  get hasFailed(): boolean {
    return this.hasThrown || this.passage.res.statusCode >= 500;
  }

  get startsAtOnce(): boolean {
    return true;
  }

  /** What the handler may know of its task. Undefined until it has started. */
  get context(): TaskContext | undefined {
    const { taskContext } = this;
    if (taskContext && !(taskContext instanceof RequestTask)) this.taskContext = new RequestTask(taskContext, this);
    return this.taskContext;
  }

  submit(): void {
    const { req, res } = this.passage;
    const { executor, outer, timeout } = this.terms;
    outer?.handOver(executor);
    watchClose(req, res, (wasSent) => this.onClose(wasSent));
    if (this.state !== 'queued') return;
    if (timeout) this.deadlineTimer = setTimeout(() => this.onDeadline(), timeout);
    executor.execute((context) => this.run(context), this);
  }

  adopt(task: OwnedTask): void {
    this.task = task;
  }

  /** `taskFailed` comes next. */
  expireEarly(): void {}

  /** The answer waits for a promise job, so that no host's code runs in the middle of the executor's. */
  taskFailed(error: unknown): boolean {
    RESOLVED.then(() => this.interrupt(toError(error)));
    return true;
  }

  parkIfPolling(time: number): void {
    if (time - this.startedAt < this.requestKind.pollAfter) return;
    this.count(this.state === 'running');
    this.park();
  }

  presumeEnded(): void {
    this.count(undefined);
    this.park();
  }

  /** The handler has ended, or has begun its response. */
  end(): void {
    const { state } = this;
    if (state === 'ended') return;
    // Something upstream has answered a request that still waits.
    if (state === 'queued') {
      this.interrupt(new ClientDisconnectedError());
      return;
    }
    if (state === 'running') this.expiresAt = Infinity;
    this.requestKind.answered(this.startedAt, now());
    this.leave();
  }

  private leave(): void {
    this.state = 'ended';
    clearTimer(this.deadlineTimer);
    clearTimer(this.uploadTimer);
    this.overrun?.stop();
    this.count(false);
    this.freeSlot?.();
    this.freeSlot = undefined;
  }

  /** The next gate keeps the deadline. Waiting for a second slot of one executor while holding the first is a deadlock. */
  private handOver(executor: TaskExecutor): void {
    clearTimer(this.deadlineTimer);
    this.terms.outer?.handOver(executor);
    if (executor !== this.terms.executor) return;
    this.task?.disregard();
    this.leave();
  }

  private run(context: TaskContext): Promise<void> | undefined {
    if (this.state !== 'queued') return undefined;
    const { req, res } = this.passage;
    this.state = 'running';
    this.startedAt = now();
    this.taskContext = context;
    (req as Carrier)[ADMITTED] = this;
    this.passage.proceed((hasThrown) => {
      this.hasThrown ||= hasThrown === true;
      this.end();
    });
    if (res.headersSent) this.onResponse();
    if (this.state !== 'running') return undefined;

    onAnswer(res, () => this.onResponse());
    this.terms.pollWatch?.add(this);
    if (this.terms.pollWatch && this.requestKind.isPolling) {
      this.task?.disregard();
      return undefined;
    }
    if (isUploading(req)) this.uploadTimer = setTimeout(() => this.parkIfUploading(), UPLOAD_AFTER);
    return new Promise((resolve) => {
      this.freeSlot = resolve;
    });
  }

  private parkIfUploading(): void {
    if (!isUploading(this.passage.req)) return;
    this.count(undefined);
    this.park();
  }

  /** The handler goes on with no slot, and its time is left out of the executor's estimates. */
  private park(): void {
    if (this.freeSlot) this.task?.disregard();
    this.freeSlot?.();
    this.freeSlot = undefined;
  }

  /** Tells its kind, once, whether it was a long poll. */
  private count(isPoll: boolean | undefined): void {
    if (!this.isCounted && isPoll !== undefined) this.requestKind.count(isPoll);
    this.isCounted = true;
    this.terms.pollWatch?.remove(this);
  }

  private onDeadline(): void {
    this.interrupt(new AsyncRequestTimeoutError({ retryAfterSeconds: 1 }));
  }

  /** A refusal, a timeout, a disconnect or a shutdown. Only a disconnect matters once the response has begun. */
  private interrupt(error: Error): void {
    const { state, passage } = this;
    const isGone = error instanceof ClientDisconnectedError;
    clearTimer(this.deadlineTimer);
    if (state === 'queued') {
      this.state = 'ended';
      passage.refuse(error);
      this.cancel(error);
      this.terms.outer?.end();
    } else if (state === 'running') {
      // Middleware that puts `writeHead` back as it found it hides the beginning of the response.
      if (!isGone && passage.res.headersSent) this.end();
      else this.beginOverrun(error);
    } else if (state === 'ended' && isGone) this.cancel(error);
  }

  private beginOverrun(cause: Error): void {
    this.state = 'overdue';
    this.overrun = new Overrun(this, cause);
    this.overrun.begin();
    this.cancel(cause);
    if (this.state === 'overdue' && this.freeSlot) this.overrun.limit(this.task?.wasCutShort === true);
  }

  private cancel(error: Error): void {
    this.task?.cancel(error);
    this.terms.outer?.cancel(error);
  }

  private onClose(wasSent: boolean): void {
    if (this.state === 'overdue') this.overrun?.responseClosed();
    // A handler that has said all has nothing to stop, and a response that was injected never counts as sent.
    else if (wasSent || (this.state === 'ended' && this.passage.res.writableEnded)) this.end();
    else this.interrupt(new ClientDisconnectedError());
  }

  /** The response has begun. After a timeout that is the gate's own answer, and says nothing of the handler. */
  private onResponse(): void {
    if (this.state !== 'overdue') this.end();
  }
}

function isUploading(req: NodeRequest): boolean {
  if ('stream' in req && req.httpVersionMajor > 1) return !req.stream.endAfterHeaders && !req.stream.state.remoteClose;
  const { 'content-length': length = '0', 'transfer-encoding': coding } = req.headers;
  return req.complete === false && (length !== '0' || coding !== undefined);
}
