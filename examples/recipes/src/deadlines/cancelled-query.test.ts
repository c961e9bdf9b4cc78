import { Client } from 'pg';
import { eventually } from '#test/http';
import { describeWithPostgres, startPostgres } from '#test/postgres';
import { startRecipes } from '../../test/processes';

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
});
