import { createHash, randomBytes } from 'node:crypto';
import { eventually, sleep } from '#test/http';
import { startRecipes } from '../test/processes';

/** Node's timers may fire a little early by another process's clock. */
const atLeast = (milliseconds) => ({
  asymmetricMatch: (elapsed) => elapsed >= milliseconds - 20,
  toAsymmetricMatcher: () => `at least ${milliseconds}`,
});

let recipes;
beforeAll(async () => {
  recipes = await startRecipes();
});

describe('results', () => {
  test('an export answers at once if it is quick, and otherwise with 202 after a second', async () => {
    const [quick, slow] = await Promise.all([0, 60_000].map((ms) => recipes.post('/exports', { ms })));
    expect(quick).toMatchObject({ status: 200, body: { ms: 0, runId: expect.any(String) } });
    expect(slow).toMatchObject({ status: 202, body: { status: 'Running' }, elapsed: atLeast(1000) });
    expect(slow.body.progress).toBeGreaterThan(0);
    const canceled = await fetch(slow.headers.get('operation-location'), { method: 'DELETE' });
    expect(await canceled.json()).toMatchObject({ status: 'Canceled' });
    expect((await recipes.post('/exports', { ms: -1 })).status).toBe(400);
  });

  test('an AsyncContext answers after a second, and tells its listener', async () => {
    expect(await recipes.request('/email/servletReq')).toMatchObject({
      status: 200,
      body: 'AsyncContext!',
      elapsed: atLeast(1000),
    });
    await recipes.waitFor('Async handling completed');
    expect(recipes.logged('Async handling started')).toHaveLength(1);
    expect(recipes.logged('Async handling broke off')).toEqual([]);
  });

  test("an AsyncContext's listener hears of a client that leaves", async () => {
    const client = new AbortController();
    const started = recipes.logged('Async handling started').length;
    const response = recipes.request('/email/servletReq', { signal: client.signal }).catch((error) => error.name);
    await eventually(() => expect(recipes.logged('Async handling started')).toHaveLength(started + 1));
    client.abort();
    expect(await response).toBe('AbortError');
    expect((await recipes.waitFor('Async handling broke off')).err.code).toBe('CLIENT_DISCONNECTED');
  });

  test.each([
    ['/email/callableReq', 'callable!', 1000],
    ['/email/webAsyncReq', 'timeout', 300],
    ['/email/deferredResultReq', 'DeferredResult!!', 200],
  ])('%s answers "%s"', async (path, body, delay) => {
    expect(await recipes.request(path)).toMatchObject({ status: 200, body, elapsed: atLeast(delay) });
  });

  describe('an upload', () => {
    const upload = (name, bytes) => {
      const body = new FormData();
      body.set(name, new Blob([bytes]), 'smörgås <1>.bin');
      return recipes.request('/v1/files', { method: 'POST', body });
    };

    test('is read whole by the Callable', async () => {
      const bytes = randomBytes(300_000);
      const sha256 = createHash('sha256').update(bytes).digest('hex');
      expect((await upload('file', bytes)).body).toEqual({ filename: 'smörgås <1>.bin', size: 300_000, sha256 });
    });

    test('is refused if it is missing or too large', async () => {
      expect((await upload('other', 'text')).body).toMatchObject({ status: 400, parameter: 'file' });
      expect((await upload('file', Buffer.alloc(10 * 1024 * 1024 + 1))).status).toBe(413);
    });
  });
});

describe('@Async', () => {
  test.each([
    ['/app/email/asyncCall', { code: 200 }, 'The email was delivered'],
    ['/async', 'started', 'The inventory was refreshed'],
  ])('%s answers before its work is done', async (path, body, done) => {
    const response = await recipes.request(path);
    expect([response.status, response.body]).toEqual([200, body]);
    expect(recipes.logged(done)).toEqual([]);
    await recipes.waitFor(done);
  });

  test('a result can be awaited', async () => {
    expect(await recipes.request('/asyncFuture')).toMatchObject({ body: '12 lamps in stock', elapsed: atLeast(300) });
  });

  test('a failure reaches the handler, and not the client', async () => {
    expect((await recipes.request('/asyncError')).status).toBe(200);
    expect(await recipes.waitFor('A background task failed')).toMatchObject({
      err: { message: 'No supplier has lamps' },
      method: 'Inventory.reorder',
      args: ['lamps'],
    });
  });

  test('three tasks overlap, each on a slot of its own', async () => {
    const { body } = await recipes.request('/tasks');
    expect(body.tasks.map(({ milliseconds }) => milliseconds)).toEqual([300, 400, 500]);
    expect(new Set(body.tasks.map(({ slot }) => slot)).size).toBe(3);
    expect(body.elapsed).toEqual(atLeast(500));
    expect(body.elapsed).toBeLessThan(300 + 400 + 500);
  });
});

describe('producer and consumer', () => {
  test('the consumer adds an id', async () => {
    expect(await recipes.post('/deferred/result', { name: 'Åse', age: 31 })).toMatchObject({
      status: 200,
      body: { name: 'Åse', age: 31, id: expect.stringMatching(/^[\da-f-]{36}$/) },
      elapsed: atLeast(300),
    });
  });

  test('a full queue gives 429, and everyone admitted gets their own answer', async () => {
    const ages = Array.from({ length: 16 }, (_, age) => age);
    const responses = await Promise.all(ages.map((age) => recipes.post('/deferred/result', { name: 'n', age })));
    const admitted = ages.filter((age) => responses[age].status === 200);
    const refused = responses.filter(({ status }) => status === 429);
    // Five wait while the consumer has one.
    expect(admitted.length).toBeGreaterThanOrEqual(6);
    expect(admitted.map((age) => responses[age].body.age)).toEqual(admitted);
    expect(refused).toHaveLength(ages.length - admitted.length);
    expect(refused[0].headers.get('retry-after')).toBe('1');
  });

  test('a bad body gives 400', async () => {
    const { body } = await recipes.post('/deferred/result', { name: 'n', age: 'old' });
    expect(body).toMatchObject({ status: 400, issues: [{ path: 'age' }] });
  });
});

describe('long polling', () => {
  test("every waiter gets the posted JSON, and not another order's", async () => {
    const order = { dish: 'soup', extras: [{ bread: 2 }] };
    const waiters = ['1', '1', '2'].map((id) => recipes.request(`/orders/${id}/wait`));
    expect(await Promise.race([...waiters, sleep(200).then(() => 'waiting')])).toBe('waiting');
    expect((await recipes.post('/orders/1/complete', order)).status).toBe(204);
    await recipes.post('/orders/2/complete', { dish: 'tea' });
    expect((await Promise.all(waiters)).map(({ body }) => body)).toEqual([order, order, { dish: 'tea' }]);
  });

  test('a result that comes before its waiter is kept', async () => {
    await recipes.post('/orders/early/complete', { dish: 'pie' });
    expect((await recipes.request('/orders/early/wait')).body).toEqual({ dish: 'pie' });
  });
});

test('events come round after round, and a client can resume', async () => {
  const readings = recipes.follow();
  await eventually(() => expect(readings.length).toBeGreaterThanOrEqual(6));
  const received = readings.slice(0, 6);
  expect(received.map(({ gauge }) => gauge).sort()).toEqual(['load', 'load', 'memory', 'memory', 'uptime', 'uptime']);

  const resumed = recipes.follow(received[0].id);
  await eventually(() => expect(resumed.slice(0, 5)).toEqual(received.slice(1)));
});

describe('CPU-bound work', () => {
  test('gives its result, and refuses a bad limit', async () => {
    await eventually(async () => expect((await recipes.request('/primes/100000')).body.primes).toBe(9592));
    expect((await recipes.request('/primes/-1')).body).toMatchObject({ status: 400, parameter: 'limit' });
  });

  test('times out while other routes answer, and keeps its thread', async () => {
    const order = [];
    const endless = recipes.request('/primes/1000000000').finally(() => order.push('primes'));
    await recipes.request('/asyncFuture').then(() => order.push('other'));
    expect((await endless).body).toMatchObject({ status: 503, code: 'ASYNC_REQUEST_TIMEOUT' });
    expect(order).toEqual(['other', 'primes']);

    // A task that had ignored its signal would be terminated after a second, with a warning.
    await sleep(1200);
    expect(recipes.problems().filter(({ executor }) => executor === 'threads')).toEqual([]);
    expect((await recipes.request('/primes/10')).body).toEqual({ limit: 10, primes: 4 });
  });
});

test('without Redis the remote task runs in the server', async () => {
  expect((await recipes.request('/invoices/7')).body).toEqual({ text: 'Invoice 7', pid: recipes.pid });
});
