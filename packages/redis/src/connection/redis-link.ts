import type { Logger, TaskRejectedError } from '@deferral/core';
import type { Redis } from 'ioredis';
import { Connection, type ConnectionListener, unavailable } from './connection';
import type { ConnectionSettings } from './connection-options';

export interface LinkListener {
  logger(): Logger;
  /** A throw is logged. */
  onMessage(channel: string, message: string): void;
  /** Messages may have been missed, so what they said must be read from Redis. Tried again until it succeeds. */
  catchUp(): Promise<unknown>;
  /** The link has been down for `reconnectGrace`, and is still. Repeats while that lasts. */
  onOutage?(error: TaskRejectedError): void;
  /** Whether to catch up at every heartbeat, rather than only after a reconnection. */
  readonly polls?: boolean;
}

const BATCH_SIZE = 500;
const ignore = (): void => {};

/** Keeps each command short, so that Redis serves its other clients in between. */
export async function inBatches<T>(items: readonly T[], action: (batch: T[]) => Promise<unknown>): Promise<void> {
  for (let start = 0; start < items.length; start += BATCH_SIZE) await action(items.slice(start, start + BATCH_SIZE));
}

/** Two connections, for commands and for messages, however much goes over them. It is up when both are, and caught up. */
export class RedisLink {
  readonly commands: Connection;
  private readonly messages: Connection;
  private readonly channels = new Set<string>();
  private readonly heartbeat: NodeJS.Timeout;
  private outage: { readonly since: number; error?: Error } | undefined = { since: performance.now() };
  /** Counts lost connections, to tell whether one was lost while catching up. */
  private losses = 0;
  private isCatchingUp = false;
  private lastRefusal: string | undefined;
  private closing: Promise<unknown> | undefined;

  constructor(
    readonly settings: ConnectionSettings,
    private readonly listener: LinkListener,
  ) {
    const events: ConnectionListener = {
      onReady: () => this.catchUp(),
      onLost: (error) => this.onLost(error),
      onRefused: (error) => this.reportRefusal(error),
    };
    this.commands = new Connection(settings, events);
    this.messages = new Connection(settings, events);
    this.messages.client.on('message', (channel, message) => this.onMessage(channel, message));
    this.heartbeat = setInterval(() => this.beat(), settings.timeout / 2).unref();
  }

  /** Why the link is down, if it is known to be. */
  get failure(): TaskRejectedError | undefined {
    return this.outage?.error && unavailable(this.outage.error);
  }

  key(...parts: string[]): string {
    return [this.settings.keyPrefix, ...parts].join(':');
  }

  /** Unlike keys, channels are common to all of a server's databases. */
  channelOf(key: string): string {
    return `${key}@${this.commands.client.options.db ?? 0}`;
  }

  run<T>(command: (client: Redis) => Promise<T>): Promise<T> {
    return this.commands.run(command);
  }

  /** For a command that may run twice: it survives one broken connection. */
  read<T>(command: (client: Redis) => Promise<T>): Promise<T> {
    return this.run(command).catch(() => this.run(command));
  }

  /** Even if this rejects, the channel is subscribed to whenever the link comes up. */
  subscribe(channel: string): Promise<unknown> {
    this.channels.add(channel);
    const subscribed = this.messages.run((client) => client.subscribe(channel));
    subscribed.catch(ignore);
    return subscribed;
  }

  unsubscribe(channel: string): void {
    this.channels.delete(channel);
    this.messages.run((client) => client.unsubscribe(channel)).catch(ignore);
  }

  /** Logs it, unless it repeats the last. */
  reportRefusal(err: Error): void {
    // ioredis attaches the command's arguments, which are users' data.
    Reflect.deleteProperty(err, 'command');
    if (err.message !== this.lastRefusal) this.listener.logger().error({ err }, 'Redis refused a command');
    this.lastRefusal = err.message;
  }

  async close(): Promise<void> {
    clearInterval(this.heartbeat);
    this.closing ??= Promise.all([this.commands.close(), this.messages.close()]);
    await this.closing;
  }

  /** A ping that gets no answer breaks its connection, which is how a silent loss shows. */
  private beat(): void {
    for (const { isReady, client } of [this.commands, this.messages]) if (isReady) client.ping().catch(ignore);
    const { outage, listener, settings } = this;
    if (outage?.error && performance.now() - outage.since >= settings.reconnectGrace) {
      listener.onOutage?.(unavailable(outage.error));
    }
    if (outage || listener.polls) this.catchUp();
  }

  private async catchUp(): Promise<void> {
    if (this.isCatchingUp || this.closing || !this.commands.isReady || !this.messages.isReady) return;
    const { losses, outage } = this;
    this.isCatchingUp = true;
    try {
      if (outage) await inBatches([...this.channels], (batch) => this.resubscribe(batch));
      await this.listener.catchUp();
      if (losses !== this.losses) return;
      if (outage?.error) this.listener.logger().info({}, 'Redis is back');
      this.outage = undefined;
    } catch (error) {
      if (this.outage) this.outage.error ??= error as Error;
    } finally {
      this.isCatchingUp = false;
    }
  }

  private async resubscribe(batch: string[]): Promise<void> {
    const wanted = batch.filter((channel) => this.channels.has(channel));
    if (wanted.length > 0) await this.messages.run((client) => client.subscribe(...wanted));
  }

  private onMessage(channel: string, message: string): void {
    try {
      this.listener.onMessage(channel, message);
    } catch (err) {
      this.listener.logger().error({ err, channel }, 'A message from Redis could not be read');
    }
  }

  private onLost(err: Error): void {
    if (this.closing) return;
    this.losses++;
    this.outage ??= { since: performance.now() };
    if (!this.outage.error) this.listener.logger().warn({ err }, 'Redis is unavailable; reconnecting');
    this.outage.error = err;
  }
}
