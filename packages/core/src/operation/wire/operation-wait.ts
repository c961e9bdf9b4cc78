import { clearTimer, now } from '../../context/clock';
import { toError } from '../../failure/to-error';
import {
  type Interruption,
  OWN_WAIT,
  type SelfWaiting,
  type ShutdownClaim,
  Wait,
  type WaitHost,
} from '../../wait/wait';
import type { Ledger } from '../run/definition';
import { unconfirmedOperation } from '../store/errors';
import { hasEnded, type OperationRecord } from '../store/operation-store';
import { Watch, type WatchListener } from '../store/watch';
import { preferencesOf } from './request-headers';

export interface WaitTerms {
  readonly ledger: Ledger;
  /** Milliseconds, unless the client prefers another time. */
  readonly wait: number;
  readonly maxWait: number;
  /** Whether the request started the operation. */
  readonly isStart: boolean;
  begin(watch: Watch): Promise<void> | void;
  /** The answer for the operation as it stands, ended or not. */
  answer(record: OperationRecord): unknown;
}

/** A deadline that is not the route's to move is met with this share of its time to spare, up to a limit. */
const SPARE_SHARE = 0.2;
const MAX_SPARE = 500;

/**
 * Waits for an operation to end, for as long as the client and the route agree. That time replaces the route's timeout,
 * and its end is an answer like any other. Nothing that happens to the request reaches the operation.
 */
export class OperationWait extends Wait implements WatchListener {
  private readonly watch: Watch;
  private answerAt = 0;
  private timer: NodeJS.Timeout | undefined = undefined;
  private appliedWait: string | undefined = undefined;
  private prefersAsync = false;

  constructor(
    host: WaitHost,
    private readonly terms: WaitTerms,
  ) {
    super(host, 0);
    this.watch = new Watch(terms.ledger.store, terms.ledger.audience, this);
  }

  /** A client that is told to come back must find the operation there. */
  override get shutdownClaim(): ShutdownClaim {
    const { isStart, ledger } = this.terms;
    return isStart && !(this.watch.record && ledger.store.isDurable) ? 'finish' : 'endless';
  }

  start(): void {
    const { host, terms } = this;
    const { wait: preferred, respondAsync } = preferencesOf(host.request);
    const startedAt = now();
    const left = host.expiresAt - startedAt;
    const wanted = preferred ?? (respondAsync ? 0 : terms.wait);
    const time = Math.max(Math.min(wanted, terms.maxWait, left - Math.min(left * SPARE_SHARE, MAX_SPARE)), 0);
    this.answerAt = time && startedAt + time;
    this.appliedWait = preferred === undefined ? undefined : `wait=${Math.floor(time / 1000)}`;
    this.prefersAsync = respondAsync;
    host.park(this);
    terms.begin(this.watch)?.catch((error) => host.settle(this, toError(error)));
  }

  onChange(record: OperationRecord): void {
    if (hasEnded(record) || this.answerAt === 0) this.answer();
    else this.timer ??= setTimeout(this.answer.bind(this), Math.max(Math.ceil(this.answerAt - now()), 0));
  }

  onInterruption(): void {
    this.answer();
  }

  override interrupt(cause: Interruption, error: Error): void {
    if (cause === 'disconnect') this.host.settle(this, error);
    else if (this.watch.record) this.answer();
    else this.host.settle(this, unconfirmedOperation(error));
  }

  override end(): void {
    this.answer();
  }

  override abort(): void {
    clearTimer(this.timer);
    this.watch.stop();
  }

  override complete(): void {
    this.abort();
  }

  private answer(): void {
    const { host, watch } = this;
    const record = watch.record as OperationRecord;
    this.abort();
    const applied = this.prefersAsync && !hasEnded(record) ? ['respond-async'] : [];
    if (this.appliedWait) applied.push(this.appliedWait);
    if (applied.length > 0) host.response.setDefaults({ 'Preference-Applied': applied.join(', ') });
    host.runInContext(() => host.settle(this, this.outcomeFor(record)));
  }

  /** This is called from a store's or a timer's stack, where a throw would have nobody to answer it. */
  private outcomeFor(record: OperationRecord): unknown {
    try {
      return this.terms.answer(record);
    } catch (error) {
      return toError(error);
    }
  }
}

/** A handler's result that waits on these terms. */
export class Watching implements SelfWaiting {
  constructor(private readonly terms: WaitTerms) {}

  [OWN_WAIT](host: WaitHost): Wait {
    return new OperationWait(host, this.terms);
  }
}
