import { execFileSync } from 'node:child_process';
import { guardPool } from '@deferral/pg';
import { Pool } from 'pg';
import Cursor from 'pg-cursor';
import { inRequest, relayTo, usePostgres } from '#test/guarded-pool';
import { cleanUps, eventually } from '#test/http';
import { describeWithPgBouncer, startPgBouncer } from '#test/pgbouncer';
import { describeWithPostgres, unprivilegedUser } from '#test/postgres';
import { describeWith, findBinary } from '#test/prerequisites';
import { gate, sleep } from '#test/tasks';

const SLOW = 'SELECT pg_sleep(60)';
const write = (text) => `INSERT INTO notes VALUES ('${text}')`;
const processOf = async (pool) => (await pool.query('SELECT pg_backend_pid() AS id')).rows[0].id;

async function withClient(pool, action) {
  const client = await pool.connect();
  return action(client).finally(() => client.release());
}

describeWithPostgres('when the request of a query ends', () => {
  const database = usePostgres();

  async function leaveDuring(action) {
    const request = inRequest(action);
    await database.sleeping(1);
    request.leave();
    return request;
  }

  test.each([
    ['the pool', (pool) => pool.query(SLOW)],
    ['a client', (pool) => withClient(pool, (client) => client.query('SELECT pg_sleep($1)', [60]))],
  ])('a query on %s stops on the server, and its connection is used again', async (_name, query) => {
    const { pool, logger } = database.guard();
    const process = await processOf(pool);
    const request = await leaveDuring(() => query(pool));
    expect(await request.outcome).toBe(request.reason);
    await database.sleeping(0);
    expect([await processOf(pool), logger.problems()]).toEqual([process, []]);
  });

  test('a cursor stops too', async () => {
    const { pool } = database.guard();
    const request = await leaveDuring(() => withClient(pool, (client) => client.query(new Cursor(SLOW)).read(1)));
    expect(await request.outcome).toMatchObject({ code: '57014' });
    await pool.query('SELECT 1');
  });

  test('so does one that is between two reads, which can then be closed and released', async () => {
    const { pool } = database.guard();
    let rowCount = 0;
    const request = inRequest(() =>
      withClient(pool, async (client) => {
        const cursor = client.query(new Cursor('SELECT generate_series(1, 100000)'));
        const closed = new Promise((resolve) => client.once('end', resolve));
        try {
          rowCount += (await cursor.read(1)).length;
          await closed;
          await cursor.read(1);
        } finally {
          await cursor.close();
        }
      }),
    );
    await eventually(() => expect(rowCount).toBe(1));
    request.leave();
    expect(await request.outcome).toMatchObject({ message: 'Connection terminated' });
    expect((await pool.query('SELECT 1')).rowCount).toBe(1);
  });

  test.each([
    ['timeout', {}, { timeout: 1000 }, { status: 503, limit: 'run-time' }],
    ["pg's query_timeout", { query_timeout: 1000 }, {}, { message: 'Query read timeout' }],
  ])('%s also stops it on the server', async (_name, config, options, error) => {
    const { pool } = database.guard(config, options);
    await expect(pool.query(SLOW)).rejects.toMatchObject(error);
    await database.sleeping(0);
  });

  test('a run of queries that time out has no other query refused', async () => {
    const own = new Pool({ connectionString: database.url, max: 6, idleTimeoutMillis: 0 });
    const pool = guardPool(own, { timeout: 300 });
    cleanUps.push(() => pool.end());
    const six = (call) => Promise.all(Array.from({ length: 6 }, call));
    // Opened beforehand, since on a busy machine that could take longer than the timeout.
    await six(() => own.query('SELECT 1'));
    for (let round = 0; round < 6; round++) await six(() => pool.query(SLOW).catch(() => {}));
    const { limit, calls, attempts } = pool.backend.stats();
    expect([limit, attempts]).toEqual([6, calls]);
  });

  test('a query on the pool itself goes on, and shares its connections', async () => {
    const own = new Pool({ connectionString: database.url, max: 1 });
    const pool = guardPool(own);
    cleanUps.push(() => pool.end());
    const request = await leaveDuring(() => pool.query(SLOW).catch(() => own.query(write('session'))));
    expect(await request.outcome).toMatchObject({ rowCount: 1 });
    expect([(await pool.query('SELECT text FROM notes')).rows, own.totalCount]).toEqual([[{ text: 'session' }], 1]);
  });

  test('ROLLBACK goes through, even if it was queued behind the query, and nothing else does', async () => {
    const { pool } = database.guard();
    const statements = ['BEGIN', write('undone'), SLOW, 'COMMIT', `ROLLBACK; ${write('x')}`, ' /* a */ rollback;'];
    const request = await leaveDuring(() =>
      withClient(pool, (client) => Promise.allSettled(statements.map((text) => client.query(text)))),
    );
    const { reason } = request;
    const outcomes = (await request.outcome).map((each) => each.reason ?? each.value.command);
    expect([outcomes, await database.notes()]).toEqual([['BEGIN', 'INSERT', reason, reason, reason, 'ROLLBACK'], []]);
  });

  const COMMITS = ['COMMIT', '-- done\nend', `${write('also')}; commit`, `${write('image/*')};\nCOMMIT`];

  test.each(COMMITS)('%j is not cancelled once sent', async (commit) => {
    await database.ask(`CREATE FUNCTION slowly() RETURNS trigger LANGUAGE plpgsql
      AS 'BEGIN PERFORM pg_sleep(0.1), pg_advisory_lock(1); RETURN NULL; END'`);
    await database.ask(`CREATE CONSTRAINT TRIGGER slowly AFTER INSERT ON notes INITIALLY DEFERRED
      FOR EACH ROW EXECUTE FUNCTION slowly()`);
    const { pool } = database.guard({ max: 2 });
    const locker = await pool.connect();
    await locker.query('SELECT pg_advisory_lock(1)');
    const request = inRequest(() =>
      withClient(pool, (client) => client.query(`BEGIN; ${write('kept')}`).then(() => client.query(commit))),
    );
    await eventually(async () => expect(await database.ask('SELECT 1 FROM pg_locks WHERE NOT granted')).toEqual([1]));
    request.leave();
    await sleep(200);
    locker.release(true);
    expect(await request.outcome).not.toBe(request.reason);
    expect(await database.notes()).toContain('kept');
  });

  test.each([
    ['open', `BEGIN; ${write('undone')}`],
    ['failed', 'BEGIN; SELECT 1/0'],
  ])('a client that is released in a transaction that is %s goes back outside it', async (_name, text) => {
    const { pool, logger } = database.guard();
    await withClient(pool, (client) => client.query(text).catch(() => {}));
    await pool.query(write('next'));
    expect([await database.notes(), logger.problems().length]).toEqual([['next'], 1]);
  });

  test('a COMMIT that nobody waits for still comes before the release', async () => {
    const { pool } = database.guard();
    const client = await pool.connect();
    for (const text of ['BEGIN', write('kept'), 'COMMIT']) client.query(text);
    client.release();
    await pool.query('SELECT 1');
    expect(await database.notes()).toEqual(['kept']);
  });

  test('a session whose cleaning up was refused is closed', async () => {
    const { pool } = database.guard();
    const request = await leaveDuring(() =>
      withClient(pool, async (client) => {
        await client.query('SELECT pg_advisory_lock(1)');
        await client.query(SLOW).finally(() => client.query('SELECT pg_advisory_unlock(1)'));
      }),
    );
    expect(await request.outcome).toBe(request.reason);
    await eventually(async () => expect(await database.ask('SELECT pg_try_advisory_lock(1)')).toEqual([true]));
  });

  test("a listener's own query on a new connection is never cancelled", async () => {
    const { pool } = database.guard();
    pool.on('connect', (client) => client.query("SELECT pg_sleep(1); SET application_name = 'prepared'"));
    const request = inRequest(() => pool.query(SLOW));
    await eventually(() => expect(pool.totalCount).toBe(1));
    await sleep(200);
    request.leave();
    expect((await pool.query('SHOW application_name')).rows).toEqual([{ application_name: 'prepared' }]);
  });

  test('a late cancel does not hit the next query', async () => {
    const [arrived, released] = [gate(), gate()];
    const onCancel = (forward) => released.opened.then(forward, arrived.open());
    const { pool } = database.guard({ connectionString: await relayTo(database.url, onCancel) });
    const locker = await database.guard().pool.connect();
    await locker.query('SELECT pg_advisory_lock(1)');
    const request = inRequest(() => pool.query('SELECT pg_advisory_xact_lock(1)'));
    await eventually(async () => expect(await database.ask('SELECT 1 FROM pg_locks WHERE NOT granted')).toEqual([1]));
    request.leave();
    await arrived.opened;
    locker.release(true);
    const next = pool.query('SELECT pg_sleep(0.6)');
    await sleep(300);
    released.open();
    expect((await next).rowCount).toBe(1);
  });

  test('a cancel that has no effect is repeated', async () => {
    let count = 0;
    const onCancel = (forward, socket) => (++count < 3 ? socket.end() : forward());
    const { pool } = database.guard({ connectionString: await relayTo(database.url, onCancel) });
    await leaveDuring(() => pool.query(SLOW));
    await database.sleeping(0);
  });

  test('if no cancel gets through, the connection is closed and its slot is free', async () => {
    const { pool } = database.guard({ connectionString: await relayTo(database.url, () => {}) });
    const process = await processOf(pool);
    const request = await leaveDuring(() =>
      withClient(pool, (client) => client.query('SELECT pg_sleep(10)').finally(() => client.query('ROLLBACK'))),
    );
    expect(await request.outcome).toBe(request.reason);
    expect(await processOf(pool)).not.toBe(process);
  });

  /** Requests leave at any moment of their transactions, beside others that stay. */
  async function checkCrowd(pool) {
    let seed = 1;
    const random = () => {
      seed = (seed * 48_271) % 2_147_483_647;
      return seed / 2_147_483_647;
    };
    const visit = async (id) => {
      const [leaves, after, duration] = [id % 2 === 0, random() * 15, random() / 200];
      const request = inRequest(() =>
        withClient(pool, async (client) => {
          await client.query('BEGIN');
          await client.query('INSERT INTO notes SELECT $1 FROM pg_sleep($2)', [id, duration]);
          await client.query('COMMIT');
          return 'committed';
        }),
      );
      if (leaves) sleep(after + 1).then(request.leave);
      const outcome = await request.outcome;
      if (outcome !== 'committed') expect([leaves, outcome]).toEqual([true, request.reason]);
      return outcome === 'committed' ? [String(id)] : [];
    };
    const committed = [];
    for (let id = 0; id < 240; id += 4) {
      committed.push(...(await Promise.all([id, id + 1, id + 2, id + 3].map(visit))).flat());
    }
    expect((await database.notes()).sort()).toEqual(committed.sort());
    expect(committed.length).toBeLessThan(240);
    await eventually(() => expect(pool.backend.stats().active).toBe(0));
    expect(await database.ask("SELECT 1 FROM pg_stat_activity WHERE state LIKE 'idle in%'")).toEqual([]);
  }

  test('in a crowd, exactly the transactions that said so are committed', () =>
    checkCrowd(database.guard({ max: 3 }).pool));

  describeWithPgBouncer('through PgBouncer in transaction mode', () => {
    async function guardPooled() {
      const pooler = await startPgBouncer(database.url, 2);
      cleanUps.push(pooler.stop);
      return database.guard({ connectionString: pooler.url, max: 3 }).pool;
    }

    test('the query stops on the server', async () => {
      const pool = await guardPooled();
      await leaveDuring(() => pool.query(SLOW));
      await database.sleeping(0);
    });

    test('and no other does', async () => checkCrowd(await guardPooled()));
  });

  describeWith('openssl', findBinary('openssl'))('over TLS', () => {
    test('the cancel is encrypted too', async () => {
      const [folder] = await database.ask('SHOW data_directory');
      const certificate = '-x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout server.key -out server.crt';
      execFileSync('openssl', ['req', ...certificate.split(' ')], {
        ...unprivilegedUser(),
        cwd: folder,
        stdio: 'ignore',
      });
      await database.ask('ALTER SYSTEM SET ssl = on');
      await database.server.stop();
      await database.server.start();
      const inTheClear = jest.fn();
      const connectionString = await relayTo(database.url, inTheClear);
      const { pool } = database.guard({ connectionString, ssl: { rejectUnauthorized: false } });
      const process = await processOf(pool);
      await leaveDuring(() => pool.query(SLOW));
      await database.sleeping(0);
      expect([await processOf(pool), inTheClear.mock.calls]).toEqual([process, []]);
    });
  });
});
