import type { Logger } from '@deferral/core';
import { DatabaseError, Pool, type PoolClient } from 'pg';

const STATEMENT_TIMEOUT = 20_000;

/**
 * The server enforces the timeouts. A client that merely gives up leaves its statement waiting there, with a
 * connection, to be committed later. They are set for each transaction, which also works through PgBouncer.
 */
const BEGIN = `BEGIN ISOLATION LEVEL READ COMMITTED;
  SET LOCAL lock_timeout = 5000;
  SET LOCAL statement_timeout = ${STATEMENT_TIMEOUT};
  SET LOCAL idle_in_transaction_session_timeout = ${STATEMENT_TIMEOUT}`;

const ignore = (): void => {};

/** Up to ten connections, on which everything runs in a transaction with time limits. */
export class PostgresPool {
  readonly #pool: Pool;

  constructor(connectionString: string, logger: Logger) {
    this.#pool = new Pool({
      connectionString,
      application_name: 'deferral-images',
      max: 10,
      keepAlive: true,
      connectionTimeoutMillis: 5000,
      // For a server that does not answer at all.
      query_timeout: STATEMENT_TIMEOUT + 3000,
    });
    this.#pool.on('error', ({ message }) => logger.warn({ reason: message }, 'Lost an idle connection to PostgreSQL'));
    // A connection that is lost while in use fails its query. It also emits an error, which must have a listener.
    this.#pool.on('connect', (client) => client.on('error', ignore));
  }

  /** Commits, unless `work` fails or `signal` has aborted by then. */
  async transaction<T>(work: (client: PoolClient) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const client = await this.#pool.connect();
    try {
      await client.query(BEGIN);
      const result = await work(client);
      signal?.throwIfAborted();
      await client.query('COMMIT');
      client.release();
      return result;
    } catch (error) {
      const isAnswering = error instanceof DatabaseError || error === signal?.reason;
      const isReusable = isAnswering && (await client.query('ROLLBACK').catch(ignore)) !== undefined;
      // Closing a connection rolls back too.
      client.release(!isReusable);
      throw error;
    }
  }

  end(): Promise<void> {
    return this.#pool.end();
  }
}
