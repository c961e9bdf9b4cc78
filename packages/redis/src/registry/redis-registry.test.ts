import { Readable } from 'node:stream';
import { DeferredResult, ResponseEntity } from '@deferral/core';
import { asyncHandler, asyncSupport, HttpError } from '@deferral/koa';
import { RedisDeferredResultRegistry } from '@deferral/redis';
import Koa from 'koa';
import { eventually, recordingLogger, serve, sleep } from '#test/http';
import { describeWithRedis, startRedis, startRelay } from '#test/redis';

test.each([
  [{ connection: {}, name: 'a:b' }, 'name must be'],
  [{ connection: {}, redisTimeout: 0 }, 'redisTimeout must be'],
])('the options %j are refused', (options, message) => {
  expect(() => new RedisDeferredResultRegistry(options)).toThrow(message);
});

describeWithRedis('RedisDeferredResultRegistry', () => {
  let redis;
  let registries = [];
  let logger;

  function create(options = {}) {
    registries.push(new RedisDeferredResultRegistry({ connection: redis.url, logger, ...options }));
    return registries.at(-1);
  }

  /** Parks a request over HTTP, and returns once its first look at Redis is over. */
  async function park(registry, key, options?) {
    const { request } = await serve(new Koa().use(asyncSupport()).use(asyncHandler(() => registry.park(key, options))));
    const response = request('/');
    await eventually(() => expect(registry.waiterCount).toBe(1));
    await registry.forget('nothing');
    return { response };
  }

  const resultOf = (result) => eventually(() => expect(result.hasResult()).toBe(true)).then(() => result.getResult());

  beforeEach(async () => {
    redis = await startRedis();
    logger = recordingLogger();
  });
  afterEach(async () => {
    await Promise.all(registries.map((registry) => registry.close()));
    registries = [];
    await redis.destroy();
  });

  test.each([
    ['JSON, by toJSON', { password: 'x', toJSON: () => ({ id: 1 }) }, { status: 200, body: { id: 1 } }],
    ['nothing', undefined, { status: 204 }],
    ['bytes', Buffer.from('raw'), { body: 'raw', headers: { 'content-type': 'application/octet-stream' } }],
    [
      'an entity',
      ResponseEntity.created('/a').body('made'),
      { status: 201, body: 'made', headers: { location: '/a' } },
    ],
    [
      'an error',
      new HttpError(409, 'taken', { code: 'TAKEN' }),
      { status: 409, body: { code: 'TAKEN', detail: 'taken' } },
    ],
  ])('a request is answered from another registry with %s', async (_what, result, expected) => {
    const { response } = await park(create(), 'order');
    await (result instanceof Error ? create().fail('order', result) : create().complete('order', result));
    const answer = await response;
    expect(answer).toMatchObject(expected);
    expect(JSON.stringify(answer)).not.toContain('password');
  });

  test('a result that comes first is kept until it is forgotten, or its retention ends', async () => {
    const [a, b] = [create(), create()];
    await b.complete('kept', 1);
    expect(await resultOf(a.park('kept'))).toBe(1);
    await b.forget('kept');
    await create({ retention: 50 }).complete('brief', 2);
    await sleep(100);
    expect(await redis.keys('*')).toEqual([]);
  });

  test('with no retention a result reaches those who wait, and removes an earlier one', async () => {
    const waiter = create().park('now');
    await create().complete('before', 1);
    const registry = create({ retention: 0 });
    await registry.complete('before', 2);
    await eventually(async () => {
      await registry.complete('now', 3);
      expect(waiter.getResult()).toBe(3);
    });
    expect(await redis.keys('*')).toEqual([]);
  });

  test('keys are text, and names, prefixes and databases keep them apart', async () => {
    const keys = ['a', 'a*', 'a\nb', 'a\\nb', '"', '\ud800', '\ud801', '__proto__', 'ключ'];
    const registry = create();
    const others = [{ name: 'other' }, { prefix: 'other' }, { connection: `${redis.url}/1` }].map(create);
    const strangers = others.map((other) => other.park('a'));
    const waiters = keys.map((key) => registry.park(key));
    await eventually(async () => expect(await redis.command('PUBSUB', 'CHANNELS')).toMatch(/^\*4/));
    for (const [index, key] of keys.entries()) await registry.complete(key, index);
    expect(await Promise.all(waiters.map(resultOf))).toEqual([...keys.keys()]);
    expect(strangers.map((each) => each.hasResult())).toEqual([false, false, false]);
    expect(await redis.keys('deferral:v1:results:default:*')).toHaveLength(keys.length);
  });

  test("a result that comes while the waiter's connection is down still arrives", async () => {
    const relay = await startRelay(redis);
    const { response } = await park(create({ connection: relay.url }), 'order');
    relay.cut();
    await create().complete('order', 'ready');
    await sleep(200);
    relay.mend();
    expect((await response).body).toBe('ready');
    await eventually(() => expect(logger.entries.map(({ level }) => level)).toEqual(['warn', 'info']));
  });

  test('large results that came meanwhile are fetched a few at a time', async () => {
    const relay = await startRelay(redis);
    const [registry, other] = [create({ connection: relay.url, reconnectGrace: 60_000 }), create()];
    const waiters = Array.from({ length: 12 }, (_, index) => registry.park(`key-${index}`));
    await registry.forget('nothing');
    relay.cut();
    for (const index of waiters.keys()) await other.complete(`key-${index}`, 'x'.repeat(400_000));
    await redis.command('CONFIG', 'RESETSTAT');
    relay.mend();
    await eventually(() => expect(waiters.map((each) => each.getResult()?.length)).toEqual(Array(12).fill(400_000)));
    expect(await redis.command('INFO', 'commandstats')).toContain('cmdstat_mget:calls=6,');
  });

  test('a broken connection that comes back at once fails nothing', async () => {
    const registry = create();
    await registry.forget('nothing');
    await redis.command('CLIENT', 'KILL', 'TYPE', 'normal');
    const waiter = registry.park('order');
    await create().complete('order', 'ready');
    expect(await resultOf(waiter)).toBe('ready');
  });

  test.each([
    ['after reconnectGrace', { reconnectGrace: 100 }, 20_000],
    ['at its timeout, in place of timeoutResult', { reconnectGrace: 60_000 }, 3000],
  ])('without Redis a parked request gets 503 %s', async (_when, options, timeout) => {
    const { response } = await park(create(options), 'order', { timeout, timeoutResult: 'nothing happened' });
    await redis.stop();
    expect(await response).toMatchObject({ status: 503, body: { code: 'TASK_REJECTED' } });
  });

  test('2,000 waiters use two connections, and all are answered', async () => {
    const registry = create({ maxWaiters: 2000, redisTimeout: 20_000 });
    const waiters = Array.from({ length: 2000 }, (_, index) => registry.park(`key-${index}`));
    expect(() => registry.park('one more')).toThrow('no room');
    await Promise.all(waiters.map((_, index) => registry.complete(`key-${index}`, index)));
    await eventually(() => expect(waiters.map((waiter) => waiter.getResult())).toEqual([...waiters.keys()]));
    // The third is the one that asks.
    expect(await redis.command('INFO', 'clients')).toContain('connected_clients:3\r');
  });

  test('a result that cannot be stored is refused', async () => {
    const registry = create({ maxResultBytes: 100 });
    await expect(registry.complete('a', 'x'.repeat(100))).rejects.toThrow('maxResultBytes is 100');
    for (const result of [1n, () => 1, Readable.from([]), new DeferredResult(), ResponseEntity.ok(Promise.resolve())]) {
      await expect(registry.complete('a', result)).rejects.toMatchObject({ code: 'NOT_PORTABLE' });
    }
  });

  test('a Redis that refuses commands gives 503, and is logged once, without the data', async () => {
    const registry = create();
    await redis.command('CONFIG', 'SET', 'maxmemory', '1');
    await registry.forget('a');
    for (const key of ['a', 'b']) {
      await expect(registry.complete(key, 'private')).rejects.toMatchObject({ reason: 'unavailable' });
    }
    expect(logger.problems()).toMatchObject([{ err: { message: expect.stringContaining('OOM') } }]);
    expect(JSON.stringify(logger.entries)).not.toContain('private');
  });

  test('closing sends waiters down their timeout path, and refuses what comes later', async () => {
    const registry = create();
    const { response } = await park(registry, 'order', { timeoutResult: 'try again' });
    await registry.dispose();
    expect((await response).body).toBe('try again');
    await expect(registry.complete('order', 1)).rejects.toMatchObject({ code: 'CLOSED' });
    expect(() => registry.park('order')).toThrow('shutting down');
  });
});
