import type { Logger } from '@deferral/core';
import { DatabaseError, Pool, type QueryResultRow } from 'pg';
import { UsageError } from '../settings/usage-error';
import type { NewOriginal, Original } from './original';
import { type OriginalStore, type Stored, StoreUnavailableError } from './original-store';
import { migrate } from './postgres-schema';

const COLUMNS = `id, name, type, width, height, frames, has_alpha AS "hasAlpha", size, digest,
  extract(epoch FROM modified)::float8 AS modified`;

const UPSERT = `
  INSERT INTO deferral_images.originals AS previous
    (id, name, type, width, height, frames, has_alpha, size, digest, bytes, modified)
  VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, date_trunc('second', now()))
  ON CONFLICT (id) DO UPDATE SET
    (name, type, width, height, frames, has_alpha, size, digest, bytes, modified) =
    ($2, $3, $4, $5, $6, $7, $8, $9, $10, greatest(excluded.modified, previous.modified + interval '1 second'))
  RETURNING ${COLUMNS}, xmax = 0 AS created`;

/** The driver receives bytes as hex text. Slices keep each string small, whatever the size of the original. */
const SLICE = 4 * 2 ** 20;
const SELECT_SLICES = `
  SELECT substring(bytes FROM start FOR ${SLICE}) AS slice
  FROM deferral_images.originals, generate_series(1, octet_length(bytes), ${SLICE}) AS start
  WHERE id = $1 AND digest = $2 ORDER BY start`;

/** SQLSTATE classes for a lost connection, a lack of resources, and a shutdown or a timeout. */
const TRANSIENT_STATE = /^(08|53|57)/;

/** Keeps each original in one row, so that several nodes serve one library. */
export class PostgresStore implements OriginalStore {
  private constructor(private readonly pool: Pool) {}

  static async open(connectionString: string, logger: Logger): Promise<PostgresStore> {
    const pool = new Pool({
      connectionString,
      application_name: 'deferral-images',
      max: 10,
      keepAlive: true,
      connectionTimeoutMillis: 5000,
      query_timeout: 20_000,
    });
    pool.on('error', ({ message }) => logger.warn({ reason: message }, 'Lost an idle connection to PostgreSQL'));
    try {
      await migrate(pool);
    } catch (cause) {
      await pool.end();
      const { message, code } = cause as NodeJS.ErrnoException;
      throw new UsageError(`Cannot use the database: ${message || code}`, { cause });
    }
    return new PostgresStore(pool);
  }

  async find(id: string): Promise<Original | undefined> {
    const [original] = await this.#query<Original>(
      `SELECT ${COLUMNS} FROM deferral_images.originals WHERE id = $1`,
      id,
    );
    return original;
  }

  async read({ id, digest }: Original): Promise<Buffer | undefined> {
    const rows = await this.#query<{ slice: Buffer }>(SELECT_SLICES, id, digest);
    return rows.length > 0 ? Buffer.concat(rows.map((row) => row.slice)) : undefined;
  }

  async put(draft: NewOriginal, bytes: Buffer): Promise<Stored> {
    const { id, name, type, width, height, frames, hasAlpha, size, digest } = draft;
    const [row] = await this.#query(UPSERT, id, name, type, width, height, frames, hasAlpha, size, digest, bytes);
    const { created, ...original } = row as Original & { created: boolean };
    return { original, created };
  }

  async delete(id: string): Promise<boolean> {
    const rows = await this.#query('DELETE FROM deferral_images.originals WHERE id = $1 RETURNING id', id);
    return rows.length > 0;
  }

  list(limit: number, after = ''): Promise<Original[]> {
    return this.#query(
      `SELECT ${COLUMNS} FROM deferral_images.originals WHERE id > $1 ORDER BY id LIMIT $2`,
      after,
      limit,
    );
  }

  async ping(): Promise<void> {
    await this.#query('SELECT 1');
  }

  dispose(): Promise<void> {
    return this.pool.end();
  }

  async #query<Row extends QueryResultRow>(sql: string, ...values: unknown[]): Promise<Row[]> {
    try {
      return (await this.pool.query<Row>(sql, values)).rows;
    } catch (cause) {
      if (cause instanceof DatabaseError && !TRANSIENT_STATE.test(cause.code ?? '')) throw cause;
      throw new StoreUnavailableError(cause);
    }
  }
}
