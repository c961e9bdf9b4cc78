import { TaskRejectedError } from '@deferral/core';
import { Redis } from 'ioredis';
import type { ConnectionSettings } from './connection-options';

const MAX_PENDING = 100_000;

export interface ConnectionListener {
  onReady(): void;
  onLost(error: Error): void;
  /** Redis is there, but refused a command: it is out of memory, say, or the user lacks a permission. */
  onRefused(error: Error): void;
}

export const unavailable = (cause: unknown): TaskRejectedError => new TaskRejectedError('unavailable', { cause });

/**
 * One connection that is re-established for ever, and never stores commands for later. They wait for the first attempt
 * to connect or reconnect; if that fails, they fail at once until Redis is back.
 */
export class Connection {
  readonly client: Redis;
  private attempt = Promise.resolve();
  private endAttempt: () => void = () => {};
  private wasReady = false;
  private lastError: Error | undefined;
  private pendingCount = 0;
  private onDrained: (() => void) | undefined;

  constructor(
    private readonly settings: ConnectionSettings,
    private readonly listener: ConnectionListener,
  ) {
    const options = {
      ...settings.client,
      replyMapping: 'legacy' as const,
      enableOfflineQueue: false,
      maxRetriesPerRequest: 0,
      autoResendUnfulfilledCommands: false,
      autoResubscribe: false,
    };
    this.client = settings.url ? new Redis(settings.url, options) : new Redis(options);
    this.client.on('error', (error) => {
      this.lastError = error;
    });
    this.client.on('ready', () => this.onReady()).on('close', () => this.onClose());
    this.beginAttempt();
  }

  get isReady(): boolean {
    return this.client.status === 'ready';
  }

  /** Commands are sent in the order of their calls. Every failure is a TaskRejectedError. */
  async run<T>(command: (client: Redis) => Promise<T>): Promise<T> {
    if (this.pendingCount >= MAX_PENDING) throw new TaskRejectedError('full');
    this.pendingCount++;
    try {
      await this.attempt;
      if (!this.isReady) throw this.lastError ?? new Error('There is no connection to Redis');
      return await command(this.client);
    } catch (error) {
      if (this.isReady && (error as Error).name === 'ReplyError') this.listener.onRefused(error as Error);
      throw unavailable(error);
    } finally {
      if (--this.pendingCount === 0) this.onDrained?.();
    }
  }

  /** Gives the commands in progress up to the timeout to finish. */
  async close(): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.onDrained = resolve;
      timer = setTimeout(resolve, this.pendingCount === 0 ? 0 : this.settings.timeout);
    });
    clearTimeout(timer);
    this.wasReady = false;
    this.endAttempt();
    this.client.disconnect();
  }

  private beginAttempt(): void {
    this.attempt = new Promise((resolve) => {
      const timer = setTimeout(resolve, this.settings.timeout);
      this.endAttempt = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  private onReady(): void {
    this.wasReady = true;
    this.lastError = undefined;
    this.endAttempt();
    this.listener.onReady();
  }

  private onClose(): void {
    this.endAttempt();
    if (this.wasReady) this.beginAttempt();
    this.wasReady = false;
    this.listener.onLost(this.lastError ?? new Error('Redis closed the connection'));
  }
}
