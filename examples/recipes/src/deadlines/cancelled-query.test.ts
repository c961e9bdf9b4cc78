import { getEventListeners, once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Client } from 'pg';
import { eventually, recordingLogger, sleep } from '#test/http';
import { describeWithPostgres, startPostgres } from '#test/postgres';
import { startRecipes } from '../../test/processes';
import { CancellablePool } from './cancellable-pool';

describeWithPostgres('a query that is cancelled', () => {
  let postgres;
  let url;
  let observer;
  beforeAll(async () => {
    postgres = await startPostgres();
    url = await postgres.createDatabase();
    observer = new Client(url);
    await observer.connect();
  });
  afterAll(async () => {
    await observer.end();
    await postgres.destroy();
  });

  const SLEEPERS = "FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
  const expectSleeping = (count) =>
    eventually(async () => expect((await observer.query(`SELECT ${SLEEPERS}`)).rowCount).toBe(count), 3000);

  describe('through the route', () => {
    let recipes;
    beforeAll(async () => {
      recipes = await startRecipes({ DATABASE_URL: url });
    });

    test('stops when its client leaves, even with every connection busy', async () => {
      const clients = Array.from({ length: 4 }, () => new AbortController());
      for (const { signal } of clients) recipes.request('/reports/60', { signal }).catch(() => {});
      await expectSleeping(4);
      clients[0].abort();
      await expectSleeping(3);
      expect(await recipes.request('/reports/0.1')).toMatchObject({ status: 200, body: [{ seconds: 0.1 }] });
      for (const client of clients) client.abort();
      await expectSleeping(0);
    });

    test("stops at the caller's deadline", async () => {
      const response = recipes.request('/reports/60', { headers: { 'grpc-timeout': '2S' } });
      await expectSleeping(1);
      expect(await response).toMatchObject({ status: 503 });
      // The route's own timeout is 5 s.
      expect((await response).elapsed).toBeLessThan(4900);
      await expectSleeping(0);
    });

    test('logs no problem, and lets the process exit', async () => {
      expect([await recipes.stop(), recipes.problems()]).toEqual([{ code: 0, stderr: '' }, []]);
    });
  });

  describe('on one connection', () => {
    let link;
    let pool;
    let logger;
    /** Given what a client sends, says how many milliseconds the network takes over it. */
    let delayOf;
    beforeEach(async () => {
      delayOf = () => 0;
      link = createServer((near) => {
        const far = connect(new URL(url).port, '127.0.0.1').on('error', () => {});
        far.pipe(near.on('error', () => {}));
        let sent = Promise.resolve();
        const inOrder = (action) => {
          sent = sent.then(action);
        };
        near.on('data', (data) => inOrder(() => sleep(delayOf(String(data))).then(() => far.write(data))));
        near.on('end', () => inOrder(() => far.end()));
      });
      await once(link.listen(0, '127.0.0.1'), 'listening');
      logger = recordingLogger();
      const connectionString = Object.assign(new URL(url), { port: link.address().port }).href;
      pool = new CancellablePool({ connectionString, max: 1 }, logger);
    });
    afterEach(async () => {
      await pool.dispose();
      link.close();
    });

    const { signal: kept } = new AbortController();
    const processAfter = async (seconds) =>
      (await pool.query(kept, `SELECT pg_backend_pid() AS id FROM pg_sleep(${seconds})`))[0].id;
    const abandon = (seconds) => {
      const controller = new AbortController();
      const outcome = pool.query(controller.signal, `SELECT pg_sleep(${seconds})`).catch((reason) => reason);
      return sleep(50).then(() => {
        controller.abort('left');
        return outcome;
      });
    };

    test('a cancel that comes late does not hit the next query', async () => {
      const first = await processAfter(0);
      delayOf = (text) => (text.includes('pg_cancel_backend') ? 500 : 0);
      const [, next] = await Promise.all([abandon(0.2), processAfter(1)]);
      expect([next, getEventListeners(kept, 'abort')]).toEqual([first, []]);
    });

    test('a cancel that overtakes its query is sent again, and the connection is kept', async () => {
      const first = await processAfter(0);
      delayOf = (text) => (text.includes('pg_sleep(60)') ? 500 : 0);
      expect([await abandon(60), await processAfter(0)]).toEqual(['left', first]);
    });

    test('a cancel that gets no answer costs the connection', async () => {
      const first = await processAfter(0);
      delayOf = (text) => (text.includes('pg_cancel_backend') ? 2500 : 0);
      const [, next] = await Promise.all([abandon(0.2), processAfter(1)]);
      expect(next).not.toBe(first);
      expect(logger.problems()).toMatchObject([{ message: 'A query could not be cancelled' }]);
    });

    test('a query whose signal aborts while it waits for the connection is never sent', async () => {
      const sent = [];
      delayOf = (text) => sent.push(text) && 0;
      const [, outcome] = await Promise.all([processAfter(0.3), abandon(60)]);
      expect([outcome, sent.join().includes('pg_sleep(60)')]).toEqual(['left', false]);
    });

    test('a connection that breaks fails its query, and is replaced', async () => {
      const outcome = processAfter(60).catch(({ code }) => code);
      await expectSleeping(1);
      await observer.query(`SELECT pg_terminate_backend(pid) ${SLEEPERS}`);
      expect([await outcome, await processAfter(0)]).toEqual(['57P01', expect.any(Number)]);
    });
  });
});
