import type { PoolClient } from 'pg';

/** Entry `n` takes the schema from version `n` to `n + 1`. A released entry never changes. */
const MIGRATIONS = [
  `CREATE SCHEMA IF NOT EXISTS deferral_images;
   CREATE TABLE deferral_images.schema_version (version integer NOT NULL);
   INSERT INTO deferral_images.schema_version VALUES (0);
   CREATE TABLE deferral_images.originals (
     id        text COLLATE "C" PRIMARY KEY,
     name      text,
     type      text NOT NULL,
     width     integer NOT NULL,
     height    integer NOT NULL,
     frames    integer NOT NULL,
     has_alpha boolean NOT NULL,
     size      integer NOT NULL,
     digest    text NOT NULL,
     modified  timestamptz NOT NULL,
     bytes     bytea NOT NULL
   );
   ALTER TABLE deferral_images.originals ALTER bytes SET STORAGE EXTERNAL;`,
  `CREATE TABLE deferral_images.tombstones (
     id       text COLLATE "C" PRIMARY KEY,
     modified timestamptz NOT NULL
   );`,
  'ALTER TABLE deferral_images.originals ADD revision integer NOT NULL DEFAULT 1',
];

/** Brings the schema up to date, inside a transaction. Nodes that start together take turns. */
export async function migrate(client: PoolClient): Promise<void> {
  await client.query("SET LOCAL lock_timeout = 0; SELECT pg_advisory_xact_lock(hashtext('deferral_images'))");
  const version = await versionOf(client);
  if (version > MIGRATIONS.length) {
    throw new Error(
      `its schema has version ${version}, and this release reads up to version ${MIGRATIONS.length}. Upgrade deferral-images`,
    );
  }
  for (const migration of MIGRATIONS.slice(version)) {
    await client.query(migration);
    await client.query('UPDATE deferral_images.schema_version SET version = version + 1');
  }
}

async function versionOf(client: PoolClient): Promise<number> {
  const table = await client.query(
    "SELECT FROM pg_tables WHERE schemaname = 'deferral_images' AND tablename = 'schema_version'",
  );
  if (table.rowCount === 0) return 0;
  const { rows } = await client.query<{ version: number }>('SELECT version FROM deferral_images.schema_version');
  return rows[0]?.version ?? 0;
}
