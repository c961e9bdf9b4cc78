import type { Logger } from '@deferral/core';
import { DatabaseError, type PoolClient, type QueryResultRow } from 'pg';
import { UsageError } from '../settings/usage-error';
import type { NewOriginal, Original } from './original';
import { type OriginalStore, type Stored, StoreUnavailableError } from './original-store';
import { PostgresPool } from './postgres-pool';
import { migrate } from './postgres-schema';

const COLUMNS = `id, name, type, width, height, frames, has_alpha AS "hasAlpha", size, digest, revision,
  extract(epoch FROM modified)::float8 AS modified`;

/** A row's own lock would not do: an id that is being deleted and uploaded anew has no row in between. */
const LOCK_ID = "SELECT pg_advisory_xact_lock(hashtext('deferral_images.originals'), hashtext($1))";

const THIS_SECOND = "date_trunc('second', clock_timestamp())";

const UPSERT = `
  INSERT INTO deferral_images.originals AS previous
    (id, name, type, width, height, frames, has_alpha, size, digest, revision, bytes, modified)
  VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, greatest(
    ${THIS_SECOND}, (SELECT modified + interval '1 second' FROM deferral_images.tombstones WHERE id = $1)))
  ON CONFLICT (id) DO UPDATE SET
    (name, type, width, height, frames, has_alpha, size, digest, revision, bytes, modified) =
    ($2, $3, $4, $5, $6, $7, $8, $9, $10, $11, greatest(excluded.modified, previous.modified + interval '1 second'))
  RETURNING ${COLUMNS}, xmax = 0 AS created`;

/** A tombstone keeps the `modified` of a deleted original until the clock has passed it. */
const DELETE = `
  WITH deleted AS (DELETE FROM deferral_images.originals WHERE id = $1 RETURNING id, modified)
  INSERT INTO deferral_images.tombstones SELECT id, modified FROM deleted
  ON CONFLICT (id) DO UPDATE SET modified = excluded.modified`;
const DELETE_EXPIRED_TOMBSTONES = `
  DELETE FROM deferral_images.tombstones WHERE id IN (
    SELECT id FROM deferral_images.tombstones WHERE modified < date_trunc('second', now()) FOR UPDATE SKIP LOCKED)`;

/** The driver receives bytes as hex text. Slices keep each string small, whatever the size of the original. */
const SLICE = 4 * 2 ** 20;
const SELECT_SLICES = `
  SELECT substring(bytes FROM start FOR ${SLICE}) AS slice
  FROM deferral_images.originals, generate_series(1, octet_length(bytes), ${SLICE}) AS start
  WHERE id = $1 AND digest = $2 ORDER BY start`;

const SELECT_INTACT = `
  SELECT FROM deferral_images.originals WHERE id = $1 AND digest = $2 AND encode(sha256(bytes), 'hex') = digest`;

/** The SQLSTATE classes of bad data, which would be a bug here. Any other failure is an outage of some kind. */
const BAD_DATA = /^2[23]/;

/** Keeps each original in one row, so that several nodes serve one library. */
export class PostgresStore implements OriginalStore {
  /** The driver copies the bytes into its messages, and out of them. */
  readonly memoryPerByte = 4;

  private constructor(private readonly pool: PostgresPool) {}

  static async open(connectionString: string, logger: Logger): Promise<PostgresStore> {
    const pool = new PostgresPool(connectionString, logger);
    try {
      await pool.transaction(migrate);
    } catch (cause) {
      await pool.end();
      const { message, code } = cause as NodeJS.ErrnoException;
      throw new UsageError(`Cannot use the database: ${message || code}`, { cause });
    }
    return new PostgresStore(pool);
  }

  async find(id: string): Promise<Original | undefined> {
    const [original] = await this.#select<Original>(
      `SELECT ${COLUMNS} FROM deferral_images.originals WHERE id = $1`,
      id,
    );
    return original;
  }

  async has({ id, digest }: Original): Promise<boolean> {
    return (await this.find(id))?.digest === digest;
  }

  async read({ id, digest }: Original): Promise<Buffer | undefined> {
    const rows = await this.#select<{ slice: Buffer }>(SELECT_SLICES, id, digest);
    return rows.length > 0 ? Buffer.concat(rows.map((row) => row.slice)) : undefined;
  }

  async looksIntact({ id, digest }: Original): Promise<boolean> {
    return (await this.#select(SELECT_INTACT, id, digest)).length > 0;
  }

  put(upload: NewOriginal, bytes: Buffer, signal?: AbortSignal): Promise<Stored> {
    const { id, name, type, width, height, frames, hasAlpha, size, digest, revision } = upload;
    const values = [id, name, type, width, height, frames, hasAlpha, size, digest, revision, bytes];
    return this.#transaction(async (client) => {
      await client.query(LOCK_ID, [id]);
      const { rows } = await client.query(UPSERT, values);
      const { created, ...original } = rows[0] as Original & { created: boolean };
      return { original, created };
    }, signal);
  }

  delete(id: string, signal?: AbortSignal): Promise<boolean> {
    return this.#transaction(async (client) => {
      await client.query(LOCK_ID, [id]);
      const { rowCount } = await client.query(DELETE, [id]);
      await client.query(DELETE_EXPIRED_TOMBSTONES);
      return rowCount === 1;
    }, signal);
  }

  list(limit: number, after = ''): Promise<Original[]> {
    return this.#select(
      `SELECT ${COLUMNS} FROM deferral_images.originals WHERE id > $1 ORDER BY id LIMIT $2`,
      after,
      limit,
    );
  }

  async ping(): Promise<void> {
    await this.#select('SELECT 1');
  }

  dispose(): Promise<void> {
    return this.pool.end();
  }

  #select<Row extends QueryResultRow>(sql: string, ...values: unknown[]): Promise<Row[]> {
    return this.#transaction(async (client) => (await client.query<Row>(sql, values)).rows);
  }

  async #transaction<T>(work: (client: PoolClient) => Promise<T>, signal?: AbortSignal): Promise<T> {
    try {
      return await this.pool.transaction(work, signal);
    } catch (cause) {
      if (cause === signal?.reason || (cause instanceof DatabaseError && BAD_DATA.test(cause.code ?? ''))) throw cause;
      throw new StoreUnavailableError(cause);
    }
  }
}
