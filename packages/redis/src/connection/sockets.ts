// ioredis listens for only the first error of a socket. A TLS socket that is ended in the middle of a failing handshake
// raises a second, which would end the process.
import { checkPrivateMembers } from '@deferral/core';
import { type Redis, type RedisOptions, SentinelConnector } from 'ioredis';

const ignore = (): void => {};

/** Call it before the client's socket is ended. */
export function guardSocket({ stream }: Redis): void {
  if (stream && !stream.listeners('error').includes(ignore)) stream.on('error', ignore);
}

/** Milliseconds for a server to close its side, before the socket is destroyed. */
export const DISCONNECT_TIMEOUT = 200;

type ConnectToSentinel = (endpoint: unknown, options?: RedisOptions) => Redis;

/** Guards the sockets to Sentinels too. Only a private method of ioredis leads to them. */
export class GuardedSentinelConnector extends SentinelConnector {
  constructor(options: unknown) {
    super(options as RedisOptions);
    const connect: ConnectToSentinel | undefined = Reflect.get(this, 'connectToSentinel')?.bind(this);
    const loss = 'a failing TLS handshake with a Sentinel may end the process';
    checkPrivateMembers('ioredis', { 'SentinelConnector.connectToSentinel': connect !== undefined }, loss);
    if (!connect) return;
    const connectGuarded: ConnectToSentinel = (endpoint, options) => {
      const client = connect(endpoint, { ...options, disconnectTimeout: DISCONNECT_TIMEOUT });
      const disconnect = client.disconnect.bind(client);
      client.disconnect = (reconnect) => {
        guardSocket(client);
        disconnect(reconnect);
      };
      return client;
    };
    Reflect.set(this, 'connectToSentinel', connectGuarded);
  }
}
