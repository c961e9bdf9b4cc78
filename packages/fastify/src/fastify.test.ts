import { once } from 'node:events';
import { connect } from 'node:http2';
import { createRequire } from 'node:module';
import { text } from 'node:stream/consumers';
import { DeferredResult, onDiagnostics, PooledTaskExecutor, ResponseEntity, TaskRejectedError } from '@deferral/core';
import { asyncHandler, asyncSupport, overloadProtection, taskOf } from '@deferral/fastify';
import Fastify from 'fastify';
import { cleanUps, eventually, sleep } from '#test/http';

// `inject` loads a cookie library that is an ES module, which Jest cannot require on Node 20. No test here needs it.
const injector = createRequire(require.resolve('fastify')).resolve('light-my-request');
jest.doMock(createRequire(injector).resolve('cookie'), () => ({}));

function create(options = {}) {
  const lines = [];
  const app = Fastify({
    logger: { level: 'warn', stream: { write: (line) => lines.push(JSON.parse(line)) } },
    ...options,
  });
  cleanUps.push(() => app.close());
  return { app, lines };
}

const refuse = asyncHandler(() => Promise.reject(new TaskRejectedError()));

test("a result goes through the route's serialiser and its hooks, once", async () => {
  const { app, lines } = create();
  const onSend = jest.fn(async (_request, reply) => void reply.header('x-sent', await sleep(10).then(() => 'yes')));
  app.addHook('preSerialization', async (_request, _reply, payload) => ({ ...payload, id: payload.id + 1 }));
  app.addHook('onSend', (request, reply) => onSend(request, reply));
  const schema = { response: { 201: { type: 'object', properties: { id: { type: 'number' } } } } };
  app.get(
    '/',
    { schema },
    asyncHandler(() => () => ResponseEntity.status(201).body({ id: 1, secret: 'x' })),
  );
  const response = await app.inject('/');
  expect([response.statusCode, response.json(), response.headers['x-sent']]).toEqual([201, { id: 2 }, 'yes']);
  await sleep(30);
  expect([onSend.mock.calls.length, lines]).toEqual([1, []]);
});

test('an injected request ends with a result, and not as a disconnect', async () => {
  const outcomes = [];
  cleanUps.push(onDiagnostics('deferral:request:end', ({ outcome }) => outcomes.push(outcome)));
  const { app } = create();
  await app.register(asyncSupport);
  app.get(
    '/',
    asyncHandler(() => () => 'done'),
  );
  app.get(
    '/stream',
    asyncHandler(async function* () {
      yield* 'ab';
    }),
  );
  expect([(await app.inject('/')).body, (await app.inject('/stream')).body]).toEqual(['done', 'ab']);
  await eventually(() => expect(outcomes).toEqual(['result', 'result']));
});

test("a handler has the instance as `this`, keeps the reply's status and cookies, and may return the reply", async () => {
  const { app, lines } = create();
  app.decorate('shop', 'corner').addHook('onSend', () => sleep(5));
  app.get(
    '/own',
    asyncHandler(function (_request, reply) {
      reply.code(202).header('set-cookie', 'a=1');
      return this.shop;
    }),
  );
  app.get(
    '/both',
    asyncHandler((_request, reply) => {
      reply.header('set-cookie', 'a=1');
      return ResponseEntity.ok().header('set-cookie', 'b=2').body('');
    }),
  );
  app.get(
    '/reply',
    asyncHandler((_request, reply) => reply.code(201).send('sent')),
  );
  expect(await app.inject('/own')).toMatchObject({ statusCode: 202, body: 'corner' });
  expect((await app.inject('/both')).headers['set-cookie']).toEqual(['a=1', 'b=2']);
  expect(await app.inject('/reply')).toMatchObject({ statusCode: 201, body: 'sent' });
  expect(lines).toEqual([]);
});

test("a refusal goes to a route's error handler, or a plugin's, and is a problem where there is none", async () => {
  const { app, lines } = create();
  const answer = (status) => (error, _request, reply) => reply.code(status).send(error.code);
  app.get('/route', { errorHandler: answer(418) }, refuse);
  app.register(async (child) => void child.setErrorHandler(answer(429)).get('/plugin', refuse));
  app.get('/none', refuse);
  const responses = await Promise.all(['/route', '/plugin', '/none'].map((path) => app.inject(path)));
  expect(responses.map(({ statusCode }) => statusCode)).toEqual([418, 429, 503]);
  expect([responses[2].headers['content-type'], lines]).toEqual(['application/problem+json', []]);
});

test("a plugin's asyncSupport applies to its routes alone, and logs through Fastify", async () => {
  const { app, lines } = create();
  const handler = asyncHandler(({ url }) =>
    url === '/inner' ? new DeferredResult() : sleep(60).then(() => 'in time'),
  );
  app.get('/outer', handler);
  app.register(async (child) => {
    await child.register(asyncSupport, { configure: (configurer) => configurer.setDefaultTimeout(10) });
    child.get('/inner', handler);
    child.get(
      '/callback',
      asyncHandler(() => new DeferredResult().onCompletion(() => Promise.reject(new Error('broken')))),
    );
  });
  expect([(await app.inject('/outer')).statusCode, (await app.inject('/inner')).statusCode]).toEqual([200, 503]);
  await app.inject('/callback');
  await eventually(() => expect(lines).toMatchObject([{ level: 50, err: { message: 'broken' } }]));
});

test('the onClose hook of a plugin registered earlier runs after the tasks have ended', async () => {
  const { app } = create();
  const events = [];
  const executor = new PooledTaskExecutor();
  app.addHook('onClose', async () => void events.push('database closed'));
  await app.register(asyncSupport, { configure: (configurer) => configurer.setTaskExecutor(executor) });
  await app.ready();
  executor.execute(() => sleep(100).then(() => events.push('task ended')));
  await app.close();
  expect(events).toEqual(['task ended', 'database closed']);
});

test('it serves and closes over HTTP/2', async () => {
  const { app, lines } = create({ http2: true });
  await app.register(asyncSupport);
  let isParked = false;
  app.get(
    '/',
    asyncHandler(() => {
      isParked = true;
      return new DeferredResult({ timeoutResult: 'nothing new' });
    }),
  );
  const session = connect(await app.listen({ port: 0, host: '127.0.0.1' }));
  cleanUps.push(() => session.destroy());
  const answer = text(session.request({ ':path': '/' }));
  await eventually(() => expect(isParked).toBe(true));
  await app.close();
  expect([await answer, lines]).toEqual(['nothing new', []]);
});

describe('overloadProtection', () => {
  test("covers its own plugin alone, after onRequest hooks, and a refusal passes the reply's hooks", async () => {
    const { app, lines } = create();
    const executor = new PooledTaskExecutor({ corePoolSize: 1, queueCapacity: 0 });
    const seen = [];
    app.get('/outer', async () => 'served');
    app.register(async (child) => {
      await child.register(overloadProtection, { executor, tenant: (request) => void seen.push(request.user) });
      child.addHook('onRequest', async (request) => void Object.assign(request, { user: 'ada' }));
      for (const hook of ['onSend', 'onResponse', 'onError']) child.addHook(hook, async () => void seen.push(hook));
      child.get('/inner', async () => 'served');
    });
    await app.ready();
    executor.execute(() => new Promise((resolve) => cleanUps.push(resolve)));
    expect([(await app.inject('/outer')).statusCode, (await app.inject('/inner')).statusCode]).toEqual([200, 503]);
    await eventually(() => expect([seen, lines]).toEqual([['ada', 'onSend', 'onResponse'], []]));
  });

  test('each instance tells the executor of its own gate, or of the one around it', async () => {
    const { app } = create();
    const executor = new PooledTaskExecutor();
    const seen = [];
    await app.register(overloadProtection).register(overloadProtection);
    app.register(async (child) => void seen.push(child.overloadProtection.executor));
    app.register(async (child) => {
      await child.register(overloadProtection, { executor });
      seen.push(child.overloadProtection.executor);
    });
    await app.get('/', async () => 'served').inject('/');
    expect([seen[0] === app.overloadProtection.executor, seen[1] === executor]).toEqual([true, true]);
    await eventually(() => expect(app.overloadProtection.executor.stats().completedCount).toBe(1));
  });

  test('a timeout keeps the headers of the reply, except one that cannot be sent', async () => {
    const { app } = create();
    await app.register(overloadProtection, { timeout: 300 });
    app.get('/', (_request, reply) => void reply.headers({ 'x-file': '日本.pdf', 'x-trace': '7' }));
    const { status, headers } = await fetch(await app.listen({ port: 0, host: '127.0.0.1' }));
    expect([status, headers.get('x-file'), headers.get('x-trace')]).toEqual([503, null, '7']);
  });

  test('the timeout passes during an onRequest hook, and except still sees what such a hook has found', async () => {
    const { app } = create();
    await app.register(overloadProtection, { timeout: 200, except: (request) => request.user.isAdmin });
    app.addHook('onRequest', async (request) => void Object.assign(request, { user: { isAdmin: true } }));
    app.get('/', () => sleep(400).then(() => 'served'));
    const stalling = create().app;
    await stalling.register(overloadProtection, { timeout: 200 });
    stalling.addHook('onRequest', () => new Promise(() => {})).get('/', () => 'served');
    expect([(await app.inject('/')).statusCode, (await stalling.inject('/')).statusCode]).toEqual([200, 503]);
  });

  test.each([{}, { handlerTimeout: 60_000 }])(
    "with %j a late handler that heeds Fastify's own signal frees its slot, and nothing is logged",
    async (options) => {
      const { app, lines } = create(options);
      const executor = new PooledTaskExecutor({ corePoolSize: 1 });
      await app.register(overloadProtection, { executor, timeout: 100, lease: 60_000 });
      app.get('/fails', ({ signal }) => once(new EventTarget(), 'never', { signal }));
      app.get('/returns', ({ signal }) => once(signal, 'abort').then(() => sleep(20).then(() => 'late')));
      const url = await app.listen({ port: 0, host: '127.0.0.1' });
      for (const path of ['/fails', '/returns']) expect((await fetch(url + path)).status).toBe(503);
      await eventually(() => expect(executor.stats().activeCount).toBe(0));
      expect(lines).toEqual([]);
    },
  );

  test('a late handler keeps its slot beyond the lease while its promise is pending, and closing waits for it', async () => {
    const { app } = create();
    const executor = new PooledTaskExecutor({ corePoolSize: 1 });
    let slots;
    await app.register(overloadProtection, { executor, timeout: 100, lease: 1 });
    app.get('/', async () => {
      await sleep(500);
      slots = executor.stats().activeCount;
    });
    await fetch(await app.listen({ port: 0, host: '127.0.0.1' }));
    await app.close();
    expect(slots).toBe(1);
  });

  test('an injected request that is answered is not cancelled', async () => {
    const { app } = create();
    let signal;
    await app.register(overloadProtection);
    app.get('/', async (request) => {
      signal = taskOf(request).signal;
      return 'served';
    });
    expect([(await app.inject('/')).body, await sleep(20).then(() => signal.aborted)]).toEqual(['served', false]);
  });

  test('a hook that turns a request away after its timeout still keeps the handler from running', async () => {
    const { app, lines } = create();
    const executor = new PooledTaskExecutor();
    const handler = jest.fn();
    await app.register(overloadProtection, { executor, timeout: 300 });
    app.get(
      '/',
      { preHandler: (request, reply) => once(taskOf(request).signal, 'abort').then(() => void reply.code(401).send()) },
      handler,
    );
    expect((await fetch(await app.listen({ port: 0, host: '127.0.0.1' }))).status).toBe(503);
    await eventually(() => expect(executor.stats().activeCount).toBe(0));
    expect([handler.mock.calls, lines]).toEqual([[], []]);
  });
});

test('a bad option fails the start, by name', async () => {
  await expect(Fastify().register(asyncSupport, { timeout: 5 }).ready()).rejects.toThrow('unknown option "timeout"');
});
