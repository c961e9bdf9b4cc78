import type { Logger } from '@deferral/core';
import type { PoolClient } from 'pg';
import { type Callback, deliver, isFromServer, Statement } from './statement';
import type { Wire } from './wire';

const QUERY_CANCELED = '57014';
/** The server ignores a cancel that overtakes its query, so another follows after this long, and ever less often. */
const CANCEL_AGAIN_AFTER = 25;
/** How long a statement that was cancelled, or has failed, may take to end before its connection is closed. */
const GRACE = 2000;
/** The same for one that is never cancelled, from when its request ends. */
const LONG_GRACE = 30_000;

interface Job {
  readonly statement: Statement;
  readonly done: Callback;
  /** The server has stopped it, so there is nothing to cancel. */
  hasFailed?: boolean;
}

type Query = (query: unknown, values: unknown, callback?: unknown) => unknown;

/**
 * A client, from when the pool gives it until it is fit to go back. A cancel hits whatever its connection is running,
 * so statements go to the client one at a time, and none goes while a cancel may be on its way.
 */
export class Checkout {
  /** Resolves when the pool has the client again. */
  readonly ended: Promise<void>;
  private readonly jobs: Job[] = [];
  private readonly original: Pick<PoolClient, 'query' | 'release'>;
  private running: Job | undefined = undefined;
  private sentCount = 0;
  /** Why no more statements but a rollback are sent. */
  private stopped: { readonly reason: unknown } | undefined = undefined;
  private isCancelling = false;
  private isReleased = false;
  /** Nothing is waited for any more. */
  private isClosed = false;
  private isBack = false;
  /** Truthy if the pool must not use the connection again. */
  private flaw: Error | boolean | undefined = undefined;
  private graceTimer: NodeJS.Timeout | undefined = undefined;
  private wakeCanceller: (() => void) | undefined = undefined;
  private onAborted: ((reason: unknown) => void) | undefined = undefined;
  private end!: () => void;

  constructor(
    readonly client: PoolClient,
    private readonly wire: Wire,
    private readonly signal: AbortSignal,
    private readonly logger: Logger,
  ) {
    this.ended = new Promise((resolve) => {
      this.end = resolve;
    });
    this.original = { query: client.query, release: client.release };
    // The client stays the same object, since libraries keep records of their own by it.
    Object.assign(client, { query: this.query, release: this.release });
    client.on('drain', this.onDrain).on('error', this.onClosed).on('end', this.onClosed);
    signal.addEventListener('abort', this.onAbort);
    if (signal.aborted) this.onAbort();
  }

  /** The whole of a pool's `query`. It rejects as soon as the signal aborts, and does not wait for the cancel. */
  sendAndRelease(statement: Statement): Promise<unknown> {
    const { signal } = this;
    const result = this.send(statement);
    result.then(
      () => this.release(),
      // As pg's pool does, so that it leaves a server that has become a read-only replica.
      (error) => this.release(error === signal.reason ? undefined : error),
    );
    return new Promise((resolve, reject) => {
      this.onAborted = reject;
      this.ended.then(() => resolve(result));
    });
  }

  private send(statement: Statement): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const done: Callback = (error, result) => (error ? reject(error) : resolve(result));
      if (statement.submittable) statement.submittable.callback ??= done;
      this.enqueue(statement, done);
    });
  }

  readonly release = (flaw?: Error | boolean): void => {
    if (this.isReleased) throw new Error('Release called on a client that has already been released to the pool');
    this.isReleased = true;
    this.flaw ||= flaw;
    if (flaw) this.stop(flaw instanceof Error ? flaw : new Error('The client was released to be closed'));
    // A cursor that was left open would never end.
    else if (this.running?.statement.submittable && !this.stopped) this.allow(LONG_GRACE);
    this.advance();
  };

  private readonly query: Query = (query, values, callback) => {
    // Somebody has kept this function, and the connection may be another's by now.
    if (this.isBack) return (this.original.query as Query).call(this.client, query, values, callback);
    const statement = new Statement(query, values, callback);
    const { submittable } = statement;
    if (!submittable) return deliver(this.send(statement), statement.callback, null);
    if (statement.callback) submittable.callback ??= statement.callback;
    this.enqueue(statement, (error) => process.nextTick(() => this.wire.refuse(submittable, error)));
    return submittable;
  };

  private enqueue(statement: Statement, done: Callback): void {
    this.jobs.push({ statement, done });
    this.advance();
  }

  private advance(): void {
    while (this.isClosed || !(this.running || this.isCancelling || this.wire.isBusy)) {
      const job = this.jobs.shift();
      if (job) this.start(job);
      else if (!this.isReleased) return;
      else if (this.wire.isInTransaction && !this.flaw) this.rollBack();
      else return void this.handBack();
    }
    // Behind a query that is not ours, and so cannot be cancelled.
    if (!this.running && (this.stopped || this.isReleased)) this.allow(LONG_GRACE);
  }

  private start(job: Job): void {
    const { statement } = job;
    if (this.stopped && (this.isClosed || !statement.isRollback)) {
      this.noteLoss();
      job.done(this.stopped.reason);
      return;
    }
    // A client that is closed fails the statement in its own words.
    if (!this.isClosed) this.running = job;
    this.sentCount++;
    if (this.stopped) this.allow(LONG_GRACE);
    try {
      const result = (this.original.query as Query).call(this.client, statement.query, statement.values);
      if (statement.submittable) return;
      (result as Promise<unknown>).then(
        (value) => job.done(null, value),
        (error) => this.onFailure(job, error),
      );
    } catch (error) {
      // The client may be left waiting for an answer to what it never sent.
      job.done(error);
      this.close();
    }
  }

  private onFailure(job: Job, error: unknown): void {
    job.hasFailed = isFromServer(error);
    // After pg's `query_timeout` the server may never answer.
    if (this.running === job) this.allow(GRACE);
    const wasStopped = this.isClosed || (isFromServer(error) && error.code === QUERY_CANCELED);
    job.done(wasStopped && this.stopped ? this.stopped.reason : error);
  }

  private rollBack(): void {
    if (!this.stopped) this.logger.warn({}, 'A client was released inside a transaction, which is being rolled back');
    const done: Callback = (error) => {
      this.flaw ||= Boolean(error);
    };
    this.start({ statement: new Statement('ROLLBACK', undefined, undefined), done });
    this.allow(GRACE);
  }

  private stop(reason: unknown): void {
    if (this.stopped) return;
    this.stopped = { reason };
    const job = this.running;
    if (!job || job.hasFailed) return;
    const isCancellable = !job.statement.isRollback && !job.statement.mayCommit;
    this.allow(isCancellable ? GRACE : LONG_GRACE);
    if (isCancellable) this.cancel(job);
  }

  private async cancel(job: Job): Promise<void> {
    this.isCancelling = true;
    if (this.sentCount > 1) this.noteLoss();
    for (let pause = CANCEL_AGAIN_AFTER; this.running === job; pause *= 2) {
      if (!(await this.wire.cancel(GRACE))) {
        if (!this.isClosed) this.logger.warn({}, 'A query could not be cancelled, so its connection is being closed');
        this.close();
      } else if (this.running === job) await this.pause(pause);
    }
    this.isCancelling = false;
    if (!this.isClosed) this.advance();
  }

  private pause(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, milliseconds);
      this.wakeCanceller = () => resolve(clearTimeout(timer));
    });
  }

  /** What is lost outside a transaction may have been the undoing of an earlier `SET ROLE` or advisory lock. */
  private noteLoss(): void {
    if (this.sentCount > 0 && !this.wire.isInTransaction) this.flaw ||= true;
  }

  /** Closes the connection unless the server is ready within this time. */
  private allow(milliseconds: number): void {
    clearTimeout(this.graceTimer);
    this.graceTimer = setTimeout(() => this.close(), milliseconds);
  }

  private close(): void {
    if (this.isClosed) return;
    this.wire.destroy();
    this.onClosed();
  }

  private endStatement(): void {
    this.running = undefined;
    clearTimeout(this.graceTimer);
    this.wakeCanceller?.();
  }

  private handBack(): void {
    if (this.isBack) return;
    const { client } = this;
    this.isBack = this.isClosed = true;
    clearTimeout(this.graceTimer);
    client.off('drain', this.onDrain).off('end', this.onClosed).off('error', this.onClosed);
    this.signal.removeEventListener('abort', this.onAbort);
    Object.assign(client, this.original);
    client.release(this.flaw);
    this.end();
  }

  private readonly onAbort = (): void => {
    this.onAborted?.(this.signal.reason);
    this.stop(this.signal.reason);
    this.advance();
  };

  /** The server is ready again. A query's callback may be called before that, as it is for an error. */
  private readonly onDrain = (): void => {
    this.endStatement();
    this.advance();
  };

  private readonly onClosed = (): void => {
    this.isClosed = true;
    this.flaw ||= true;
    this.endStatement();
    this.advance();
  };
}
