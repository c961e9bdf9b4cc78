import { DEADLINE_TOLERANCE, now } from '../../context/clock';
import { RESOLVED } from '../../context/waiting';
import type { TaskContext } from '../../executor/task-executor';
import type { Outcome } from '../../executor/task-owner';
import { AsyncRequestTimeoutError, ClientDisconnectedError } from '../../failure/errors';
import type { OuterScope } from '../../lifecycle/request-clock';
import { channels, outcomeOf, type ProtectedRequest } from '../../request/request-events';
import { watchClose } from '../response/close-watch';
import { isStreamedPage } from '../response/streamed-page';
import { GateClock } from './gate-clock';
import { Overrun } from './overrun';
import type { Passage } from './passage';
import type { Route } from './route';
import type { Sweep, Swept } from './sweep';

const SCOPE = Symbol('deferral.requestScope');
type Carrier = { [SCOPE]?: RequestScope };
export const scopeOf = (req: object): RequestScope | undefined => (req as Carrier)[SCOPE];

/** What a scope needs of the gate that the request has reached. */
export interface ScopeRules {
  readonly sweep: Sweep;
  readonly lease: number;
  readonly uploadIdleTimeout: number | undefined;
  /** Set in a dry run, where nothing is done to the request. */
  readonly report: ((route: string, event: 'refused' | 'timedOut') => void) | undefined;
  addRefusalHeaders(passage: Passage): void;
}

/** The request's task at the last gate that it has reached. Each call goes on to the gates before that one. */
export interface Admission {
  readonly route: Route;
  readonly context: TaskContext | undefined;
  readonly isQueued: boolean;
  readonly holdsSizedSlot: boolean;
  settle(outcome: Outcome): void;
  cancel(error: Error): void;
  freeSlot(): void;
  /** It goes on with no slot, and outside its route's limit. */
  park(): void;
  /** Tells whether all are parked. */
  parkIfPolling(time: number): boolean;
}

interface Follower {
  close(wasSent: boolean): void;
}

/** `page` is a response that has begun, and counts until its end. A request that is `cancelled` had no answer of its own. */
type State = 'open' | 'page' | 'answered' | 'cancelled';

/**
 * The one owner of a protected request: its deadline, its cancellation, its tenant and the watch on its connection.
 * Every gate that it passes shares it, and so does the lifecycle of a handler behind them.
 */
export class RequestScope implements Swept, OuterScope, ProtectedRequest {
  readonly clock: GateClock;
  tenant: string | undefined = undefined;
  cancelReason: Error | undefined = undefined;
  admission: Admission | undefined = undefined;
  position = -1;
  private state: State = 'open';
  private isWatching = false;
  private wasSent: boolean | undefined = undefined;
  /** True once the host has said that the handlers have ended well. */
  private hasResult = false;
  private handler: Promise<unknown> | undefined = undefined;
  private overrun: Overrun | undefined = undefined;
  private followers: Follower[] | undefined = undefined;
  private readonly sweep: Sweep;

  constructor(
    private passage: Passage,
    public rules: ScopeRules,
  ) {
    this.clock = new GateClock(passage.req);
    this.sweep = rules.sweep;
    if (!rules.report || !scopeOf(passage.req)) (passage.req as Carrier)[SCOPE] = this;
  }

  get expiresAt(): number {
    const isLifted = this.rules.report !== undefined || (this.state !== 'cancelled' && this.hasBegun);
    return isLifted ? Infinity : this.clock.expiresAt;
  }

  get isHurried(): boolean {
    return this.clock.isHurried;
  }

  get method(): string {
    return this.passage.req.method ?? 'GET';
  }

  get route(): string | undefined {
    return this.admission ? this.admission.route.label : this.passage.route;
  }

  get isDispatched(): boolean {
    return this.followers !== undefined;
  }

  private get hasBegun(): boolean {
    return this.passage.res.headersSent || (this.hasResult && !this.passage.answersLater);
  }

  /** The request has come to a gate, or, with no `admission`, to a host that will bring it there after its hooks. */
  enter(passage: Passage, rules: ScopeRules, admission?: Admission): void {
    this.passage = passage;
    this.rules = rules;
    this.admission = admission;
    this.state = 'open';
    this.sweep.add(this);
    if (this.isWatching) return;
    this.isWatching = true;
    if (channels.protectionStart.hasSubscribers) channels.protectionStart.publish({ request: this });
    watchClose(passage.req, passage.res, this.onClose.bind(this));
  }

  get isOver(): boolean {
    return this.state === 'cancelled' || this.wasSent !== undefined;
  }

  /** A handler's lifecycle takes its close from here, and so hears of a timeout at once. */
  lend(follower: Follower): void {
    if (this.wasSent !== undefined) follower.close(this.wasSent);
    else this.followers = this.followers ? [...this.followers, follower] : [follower];
  }

  /** The host's word that the handlers have ended. */
  handlersEnded(hasThrown: boolean): void {
    this.hasResult = !hasThrown;
    this.follow(RESOLVED);
  }

  /** Nothing is done with a handler's promise unless the handler is late. */
  follow(handler: Promise<unknown>): void {
    this.handler = handler;
    if (!this.overrun) return;
    this.overrun.isFollowed = true;
    handler.then(this.overrun.end, this.overrun.end);
  }

  check(time: number): void {
    const { admission, clock } = this;
    if (!admission?.isQueued) {
      this.noticeAnswer();
      if (this.state === 'answered') return;
      if (clock.followUpload(time, this.rules.uploadIdleTimeout)) admission?.park();
      if (clock.expiresAt === Infinity && admission?.parkIfPolling(time)) this.sweep.remove(this);
    }
    if (time >= clock.expiresAt) this.expire();
  }

  noticeAnswer(): void {
    const { res } = this.passage;
    if (this.state === 'open' && this.hasBegun) {
      if (this.admission?.route.endsInTime && isStreamedPage(res)) this.state = 'page';
      else this.finish(this.outcome);
    } else if (this.state === 'page' && res.writableEnded) this.finish('served');
  }

  expire(): void {
    // A page is lost to its route's limit, unless it is its reader who is slow. It is never cut.
    if (this.state === 'page') this.finish(Reflect.get(this.passage.res, 'writableNeedDrain') ? 'served' : 'timedOut');
    else if (this.rules.report) this.finish('timedOut');
    else this.interrupt(new AsyncRequestTimeoutError({ retryAfterSeconds: 1 }));
  }

  /** A refusal, a timeout, a disconnect or a shutdown. Only a disconnect matters once the response has begun. */
  interrupt(error: Error): void {
    const { admission, passage } = this;
    const isGone = error instanceof ClientDisconnectedError;
    if (this.cancelReason) return;
    if (!admission?.isQueued) this.noticeAnswer();
    if (this.state !== 'open' && !isGone) return;
    this.cancelReason = error;
    if (this.state !== 'open') {
      this.finish('abandoned');
      admission?.cancel(error);
      return;
    }
    this.state = 'cancelled';
    this.sweep.remove(this);
    if (!isGone) this.rules.addRefusalHeaders(passage);
    if (admission?.isQueued) passage.refuse(error);
    else if (!isGone || admission?.holdsSizedSlot) this.beginOverrun(error);
    admission?.settle(isGone ? 'abandoned' : outcomeOf(error) === 'timeout' ? 'timedOut' : 'failed');
    admission?.cancel(error);
    if (!this.overrun || !admission?.holdsSizedSlot) admission?.freeSlot();
    if (this.overrun && !isGone) this.end(true);
  }

  /** Work that was handed the deadline fails with it, perhaps just before the sweep would have come. */
  private get outcome(): Outcome {
    const { statusCode } = this.passage.res;
    if (statusCode < 400) return 'served';
    return statusCode >= 500 && now() >= this.clock.expiresAt - DEADLINE_TOLERANCE ? 'timedOut' : 'failed';
  }

  private finish(outcome: Outcome): void {
    if (this.state === 'answered') return;
    this.state = 'answered';
    this.sweep.remove(this);
    this.admission?.settle(outcome);
    this.admission?.freeSlot();
  }

  private beginOverrun(cause: Error): void {
    const { admission } = this;
    this.overrun = new Overrun(this.passage, this.rules.lease, () => admission?.freeSlot());
    this.overrun.begin(cause);
    // A request that times out before its gate never gets to a handler.
    const handler = admission ? this.handler : RESOLVED;
    if (handler) this.follow(handler);
  }

  private onClose(wasSent: boolean): void {
    if (this.wasSent !== undefined) return;
    const { admission, passage } = this;
    // A handler that has said all has nothing to stop, and a response that was injected never counts as sent.
    if (admission?.isQueued || !(wasSent || passage.res.writableEnded)) this.interrupt(new ClientDisconnectedError());
    else if (this.state !== 'cancelled') {
      this.finish(this.outcome);
      const route = admission?.route;
      if (route && !route.endsInTime) route.endsInTime = passage.res.statusCode === 200 && now() < this.clock.expiresAt;
    }
    this.end(wasSent);
  }

  private end(wasSent: boolean): void {
    this.wasSent = wasSent;
    if (this.followers) for (const follower of this.followers) follower.close(wasSent);
    if (!channels.protectionEnd.hasSubscribers) return;
    const { cancelReason } = this;
    const { statusCode, headersSent } = this.passage.res;
    const outcome = cancelReason ? outcomeOf(cancelReason) : statusCode >= 500 ? 'error' : 'result';
    const status = cancelReason instanceof ClientDisconnectedError && !headersSent ? cancelReason.status : statusCode;
    channels.protectionEnd.publish({ request: this, outcome, status, duration: now() - this.clock.arrivedAt });
  }
}
