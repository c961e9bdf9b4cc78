import { Cancellation } from '../../context/cancellation';
import { now, toDeadline } from '../../context/clock';
import { ignore, isThenable } from '../../context/waiting';
import type { SubmitOptions, TaskContext, TaskExecutor } from '../../executor/task-executor';
import type { OwnedTask, TaskOwner } from '../../executor/task-owner';
import { AsyncRequestTimeoutError, ClientDisconnectedError } from '../../failure/errors';
import { toError } from '../../failure/to-error';
import { consoleLogger } from '../../logging/logger';
import { abandon } from '../../wait/async-values';
import { watchClose } from '../response/close-watch';
import type { NodeRequest } from '../response/node-types';
import { answerTimeout } from './answer-timeout';
import type { Passage } from './passage';
import type { PollWatch, Watched } from './poll-watch';
import type { RequestKind } from './request-kinds';
import { mute, onAnswer, onAnswerToNobody, onLook } from './response-hooks';

/** A body that has not arrived this long after its handler started is an upload, which goes at its client's pace. */
const UPLOAD_AFTER = 20;
/** How long a cancelled handler that gives no sign of its end keeps its slot; and one that has its signal to go by. */
const MAX_OVERRUN = 30_000;
const MAX_HEEDING_OVERRUN = 1000;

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
 *    │          ▼          ▲       an upload or a long poll goes on without one.
 *    │       overdue ──────┤
 *    └─────────────────────┘
 */
type State = 'queued' | 'running' | 'overdue' | 'ended';

/** A request that runs its app's handlers as a task. It is also the options of that task, and its owner. */
export class GatedRequest implements SubmitOptions, TaskOwner, Watched {
  readonly priority: number | undefined;
  readonly tenant: string | undefined;
  readonly expiresAt: number;
  readonly isSheddable = true;
  position = -1;
  context: TaskContext | undefined = undefined;
  private state: State = 'queued';
  private task: OwnedTask | undefined = undefined;
  private cancellation: Cancellation | undefined = undefined;
  /** Set while the handler holds a slot beyond its first stretch of code. */
  private freeSlot: (() => void) | undefined = undefined;
  private startedAt = 0;
  /** Whether the host has a promise for the handler's end. If not, the end is read from what it does to the response. */
  private isEndKnown = false;
  private isCounted = false;
  private deadlineTimer: NodeJS.Timeout | undefined = undefined;
  private parkTimer: NodeJS.Timeout | undefined = undefined;

  constructor(
    private readonly passage: Passage,
    private readonly requestKind: RequestKind,
    private readonly terms: GateTerms,
  ) {
    this.priority = terms.priority;
    this.tenant = terms.tenant;
    this.expiresAt = terms.timeout ? now() + terms.timeout : Infinity;
  }

  get owner(): TaskOwner {
    return this;
  }

  get isHurried(): boolean {
    return this.terms.isHurried;
  }

  get kind(): string {
    return this.requestKind.name;
  }

  /** These two serve an executor that is not ours. */
  get signal(): AbortSignal {
    this.cancellation ??= new Cancellation();
    return this.cancellation.signal;
  }

  get deadline(): number | undefined {
    return toDeadline(this.expiresAt);
  }

  submit(): void {
    const { req, res } = this.passage;
    const { executor, outer } = this.terms;
    outer?.handOver(executor);
    watchClose(req, res, (wasSent) => this.onClose(wasSent));
    if (this.state !== 'queued') return;
    if (this.terms.timeout) this.startClock();
    executor.submit((context) => this.run(context), this).then(undefined, (error) => this.interrupt(toError(error)));
  }

  adopt(task: OwnedTask): void {
    this.task = task;
  }

  /** The task's promise rejects next. Answering waits for that, so that no host's code runs inside the executor. */
  expireEarly(): void {}

  parkIfPolling(time: number): void {
    if (time - this.startedAt < this.requestKind.pollAfter) return;
    this.count(this.state === 'running');
    this.park();
  }

  /** The next gate keeps the deadline. Waiting for a second slot of one executor while holding the first is a deadlock. */
  private handOver(executor: TaskExecutor): void {
    clearTimeout(this.deadlineTimer);
    this.terms.outer?.handOver(executor);
    if (executor !== this.terms.executor) return;
    this.task?.disregard();
    this.end();
  }

  private startClock(): void {
    const onExpiry = (): void => this.interrupt(new AsyncRequestTimeoutError({ retryAfterSeconds: 1 }));
    this.deadlineTimer = setTimeout(onExpiry, this.terms.timeout);
  }

  private run(context: TaskContext): Promise<void> | undefined {
    if (this.state !== 'queued') return undefined;
    const { req, res } = this.passage;
    this.state = 'running';
    this.startedAt = now();
    this.context = context;
    (req as Carrier)[ADMITTED] = this;
    const end = (): void => this.end();
    const result = this.passage.proceed(end);
    if (isThenable(result)) {
      this.isEndKnown = true;
      result.then(end, end);
    }
    if (res.headersSent) this.end();
    if (this.state !== 'running') return undefined;

    onAnswer(res, () => this.onResponse());
    this.terms.pollWatch?.add(this);
    if (this.terms.pollWatch && this.requestKind.isPolling) {
      this.task?.disregard();
      return undefined;
    }
    if (isUploading(req)) this.parkTimer = setTimeout(() => this.parkIfUploading(), UPLOAD_AFTER);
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

  /** A refusal, a timeout, a disconnect or a shutdown. Only a disconnect matters once the response has begun. */
  private interrupt(error: Error): void {
    const { state, passage } = this;
    const isGone = error instanceof ClientDisconnectedError;
    if (state === 'overdue' || (state === 'ended' && !isGone)) return;
    // Middleware that puts `writeHead` back as it found it hides the beginning of the response.
    if (state === 'running' && !isGone && passage.res.headersSent) {
      this.end();
      return;
    }
    clearTimeout(this.deadlineTimer);
    this.state = state === 'running' ? 'overdue' : 'ended';
    if (state === 'queued') passage.refuse(error);
    else if (state === 'running') this.overrun(isGone ? undefined : error);
    this.cancel(error);
    if (this.state === 'overdue') this.limitOverrun();
    else if (state === 'queued') this.terms.outer?.end();
  }

  private cancel(error: Error): void {
    this.task?.cancel(error);
    this.cancellation?.cancel(error);
    this.terms.outer?.cancel(error);
  }

  /** The handler cannot be stopped, so it keeps its slot, and whatever it answers must do no harm. */
  private overrun(answer: Error | undefined): void {
    const { res } = this.passage;
    const end = this.isEndKnown ? ignore : (): void => this.end();
    if (!answer) {
      onAnswerToNobody(res, end);
      return;
    }
    this.passage.timedOut?.((body) => {
      if (!(body instanceof Error)) abandon(body, answer, consoleLogger);
      end();
    });
    answerTimeout(this.passage, answer);
    mute(res, end);
  }

  private limitOverrun(): void {
    const isHeeding = !this.isEndKnown && this.task?.wasCutShort;
    clearTimeout(this.parkTimer);
    this.parkTimer = setTimeout(() => this.end(), isHeeding ? MAX_HEEDING_OVERRUN : MAX_OVERRUN).unref();
  }

  private onClose(wasSent: boolean): void {
    const { res } = this.passage;
    if (this.state === 'overdue' && !this.isEndKnown) onLook(res, ['headersSent', 'writableEnded'], () => this.end());
    // A handler that has said all has nothing to stop, and a response that was injected never counts as sent.
    else if (wasSent || (this.state === 'ended' && res.writableEnded)) this.onResponse();
    else this.interrupt(new ClientDisconnectedError());
  }

  /** The response has begun or is over. After a timeout that is the gate's own answer, and says nothing of the handler. */
  private onResponse(): void {
    if (this.state !== 'overdue') this.end();
  }

  private end(): void {
    if (this.state === 'ended') return;
    // Something upstream has answered a request that still waits.
    if (this.state === 'queued') {
      this.interrupt(new ClientDisconnectedError());
      return;
    }
    this.state = 'ended';
    // Node keeps its list for a delay if the last timer in it was unreferenced, and need not build it for each request.
    if (this.deadlineTimer) clearTimeout(this.deadlineTimer.unref());
    if (this.parkTimer) clearTimeout(this.parkTimer);
    if (this.terms.pollWatch) this.requestKind.answeredAfter(now() - this.startedAt);
    this.count(false);
    this.freeSlot?.();
    this.freeSlot = undefined;
  }
}

function isUploading(req: NodeRequest): boolean {
  if ('stream' in req && req.httpVersionMajor > 1) return !req.stream.endAfterHeaders && !req.stream.state.remoteClose;
  const { 'content-length': length = '0', 'transfer-encoding': coding } = req.headers;
  return req.complete === false && (length !== '0' || coding !== undefined);
}
