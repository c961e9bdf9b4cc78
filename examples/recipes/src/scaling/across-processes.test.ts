import { eventually, sleep } from '#test/http';
import { describeWithRedis, startRedis } from '#test/redis';
import { startRecipes, startScript } from '../../test/processes';

describeWithRedis('two servers and a worker with REDIS_URL', () => {
  let redis;
  let a;
  let b;
  let worker;
  beforeAll(async () => {
    redis = await startRedis();
    const env = { REDIS_URL: redis.url };
    worker = startScript('worker.js', env);
    [a, b] = await Promise.all([startRecipes(env), startRecipes(env), worker.waitFor('The worker has started')]);
  });
  afterAll(() => redis.destroy());

  test('an order that is awaited on one server is completed on the other', async () => {
    const waiter = a.request('/orders/1/wait');
    expect(await Promise.race([waiter, sleep(200).then(() => 'waiting')])).toBe('waiting');
    await b.post('/orders/1/complete', { dish: 'soup' });
    expect((await waiter).body).toEqual({ dish: 'soup' });
  });

  test("a stream has both servers' events, and resumes on the other", async () => {
    const readings = a.follow();
    await eventually(() => expect(new Set(readings.map(({ pid }) => pid))).toEqual(new Set([a.pid, b.pid])));
    const [first, ...missed] = readings;

    const resumed = b.follow(first.id);
    await eventually(() => expect(resumed.slice(0, missed.length)).toEqual(missed));
  });

  test('an invoice is rendered by the worker', async () => {
    expect((await a.request('/invoices/7')).body).toEqual({ text: 'Invoice 7', pid: worker.pid });
  });

  test('an export is started on one server, and repeated and awaited on the other', async () => {
    const headers = { 'content-type': 'application/json', 'idempotency-key': 'once' };
    const create = (server, prefer) =>
      server.request('/exports', { method: 'POST', headers: { ...headers, prefer }, body: '{"ms":300}' });
    const { id } = (await create(a, 'respond-async')).body;
    const { body } = await create(b, 'wait=30');
    expect(body).toEqual({ ms: 300, runId: expect.any(String) });
    expect((await b.request(`/operations/${id}`)).body).toMatchObject({ status: 'Succeeded', result: body });
  });

  test('without Redis only its routes give 503, and they recover', async () => {
    await redis.stop();
    const paths = ['/orders/2/wait', '/invoices/8', '/asyncFuture'];
    const responses = await Promise.all(paths.map((path) => a.request(path)));
    expect(responses.map(({ status }) => status)).toEqual([503, 503, 200]);

    await redis.start();
    await eventually(async () => expect((await b.post('/orders/2/complete', { dish: 'tea' })).status).toBe(204));
    await eventually(async () => expect((await a.request('/orders/2/wait')).body).toEqual({ dish: 'tea' }));
    await eventually(async () => expect((await a.request('/invoices/8')).body.pid).toBe(worker.pid));
  });

  test('SIGTERM ends each of them cleanly', async () => {
    const clean = { code: 0, stderr: '' };
    expect(await Promise.all([a, b, worker].map((each) => each.stop()))).toEqual([clean, clean, clean]);
  });
});
