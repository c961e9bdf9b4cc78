import type { Logger, TaskRejectedError } from '@deferral/core';
import type { Redis } from 'ioredis';
import { inBatches } from './batches';
import { Connection, type ConnectionListener } from './connection';
import type { ConnectionSettings } from './connection-options';
import { isForbidden, isFromReplica, isRefusal, unavailable } from './failures';
import { LinkLog } from './link-log';
import { primaryNeeded, probeWrite } from './server-check';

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
  /** Whether it may never write, and does so only through `write`. A replica then serves until it does. */
  readonly mayOnlyRead?: boolean;
}

const ignore = (): void => {};

/** Connections for commands and for messages, however much goes over them. It is up when all are, and caught up. */
export class RedisLink {
  readonly commands: Connection;
  private readonly messages: Connection;
  /** All but `commands`. They follow it to a new server. */
  private readonly followers: Connection[];
  private readonly log: LinkLog;
  private readonly channels = new Set<string>();
  private readonly heartbeat: NodeJS.Timeout;
  private outage: { readonly since: number; error?: Error } | undefined = { since: performance.now() };
  /** Counts lost connections, to tell whether one was lost while catching up. */
  private losses = 0;
  private isCatchingUp = false;
  /** Ends for good at the first write, or the first primary: a replica is then what a failover has left behind. */
  private acceptsReplica: boolean;
  private closing: Promise<unknown> | undefined;

  private readonly events: ConnectionListener = {
    acceptsReplica: () => this.acceptsReplica,
    onReady: (warnings) => this.onReady(warnings),
    onLost: (error, wasReady) => {
      this.onLost(error);
      if (wasReady && isFromReplica(error)) this.commands.reconnect(error);
    },
    onRefused: (error) => this.log.refused(error),
  };

  constructor(
    readonly settings: ConnectionSettings,
    private readonly listener: LinkListener,
  ) {
    this.acceptsReplica = listener.mayOnlyRead === true && !settings.client.sentinels;
    this.log = new LinkLog(() => listener.logger(), settings.timeout);
    const onLost = (error: Error, wasReady: boolean): void => {
      this.onLost(error);
      if (wasReady) for (const follower of this.followers) follower.reconnect(error);
    };
    this.commands = new Connection(settings, { ...this.events, onLost }, { watchesSentinels: true });
    this.messages = new Connection(settings, this.events);
    this.followers = [this.messages];
    this.messages.client.on('message', (channel, message) => this.onMessage(channel, message));
    this.heartbeat = setInterval(() => this.beat(), settings.timeout / 2).unref();
  }

  /** Why the link is down, if it is known to be. */
  get failure(): TaskRejectedError | undefined {
    return this.outage?.error && unavailable(this.outage.error);
  }

  /** Adds a connection for commands that block for up to `blockTime` milliseconds. */
  addBlockingConnection(blockTime: number): Connection {
    const connection = new Connection(this.settings, this.events, { blockTime });
    this.followers.push(connection);
    return connection;
  }

  key(...parts: string[]): string {
    return [this.settings.keyPrefix, ...parts].join(':');
  }

  /** Unlike keys, channels are common to all of a server's databases. */
  channelOf(key: string): string {
    return `${key}@${this.settings.client.db ?? 0}`;
  }

  run<T>(command: (client: Redis) => Promise<T>): Promise<T> {
    return this.commands.run(command);
  }

  write<T>(command: (client: Redis) => Promise<T>): Promise<T> {
    this.requirePrimary();
    return this.run(command);
  }

  /** For a command that may run twice: it survives one broken connection. */
  read<T>(command: (client: Redis) => Promise<T>): Promise<T> {
    return this.run(command).catch((error: Error) =>
      isRefusal(error.cause) && this.commands.isReady ? Promise.reject(error) : this.run(command),
    );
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

  /** Resolves when the messages that Redis has sent so far have been handled, or lost. */
  async receiveMessages(): Promise<void> {
    if (this.messages.isReady) await this.messages.client.ping().catch(ignore);
  }

  async close(): Promise<void> {
    clearInterval(this.heartbeat);
    this.closing ??= Promise.all([this.commands.close(), ...this.followers.map((follower) => follower.close(0))]);
    await this.closing;
  }

  private get connections(): Connection[] {
    return [this.commands, ...this.followers];
  }

  private requirePrimary(): void {
    if (!this.acceptsReplica) return;
    this.acceptsReplica = false;
    for (const each of this.connections) if (each.isOnReplica) each.reconnect(primaryNeeded());
  }

  /** A command that gets no answer breaks its connection, which is how a silent loss shows. */
  private beat(): void {
    for (const { isReady, client } of this.followers) if (isReady) client.ping().catch(ignore);
    if (this.commands.isReady) this.probe().catch(ignore);
    const { outage, listener, settings } = this;
    if (outage?.error && performance.now() - outage.since >= settings.reconnectGrace) {
      listener.onOutage?.(unavailable(outage.error));
    }
    if (outage || listener.polls) this.catchUp();
  }

  /** With a write, a node that only listens also learns that its server has become a replica. */
  private async probe(): Promise<void> {
    const unlessExpected = (error: Error): unknown =>
      isForbidden(error) || (this.acceptsReplica && isFromReplica(error)) || Promise.reject(error);
    await this.run((client) => probeWrite(client, this.settings).catch(unlessExpected));
    this.log.writable();
  }

  private async catchUp(): Promise<void> {
    if (this.isCatchingUp || this.closing || !this.connections.every((each) => each.isReady)) return;
    const { losses, outage } = this;
    this.isCatchingUp = true;
    try {
      if (outage) await inBatches([...this.channels], (batch) => this.resubscribe(batch));
      await this.listener.catchUp();
      if (losses !== this.losses) return;
      if (outage?.error) this.log.back();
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

  private onReady(warnings: readonly string[]): void {
    this.log.warn([...this.settings.warnings, ...warnings]);
    if (this.commands.isReady && !this.commands.isOnReplica) this.requirePrimary();
    // Or a write would work again while a new stream is still refused.
    for (const each of this.connections) each.retryNow();
    this.catchUp();
  }

  private onLost(error: Error): void {
    if (this.closing) return;
    this.losses++;
    this.outage ??= { since: performance.now() };
    this.outage.error = error;
    this.log.warn(this.settings.warnings);
    this.log.lost(error);
  }
}
