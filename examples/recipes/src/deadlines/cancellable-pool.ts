import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '@deferral/core';
import { DatabaseError, Pool, type PoolClient, type PoolConfig, type QueryResultRow } from 'pg';

const QUERY_CANCELED = '57014';
const CANCEL_AGAIN_AFTER = 100;

/**
 * A PostgreSQL pool whose queries stop on the server when their signal aborts. Closing the connection would not do
 * that: the server notices only when it has rows to send.
 */
export class CancellablePool {
  private readonly pool: Pool;
  /** Cancelling takes a connection, and is needed most when the pool has none to spare. So it has its own. */
  private readonly canceller: Pool;
  private readonly processIds = new WeakMap<PoolClient, number>();

  constructor(
    config: PoolConfig,
    private readonly logger: Logger,
  ) {
    this.pool = new Pool(config);
    this.canceller = new Pool({ ...config, max: 1, idleTimeoutMillis: 0, query_timeout: 2000 });
    for (const pool of [this.pool, this.canceller]) {
      pool.on('error', (err) => logger.warn({ err }, 'An idle database connection broke'));
      // A connection that breaks while in use fails its query, and also emits an error that would end the process.
      pool.on('connect', (client) => client.on('error', () => {}));
    }
  }

  /** Runs one statement. It settles only when the server has stopped, so a task keeps its slot for that long. */
  async query<Row extends QueryResultRow>(signal: AbortSignal, text: string, values: unknown[] = []): Promise<Row[]> {
    const client = await this.pool.connect();
    const ended = new AbortController();
    let cancelling = Promise.resolve(true);
    let isHealthy = true;
    try {
      const processId = await this.processIdOf(client);
      signal.throwIfAborted();
      cancelling = this.cancelOnAbort(processId, signal, ended.signal);
      return (await client.query<Row>(text, values)).rows;
    } catch (error) {
      const wasCancelled = error === signal.reason || (error instanceof DatabaseError && error.code === QUERY_CANCELED);
      isHealthy = wasCancelled;
      throw wasCancelled && signal.aborted ? signal.reason : error;
    } finally {
      ended.abort();
      // A cancel hits whatever its connection is running. So nobody gets this one while a cancel may be on its way.
      const isQuiet = await cancelling;
      client.release(!(isHealthy && isQuiet));
    }
  }

  async dispose(): Promise<void> {
    await this.pool.end();
    await this.canceller.end();
  }

  private async processIdOf(client: PoolClient): Promise<number> {
    const id = this.processIds.get(client) ?? (await client.query('SELECT pg_backend_pid() AS id')).rows[0].id;
    this.processIds.set(client, id);
    return id;
  }

  /** Resolves once the query has `ended` and no cancel is pending: to false if one failed, and so may yet arrive. */
  private async cancelOnAbort(processId: number, signal: AbortSignal, ended: AbortSignal): Promise<boolean> {
    await once(signal, 'abort', { signal: ended }).catch(() => {});
    let isQuiet = true;
    // The server ignores a cancel that overtakes its query, so one may not be enough.
    while (!ended.aborted) {
      await this.canceller.query('SELECT pg_cancel_backend($1)', [processId]).catch((err) => {
        if (isQuiet) this.logger.warn({ err }, 'A query could not be cancelled');
        isQuiet = false;
      });
      await sleep(CANCEL_AGAIN_AFTER, undefined, { signal: ended }).catch(() => {});
    }
    return isQuiet;
  }
}
