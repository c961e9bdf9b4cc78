import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'pg';
import { describeWithPostgres, startPostgres } from '#test/postgres';
import { BLUE, colourAt, near, RED, solid } from '../../test/pictures';
import { runCommand, startServer, tempFolder, waitUntil } from '../../test/server';
import { filesIn } from '../../test/stored-files';

async function execute(connectionString, sql) {
  const client = new Client({ connectionString });
  await client.connect();
  return client.query(sql).finally(() => client.end());
}

describeWithPostgres('with DATABASE_URL', () => {
  let postgres;
  let red;
  beforeAll(async () => {
    postgres = await startPostgres();
    red = await solid(RED).png().toBuffer();
  });
  afterAll(() => postgres.destroy());

  test('two nodes serve one library, and see a change within a second', async () => {
    const env = { DATABASE_URL: await postgres.createDatabase() };
    const [a, b] = await Promise.all([startServer(env), startServer(env)]);
    expect((await b.get('/image/10/10/photo')).status).toBe(404);
    await a.put('photo', red);
    const before = await b.get('/image/10/10/photo');
    expect([await colourAt(before.body), filesIn(a, 'originals')]).toEqual([near(RED), []]);

    await a.put('photo', await solid(BLUE).png().toBuffer());
    await sleep(1010);
    const after = await b.get('/image/10/10/photo', { 'If-None-Match': before.headers.etag });
    expect(await colourAt(after.body)).toEqual(near(BLUE));
    expect(after.headers.etag).toBe((await a.get('/image/10/10/photo')).headers.etag);

    await a.send('DELETE', '/image/photo');
    await a.stop('SIGKILL');
    await sleep(1010);
    expect((await b.get('/image/10/10/photo')).status).toBe(404);
    expect((await b.stop()).code).toBe(0);
  });

  test('a node answers 503 while the database is down, and recovers by itself', async () => {
    const DATABASE_URL = (await postgres.createDatabase()).replace('@', ':hunter2@');
    const server = await startServer({ DATABASE_URL });
    await server.put('photo', red);
    await postgres.stop();
    try {
      for (const path of ['/image/10/10/photo', '/images', '/health'])
        expect((await server.get(path)).status).toBe(503);
      expect((await server.send('PUT', '/image/other', red)).status).toBe(503);
      const { code, stderr } = await runCommand([], { DATABASE_URL, DATA_DIR: tempFolder(), PORT: '0' });
      expect([code, stderr]).toEqual([1, expect.stringMatching(/Cannot use the database.*ECONNREFUSED/)]);
      expect(stderr + server.output.stderr).not.toContain('hunter2');
    } finally {
      await postgres.start();
    }
    await waitUntil(async () => (await server.get('/health')).status === 200);
    expect(await colourAt((await server.get('/image/10/10/photo')).body)).toEqual(near(RED));
  });

  test('while the table is locked a node keeps to ten connections, and a refused upload stays refused', async () => {
    const DATABASE_URL = await postgres.createDatabase();
    const server = await startServer({ DATABASE_URL, UPLOAD_TIMEOUT: '2s' });
    const patient = await startServer({ DATABASE_URL });
    const { digest } = (await patient.put('photo', red)).json();
    await patient.stop();
    const operator = new Client({ connectionString: DATABASE_URL });
    await operator.connect();
    const lock = () => operator.query('BEGIN; LOCK deferral_images.originals');
    const sessions = async (state) => {
      const ours = "application_name = 'deferral-images' AND datname = current_database()";
      return (await execute(DATABASE_URL, `SELECT FROM pg_stat_activity WHERE ${ours} AND state LIKE '${state}'`))
        .rowCount;
    };

    await lock();
    const upload = await server.send('PUT', '/image/photo', await solid(BLUE).png().toBuffer());
    await operator.query('COMMIT');
    await waitUntil(async () => (await sessions('%')) === (await sessions('idle')));
    expect([upload.status, (await server.get('/images')).json().images[0].digest]).toEqual([503, digest]);

    await lock();
    const statuses = [];
    for (let at = 0; at < 25; at++) server.get(`/image/9/9/id${at}`).then(({ status }) => statuses.push(status));
    let most = 0;
    for (; statuses.length < 25; await sleep(100)) most = Math.max(most, await sessions('%'));
    expect([new Set(statuses), most, await sessions('active')]).toEqual([new Set([503]), 10, 0]);
    await operator.end();
  });

  test.each([
    ['is read-only', 'ALTER DATABASE $ SET default_transaction_read_only = on'],
    ['takes no connections', 'ALTER DATABASE $ ALLOW_CONNECTIONS false'],
    ['is gone', 'DROP DATABASE $ WITH (FORCE)'],
  ])('a write gets 503 when the database %s', async (_state, sql) => {
    const DATABASE_URL = await postgres.createDatabase();
    const server = await startServer({ DATABASE_URL });
    const [name, maintenance] = [DATABASE_URL.split('/').at(-1), DATABASE_URL.replace(/\w+$/, 'postgres')];
    await execute(maintenance, sql.replace('$', name));
    await execute(
      maintenance,
      `SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '${name}'`,
    );
    for (const method of ['PUT', 'DELETE']) {
      const response = await server.send(method, '/image/photo', method === 'PUT' ? red : undefined);
      expect([response.status, response.json().code]).toEqual([503, 'STORE_UNAVAILABLE']);
    }
  });

  // Every later release must pass the first half of this test as it stands.
  test('a schema of version 1 is served, and one of a later release is refused', async () => {
    const DATABASE_URL = await postgres.createDatabase();
    await execute(
      DATABASE_URL,
      `CREATE SCHEMA deferral_images;
       CREATE TABLE deferral_images.schema_version AS SELECT 1 AS version;
       CREATE TABLE deferral_images.originals (id text COLLATE "C" PRIMARY KEY, name text, type text, width integer,
         height integer, frames integer, has_alpha boolean, size integer, digest text, modified timestamptz, bytes bytea);
       INSERT INTO deferral_images.originals VALUES ('logo', NULL, 'png', 60, 40, 1, false, ${red.length},
         '${createHash('sha256').update(red).digest('hex')}', '2023-11-14T22:13:20Z', '\\x${red.toString('hex')}')`,
    );
    const { headers, body } = await (await startServer({ DATABASE_URL })).get('/image/30/0/logo');
    expect([headers['last-modified'], await colourAt(body)]).toEqual(['Tue, 14 Nov 2023 22:13:20 GMT', near(RED)]);

    await execute(DATABASE_URL, 'UPDATE deferral_images.schema_version SET version = 99');
    const { code, stderr } = await runCommand([], { DATABASE_URL, DATA_DIR: tempFolder(), PORT: '0' });
    expect([code, stderr]).toEqual([1, expect.stringMatching(/version 99.*Upgrade/)]);
  });
});
