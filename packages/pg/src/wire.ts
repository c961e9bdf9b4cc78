// pg has no working call to cancel a query, and does not say in every version whether a transaction is open. All that
// this package takes from beneath its documented API is in this file, and is checked on each new connection.
import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import { ConfigurationError, checkPrivateMembers } from '@deferral/core';
import type { PoolClient, PoolConfig } from 'pg';

interface Connection extends EventEmitter {
  readonly stream: Duplex;
  readonly ssl: unknown;
  readonly sslNegotiation?: string;
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processID: number, secretKey: number): void;
}

interface Internals {
  readonly host: string;
  readonly port: number;
  readonly processID: number;
  readonly secretKey: number;
  readonly readyForQuery: boolean;
  readonly connection: Connection;
}

/** What a cursor or a stream is told when its query cannot be sent. */
export interface Submittable {
  callback?: unknown;
  submit(connection: unknown): unknown;
  handleError(error: unknown, connection: unknown): void;
}

/** One connection to the server, at the level of the protocol. */
export class Wire {
  /** As the server last said. */
  isInTransaction = false;
  private readonly internals: Internals;

  constructor(
    private readonly client: PoolClient,
    private readonly config: PoolConfig,
  ) {
    this.internals = client as unknown as Internals;
    const { connection, readyForQuery } = this.internals;
    if (typeof connection?.cancel !== 'function' || typeof readyForQuery !== 'boolean') {
      throw new ConfigurationError("guardPool: the pool's clients must be those of pg 8, and not of pg.native");
    }
    const found = { 'client.processID': 'processID' in client, 'client.secretKey': 'secretKey' in client };
    checkPrivateMembers('pg', found, 'a query that is given up runs on in the server');
    // Ahead of the client's own listener, which goes on to tell of the query's end.
    connection.prependListener('readyForQuery', ({ status }) => {
      this.isInTransaction = status !== 'I';
    });
  }

  /** True while the client has a query on the server, such as one from a listener to the pool's `connect` event. */
  get isBusy(): boolean {
    return !this.internals.readyForQuery;
  }

  refuse(submittable: Submittable, error: unknown): void {
    submittable.handleError(error, this.internals.connection);
  }

  /** Closes the connection without waiting for the server, which rolls back what is open. */
  destroy(): void {
    const { connection } = this.internals;
    this.client.end();
    connection.stream.destroy();
    // A cursor that is closed after this waits for the server to be ready, and its client would never be released.
    connection.on('newListener', (event, listener) => event === 'readyForQuery' && setImmediate(listener));
  }

  /**
   * Sends a CancelRequest on a connection of its own, encrypted as the client's is. The server closes that once it has
   * signalled the query's process, and this then resolves to true. After false, the cancel may still be on its way.
   */
  cancel(timeout: number): Promise<boolean> {
    const { host, port, processID, secretKey, connection: own } = this.internals;
    const { ssl, sslNegotiation } = own;
    const { stream } = this.config;
    return new Promise<boolean>((resolve) => {
      // A socket that was given as it is, and not as a function, is the client's own.
      const options = { ssl, sslNegotiation, stream: typeof stream === 'function' ? stream : undefined };
      const connection = new (own.constructor as new (options: object) => Connection)(options);
      let isSent = false;
      const end = (isTaken: boolean): void => {
        clearTimeout(timer);
        connection.stream.destroy();
        resolve(isTaken);
      };
      const timer = setTimeout(end, timeout, false);
      // Our side stays open: PgBouncer drops a request whose sender has gone.
      connection.on(ssl ? 'sslconnect' : 'connect', () => {
        isSent = true;
        connection.cancel(processID, secretKey);
      });
      if (ssl && sslNegotiation !== 'direct') connection.on('connect', () => connection.requestSsl());
      connection.on('error', () => end(false)).on('end', () => end(isSent));
      if (host.startsWith('/')) connection.connect(`${host}/.s.PGSQL.${port}`);
      else connection.connect(port, host);
    }).catch(() => false);
  }
}
