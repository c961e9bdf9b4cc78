import { TaskRejectedError } from '@deferral/core';
import { Redis } from 'ioredis';
import type { ConnectionSettings } from './connection-options';
import {
  explainFailedAttempt,
  isFromReplica,
  isRefusal,
  readDismissal,
  unavailable,
  withoutArguments,
} from './failures';
import { checkServer, primaryNeeded, type ServerReport } from './server-check';
import { DISCONNECT_TIMEOUT, GuardedSentinelConnector, guardSocket } from './sockets';

const MAX_PENDING = 100_000;
const FIRST_DELAY = 50;
const MAX_DELAY = 1000;

export interface ConnectionListener {
  acceptsReplica(): boolean;
  onReady(warnings: readonly string[]): void;
  /** The connection broke, or else an attempt to make it failed. */
  onLost(error: Error, wasReady: boolean): void;
  /** Redis is there, but refused a command: it is out of memory, say, or the user lacks a permission. */
  onRefused(error: Error): void;
}

/** `greeting` is from when the socket is open until the server has passed its check. */
type Phase = 'connecting' | 'greeting' | 'ready' | 'lost' | 'closed';

/**
 * One connection that is re-established for ever, and never stores commands for later. They wait for the first attempt
 * to connect or reconnect; if that fails, they fail at once until Redis is back.
 *
 * The attempts are made here, because ioredis gives up for good after some failures, and forgets its back-off as soon
 * as any server answers, even a replica.
 */
export class Connection {
  readonly client: Redis;
  /** What the server was when the connection last became ready. */
  isOnReplica = false;
  private phase: Phase = 'connecting';
  private readySince = 0;
  private failures = 0;
  private hasAttemptFailed = false;
  /** The first error of the present socket. */
  private cause: Error | undefined;
  /** What commands fail with until the connection is ready again. */
  private lastCause: Error | undefined;
  private retry: NodeJS.Timeout | undefined;
  private attempt = Promise.resolve();
  /** Set while commands wait for an attempt. */
  private endAttempt: (() => void) | undefined;
  private pendingCount = 0;
  private onDrained: (() => void) | undefined;

  /** `blockTime` is how long its commands may rightly go unanswered. */
  constructor(
    private readonly settings: ConnectionSettings,
    private readonly listener: ConnectionListener,
    { blockTime = 0, watchesSentinels = false } = {},
  ) {
    this.client = new Redis({
      Connector: settings.client.sentinels && GuardedSentinelConnector,
      ...settings.client,
      failoverDetector: watchesSentinels,
      lazyConnect: true,
      retryStrategy: null,
      sentinelRetryStrategy: () => null,
      sentinelReconnectStrategy: () => settings.timeout,
      connectTimeout: settings.timeout,
      socketTimeout: settings.timeout + blockTime,
      sentinelCommandTimeout: settings.timeout / 2,
      disconnectTimeout: DISCONNECT_TIMEOUT,
      enableReadyCheck: false,
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      autoResubscribe: false,
      maintNotifications: 'disabled',
      replyMapping: 'legacy',
    });
    this.client.on('error', (error) => {
      // The check of the server names a refused SELECT better.
      if ((error as { command?: { name: string } }).command?.name !== 'select') this.cause ??= withoutArguments(error);
    });
    this.client.on('connect', () => this.onSocketOpen()).on('end', () => this.onEnd());
    this.beginAttempt();
    this.connect();
  }

  get isReady(): boolean {
    return this.phase === 'ready' && this.client.status === 'ready';
  }

  /** Commands are sent in the order of their calls. Every failure is a TaskRejectedError. */
  async run<T>(command: (client: Redis) => Promise<T>): Promise<T> {
    if (this.pendingCount >= MAX_PENDING) throw new TaskRejectedError('full');
    this.pendingCount++;
    try {
      await this.attempt;
      if (!this.isReady) throw this.lastCause ?? new Error('There is no connection to Redis');
      return await command(this.client);
    } catch (caught) {
      const error = withoutArguments(caught);
      if (this.isReady && isRefusal(error)) this.onRefused(error);
      throw unavailable(error);
    } finally {
      if (--this.pendingCount === 0) this.onDrained?.();
    }
  }

  /** Gives up a connection that is ready, and makes a new one. */
  reconnect(cause: Error): void {
    if (this.isReady) this.breakSocket(cause);
  }

  /** Cuts short the pause after a failed attempt, and lets commands wait for the next. One that flaps keeps its pause. */
  retryNow(): void {
    if (this.phase !== 'lost' || !this.hasAttemptFailed || !this.retry) return;
    clearTimeout(this.retry);
    this.beginAttempt();
    this.connect();
  }

  /** Gives the commands in progress up to `grace` milliseconds to finish. */
  async close(grace = this.settings.timeout): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.onDrained = resolve;
      timer = setTimeout(resolve, this.pendingCount === 0 ? 0 : grace);
    });
    clearTimeout(timer);
    clearTimeout(this.retry);
    this.phase = 'closed';
    this.endAttempt?.();
    if (this.client.status === 'end') return;
    this.destroySocket();
    this.client.disconnect();
  }

  private async connect(): Promise<void> {
    this.phase = 'connecting';
    this.cause = this.retry = undefined;
    try {
      await this.client.connect();
    } catch {
      // The client ends, having reported why.
      return;
    }
    await checkServer(this.client, this.settings).then(
      (report) => this.onChecked(report),
      (error) => this.phase === 'greeting' && this.breakSocket(withoutArguments(error)),
    );
  }

  private onSocketOpen(): void {
    guardSocket(this.client);
    // ioredis drops these words when the server hangs up after them.
    this.client.stream.once('data', (chunk) => {
      this.cause ??= readDismissal(String(chunk));
    });
    if (this.phase === 'connecting') this.phase = 'greeting';
  }

  private onChecked({ isReplica, warnings }: ServerReport): void {
    if (this.phase !== 'greeting') return;
    if (isReplica && !this.listener.acceptsReplica()) {
      this.breakSocket(primaryNeeded());
      return;
    }
    this.isOnReplica = isReplica;
    this.phase = 'ready';
    this.readySince = performance.now();
    this.lastCause = undefined;
    this.endAttempt?.();
    this.listener.onReady(warnings);
  }

  private onRefused(error: Error): void {
    // After a failover the old primary is a replica, and the address may lead to the new one by now.
    if (isFromReplica(error)) this.reconnect(error);
    else this.listener.onRefused(error);
  }

  private breakSocket(cause: Error): void {
    this.cause ??= cause;
    this.destroySocket();
    this.onLost();
  }

  private destroySocket(): void {
    guardSocket(this.client);
    this.client.stream?.destroy();
  }

  private onLost(): void {
    const { phase } = this;
    if (phase === 'lost' || phase === 'closed') return;
    this.phase = 'lost';
    this.hasAttemptFailed = phase !== 'ready';
    const cause = this.cause ?? new Error('Redis closed the connection');
    this.lastCause =
      phase === 'ready' ? cause : explainFailedAttempt(cause, this.settings.client, phase === 'greeting');
    this.endAttempt?.();
    if (phase === 'ready') {
      if (performance.now() - this.readySince >= MAX_DELAY) this.failures = 0;
      this.beginAttempt();
    }
    this.listener.onLost(this.lastCause, phase === 'ready');
  }

  private onEnd(): void {
    this.onLost();
    if (this.phase === 'closed') return;
    const delay = this.failures === 0 ? 0 : Math.min(FIRST_DELAY * 2 ** (this.failures - 1), MAX_DELAY);
    this.failures++;
    this.retry = setTimeout(() => this.connect(), delay * (0.5 + Math.random() / 2));
  }

  private beginAttempt(): void {
    if (this.endAttempt) return;
    this.attempt = new Promise((resolve) => {
      const timer = setTimeout(() => this.endAttempt?.(), this.settings.timeout);
      this.endAttempt = () => {
        clearTimeout(timer);
        this.endAttempt = undefined;
        resolve();
      };
    });
  }
}
