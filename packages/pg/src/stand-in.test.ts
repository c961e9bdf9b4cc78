import { AsyncLocalStorage } from 'node:async_hooks';
import { guardPool } from '@deferral/pg';
import { sql as drizzleSql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { Kysely, PostgresDialect, sql } from 'kysely';
import { Client, Pool, Query } from 'pg';
import Cursor from 'pg-cursor';
import { inRequest, usePostgres } from '#test/guarded-pool';
import { eventually } from '#test/http';
import { describeWithPostgres } from '#test/postgres';

test.each([
  [() => guardPool(new Client()), 'the pool must be a Pool of pg'],
  [() => guardPool({ connectionString: 'postgres://user:secret@db' }), /^guardPool: the pool must be a Pool of pg$/],
  [() => guardPool(new Pool(), { retry: {} }), 'unknown option "retry"'],
  [() => guardPool(guardPool(new Pool())), 'guarded already'],
])('a mistake is named: %#', (make, message) => expect(make).toThrow(message));

describeWithPostgres('a guarded pool stands in for the pool', () => {
  const database = usePostgres();
  const viaCallback = (call) =>
    new Promise((resolve, reject) => call((error, result) => (error ? reject(error) : resolve(result))));
  const TEXT = 'SELECT $1::int AS n';
  const FORMS = [
    (on) => on.query(TEXT, [7]),
    (on) => on.query(Object.freeze({ text: TEXT, values: [7] })),
    (on) => on.query({ name: 'named', text: TEXT }, [7]),
    (on) => viaCallback((callback) => on.query(TEXT, [7], callback)),
    (on) => viaCallback((callback) => on.query('SELECT 7 AS n', callback)),
    (on) => viaCallback((callback) => on.query(new Query(TEXT, [7]), callback)),
  ];

  test.each([{}, { pipeline: true }])('every form of query works on it and on its clients: %j', async (config) => {
    const { pool } = database.guard(config);
    for (const form of FORMS) expect((await form(pool)).rows).toEqual([{ n: 7 }]);
    const client = await pool.connect();
    const inConfig = (on) => viaCallback((callback) => on.query({ text: TEXT, values: [7], callback }));
    const results = await Promise.all([...FORMS, inConfig].map((form) => form(client)));
    expect(results.map(({ rows }) => rows[0].n)).toEqual(Array(7).fill(7));
    client.release();
    expect(() => client.release()).toThrow('already been released');
  });

  test('it is a Pool, with its events and counts', async () => {
    const { pool } = database.guard();
    const opened = [];
    expect(pool.on('connect', (client) => opened.push(client))).toBe(pool);
    const [client, done] = await new Promise((resolve) => pool.connect((_error, ...rest) => resolve(rest)));
    const waiting = pool.query('SELECT 1');
    expect(opened[0]).toBe(client);
    expect([pool instanceof Pool, pool.totalCount, pool.idleCount, pool.waitingCount]).toEqual([true, 1, 0, 1]);
    done();
    await waiting;
    expect([pool.idleCount, pool.backend.stats()]).toMatchObject([1, { calls: 2, active: 0, queued: 0 }]);
  });

  test("errors are pg's own, with a stack that leads to the caller, and lose no connection", async () => {
    const { pool } = database.guard();
    const findNothing = async () => await pool.query('SELECT * FROM nothing');
    await expect(findNothing()).rejects.toMatchObject({ code: '42P01', stack: expect.stringContaining('findNothing') });
    const circular = {};
    circular.self = circular;
    const client = await pool.connect();
    await expect(client.query(TEXT, 'no array')).rejects.toThrow('must be an array');
    await expect(client.query('SELECT $1::json', [circular])).rejects.toThrow('circular');
    expect(() => client.query(null)).toThrow(TypeError);
    client.release();
    await expect(pool.query(null)).rejects.toThrow(TypeError);
    expect((await pool.query(TEXT, [7])).rows).toEqual([{ n: 7 }]);
  });

  test('a callback runs in the context of its caller, and not of whoever opened the connection', async () => {
    const { pool } = database.guard();
    const storage = new AsyncLocalStorage();
    const ask = (on) => new Promise((resolve) => on.query('SELECT 1', () => resolve(storage.getStore())));
    expect([await storage.run('first', ask, pool), await storage.run('second', ask, pool)]).toEqual([
      'first',
      'second',
    ]);
    const client = await pool.connect();
    expect(await storage.run('third', ask, client).finally(() => client.release())).toBe('third');
  });

  test('the wait for a connection has a bound, and ends with its request', async () => {
    const { pool } = database.guard({}, { queueCapacity: 1 });
    const client = await pool.connect();
    const request = inRequest(() => pool.query("INSERT INTO notes VALUES ('late')"));
    await eventually(() => expect(pool.waitingCount).toBe(1));
    await expect(pool.connect()).rejects.toMatchObject({ status: 503, headers: { 'Retry-After': expect.any(String) } });
    request.leave();
    expect([await request.outcome, pool.waitingCount]).toEqual([request.reason, 0]);
    client.release();
    expect(await database.notes()).toEqual([]);
  });

  test('a query function that was kept from an earlier checkout works, and leaves a transaction alone', async () => {
    const { pool } = database.guard();
    const client = await pool.connect();
    const kept = client.query.bind(client);
    client.release();
    await pool.connect();
    await client.query('BEGIN');
    await kept("INSERT INTO notes VALUES ('kept')");
    await client.query('COMMIT').finally(() => client.release());
    expect(await database.notes()).toEqual(['kept']);
  });

  test('a config is read at the call, so it can be used again for the next query', async () => {
    class Template {
      number = 0;
      get text() {
        return `SELECT ${this.number} AS n`;
      }
    }
    const client = await database.guard().pool.connect();
    const config = new Template();
    const queries = [1, 2, 3].map((number) => client.query(Object.assign(config, { number })));
    const results = await Promise.all(queries).finally(() => client.release());
    expect(results.map(({ rows }) => rows[0].n)).toEqual([1, 2, 3]);
  });

  test("the pool's connectionTimeoutMillis ends that wait too", async () => {
    const { pool } = database.guard();
    const client = await pool.connect();
    pool.options.connectionTimeoutMillis = 50;
    for (const call of [() => pool.query("INSERT INTO notes VALUES ('late')"), () => pool.connect()]) {
      await expect(call()).rejects.toThrow('timeout exceeded when trying to connect');
    }
    pool.options.connectionTimeoutMillis = 0;
    client.release();
    expect((await pool.query('SELECT * FROM notes')).rows).toEqual([]);
  });

  test('a stub can be put over its query, and taken off', async () => {
    const { pool } = database.guard();
    const spy = jest.spyOn(pool, 'query').mockResolvedValue('assigned');
    expect(await pool.query('SELECT 1')).toBe('assigned');
    spy.mockRestore();
    expect((await pool.query('SELECT 1')).rowCount).toBe(1);
    Object.defineProperty(pool, 'query', { value: () => 'defined', configurable: true });
    expect(pool.query('SELECT 1')).toBe('defined');
    delete pool.query;
    await pool.query('SELECT 1');
    expect(pool.backend.stats().calls).toBe(2);
  });

  test('end lets the waiting queries finish, and takes no more', async () => {
    const { pool } = database.guard();
    const writes = ['a', 'b'].map((text) => pool.query('INSERT INTO notes VALUES ($1)', [text]));
    const ended = pool.end();
    await expect(pool.query('SELECT 1')).rejects.toThrow('after calling end');
    await Promise.all([...writes, ended]);
    expect([await database.notes(), pool.ended]).toEqual([['a', 'b'], true]);
  });

  test('a restart of the server fails what was running, and nothing after it', async () => {
    const { pool, logger } = database.guard({ max: 3 });
    const [idle, held] = [await pool.connect(), await pool.connect()];
    await held.query('BEGIN');
    const running = pool.query('SELECT pg_sleep(60)').catch((error) => error);
    await database.sleeping(1);
    idle.release();
    await database.server.stop();
    expect(await running).toMatchObject({ code: '57P01' });
    await expect(held.query('COMMIT')).rejects.toThrow();
    held.release();
    await eventually(() => expect(pool.query('SELECT 1')).rejects.toMatchObject({ code: 'ECONNREFUSED' }));
    await database.server.start();
    await Promise.all(Array.from({ length: 9 }, () => pool.query('SELECT 1')));
    expect([pool.totalCount, pool.backend.stats().active]).toEqual([3, 0]);
    expect(logger.problems()).toMatchObject([{ message: 'An idle database connection broke' }]);
  });

  test('Kysely: transactions, streams and cancellation', async () => {
    const { pool } = database.guard();
    const onCreateConnection = jest.fn();
    const db = new Kysely({ dialect: new PostgresDialect({ pool, cursor: Cursor, onCreateConnection }) });
    await db.transaction().execute((trx) => trx.insertInto('notes').values({ text: 'kept' }).execute());
    const request = inRequest(() =>
      db.transaction().execute(async (trx) => {
        await trx.insertInto('notes').values({ text: 'undone' }).execute();
        await sql`SELECT pg_sleep(60)`.execute(trx);
      }),
    );
    await database.sleeping(1);
    request.leave();
    expect(await request.outcome).toBe(request.reason);
    const rows = [];
    for await (const row of db.selectFrom('notes').selectAll().stream(1)) rows.push(row);
    expect([rows, onCreateConnection.mock.calls.length]).toEqual([[{ text: 'kept' }], 1]);
    await db.destroy();
  });

  test('Drizzle: transactions and cancellation', async () => {
    const db = drizzle(database.guard({ max: 2 }).pool);
    await db.transaction((tx) => tx.execute(drizzleSql`INSERT INTO notes VALUES ('kept')`));
    const request = inRequest(() =>
      db.transaction(async (tx) => {
        await tx.execute(drizzleSql`INSERT INTO notes VALUES ('undone')`);
        await tx.execute(drizzleSql`SELECT pg_sleep(60)`);
      }),
    );
    await database.sleeping(1);
    request.leave();
    expect((await request.outcome).cause).toBe(request.reason);
    expect((await db.execute(drizzleSql`SELECT text FROM notes`)).rows).toEqual([{ text: 'kept' }]);
  });
});
