import { AsyncLocalStorage } from 'node:async_hooks';
import { EventEmitter, once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as abortableSleep } from 'node:timers/promises';
import { DeferredResult, PooledTaskExecutor, TaskRejectedError } from '@deferral/core';
import { WebSocket, WebSocketServer } from 'ws';
import { cleanUps, eventually, sleep } from '#test/http';
import { HOSTS, PROTECTED_HOSTS } from './hosts';

const OK = { ok: true };
/** A timeout that a test waits out. */
const SHORT = 300;
const FROM_BROWSER = { headers: { origin: 'http://shop.test' } };
const post = (path, type, length) =>
  `POST ${path} HTTP/1.1\r\nHost: test\r\nContent-Type: ${type}\r\nContent-Length: ${length}\r\n\r\n`;

describe.each(PROTECTED_HOSTS)('overloadProtection on %s', (_name, host) => {
  /**
   * An app with one slot. `/hold` takes it, and ignores cancellation, until `release()`. With no timeout it would pass
   * for a long poll on a slow machine.
   */
  async function protect({ plain = {}, queueCapacity = 0, protection = {}, ...others } = {}) {
    const executor = new PooledTaskExecutor({ corePoolSize: 1, queueCapacity });
    let release: () => void;
    const released = new Promise((resolve) => {
      release = () => resolve(OK);
    });
    const held = jest.fn(() => released);
    const app = await host({
      plain: { '/hold': held, '/quick': () => OK, ...plain },
      protection: { executor, timeout: 600_000, lease: 20_000, ...protection },
      ...others,
    });
    cleanUps.push(release);
    const stat = (key, count) => eventually(() => expect(executor.stats()[key]).toBe(count));
    const hold = async () => {
      const answer = app.request('/hold', FROM_BROWSER).catch(() => {});
      await eventually(() => expect(held).toHaveBeenCalled());
      return { answer };
    };
    return { ...app, executor, release, hold, stat };
  }

  test('with no options, handlers, bodies, failures and unknown paths work as before', async () => {
    const plain = { '/echo': ({ body }) => body, '/fail': () => Promise.reject(new Error('broken')) };
    const { post, request, logger } = await host({ protection: {}, plain, routes: { '/callable': () => () => OK } });
    expect((await post('/echo', { a: 1 })).body).toEqual({ a: 1 });
    expect((await request('/callable')).body).toEqual(OK);
    expect([(await request('/nowhere')).status, logger.problems()]).toEqual([404, []]);
    expect((await request('/fail')).status).toBe(500);
    await eventually(() => expect(logger.problems()).toMatchObject([{ level: 'error' }]));
  });

  describe.each(['before', 'after'])('with CORS registered %s it', (cors) => {
    const headers = { 'content-type': 'application/problem+json', 'access-control-allow-origin': '*' };

    test("a refusal is a 503 problem with Retry-After and CORS headers, unseen by the app's error handling", async () => {
      const onError = () => ({ status: 500, body: 'oops' });
      const { hold, request, logger } = await protect({ cors, onError });
      await hold();
      expect(await request('/quick', FROM_BROWSER)).toMatchObject({
        status: 503,
        headers: { ...headers, 'retry-after': expect.stringMatching(/^\d+$/) },
        body: { status: 503, code: 'TASK_REJECTED' },
      });
      expect(logger.problems()).toEqual([]);
    });

    test('a timeout is one too, and its handler keeps the slot until its late answer, which does no harm', async () => {
      const { hold, request, release, stat, logger } = await protect({ cors, protection: { timeout: SHORT } });
      const { answer } = await hold();
      expect(await answer).toMatchObject({ status: 503, headers, body: { code: 'ASYNC_REQUEST_TIMEOUT' } });
      await sleep(50);
      expect((await request('/quick')).status).toBe(503);
      release();
      await stat('activeCount', 0);
      expect([(await request('/quick')).body, logger.problems()]).toEqual([OK, []]);
    });
  });

  test('a stream that comes after the timeout is released', async () => {
    const stream = new PassThrough();
    const plain = { '/late': ({ task }) => once(task.signal, 'abort').then(() => sleep(50).then(() => stream)) };
    const { request, stat, logger } = await protect({ plain, protection: { timeout: SHORT } });
    expect((await request('/late')).status).toBe(503);
    await eventually(() => expect(stream.destroyed).toBe(true));
    await stat('activeCount', 0);
    expect(logger.problems()).toEqual([]);
  });

  test('a fault after the timeout frees the slot, and is logged once', async () => {
    const fail = ({ task }) => once(task.signal, 'abort').then(() => Promise.reject(new Error('broken')));
    const { request, stat, logger } = await protect({ plain: { '/fail': fail }, protection: { timeout: SHORT } });
    expect((await request('/fail')).status).toBe(503);
    await stat('activeCount', 0);
    await eventually(() => expect(logger.problems()).toMatchObject([{ level: 'error' }]));
  });

  test('a handler with no result frees its slot when it ends after its client has left', async () => {
    const ending = new EventEmitter();
    const handler = jest.fn(() => once(ending, 'end').then(() => {}));
    const { open, stat, executor } = await protect({ plain: { '/void': handler } });
    const socket = open('/void');
    await eventually(() => expect(handler).toHaveBeenCalled());
    const hasClosed = new Promise((resolve) => handler.mock.calls[0][0].req.socket.once('close', resolve));
    socket.destroy();
    await hasClosed;
    await sleep(50);
    expect(executor.stats().activeCount).toBe(1);
    ending.emit('end');
    await stat('activeCount', 0);
  });

  test('a refusal does not wait for the body, and nothing parses it', async () => {
    const { hold, raw, logger } = await protect();
    await hold();
    const socket = raw(`${post('/quick', 'application/json', 1000)}{"never finished`);
    expect(String((await once(socket, 'data'))[0])).toMatch(/^HTTP\/1.1 503 /);
    socket.destroy();
    await sleep(20);
    expect(logger.problems()).toEqual([]);
  });

  test('a request that has waited keeps its body and its AsyncLocalStorage values', async () => {
    const storage = new AsyncLocalStorage();
    const { hold, request, release, stat } = await protect({
      queueCapacity: 2,
      around: (req, next) => storage.run(req.headers['x-id'], next),
      plain: { '/whose': ({ body }) => ({ id: storage.getStore(), body }) },
    });
    await hold();
    const json = { method: 'POST', body: '{"a":1}', headers: { 'x-id': 'b', 'content-type': 'application/json' } };
    const answers = Promise.all([request('/whose', { headers: { 'x-id': 'a' } }), request('/whose', json)]);
    await stat('queueSize', 2);
    release();
    expect(await answers).toMatchObject([{ body: { id: 'a' } }, { body: { id: 'b', body: { a: 1 } } }]);
  });

  test('a client that leaves the queue starts no handler, and one that leaves later frees no slot early', async () => {
    const handler = jest.fn();
    const { open, release, stat, executor, logger } = await protect({ queueCapacity: 1, plain: { '/left': handler } });
    const running = open('/hold');
    await stat('activeCount', 1);
    const waiting = open('/left');
    await stat('queueSize', 1);
    running.destroy();
    waiting.destroy();
    await stat('queueSize', 0);
    expect(executor.stats().activeCount).toBe(1);
    release();
    await stat('activeCount', 0);
    expect([handler.mock.calls, logger.problems()]).toEqual([[], []]);
  });

  describe.each([
    ['a plain handler that heeds its signal', { plain: { '/it': ({ task }) => abortableSleep(20_000, OK, task) } }],
    ['a DeferredResult', { routes: { '/it': () => new DeferredResult() } }],
  ])('%s frees its slot at once, and nothing is logged,', (_title, app) => {
    test('at the timeout', async () => {
      const { request, stat, logger } = await protect({ ...app, protection: { timeout: SHORT } });
      expect((await request('/it')).status).toBe(503);
      await stat('activeCount', 0);
      await sleep(20);
      expect(logger.problems()).toEqual([]);
    });

    test('when its client leaves', async () => {
      const { open, stat, logger } = await protect({ ...app, protection: { timeout: 20_000 } });
      const socket = open('/it');
      await stat('activeCount', 1);
      socket.destroy();
      await stat('activeCount', 0);
      await sleep(20);
      expect(logger.problems()).toEqual([]);
    });
  });

  describe('no slot is used up by', () => {
    test('a stream, which the timeout does not cut', async () => {
      const stream = new PassThrough();
      stream.write('first ');
      const { url, request, stat } = await protect({
        plain: { '/stream': () => stream },
        protection: { timeout: SHORT },
      });
      const response = await fetch(`${url}/stream`);
      await stat('activeCount', 0);
      expect((await request('/quick')).body).toEqual(OK);
      await sleep(SHORT + 50);
      stream.end('last');
      expect(await response.text()).toBe('first last');
    });

    test('a slow reader', async () => {
      const chunks = Array(256).fill(Buffer.alloc(64 * 1024));
      const { url, request, stat } = await protect({
        plain: { '/big': () => Readable.from(chunks, { objectMode: false }) },
      });
      const response = await fetch(`${url}/big`);
      await stat('activeCount', 0);
      expect((await request('/quick')).body).toEqual(OK);
      expect((await response.arrayBuffer()).byteLength).toBe(256 * 64 * 1024);
    });

    test('a long poll', async () => {
      const { hold, request, release, stat } = await protect({ protection: { timeout: 0 } });
      const { answer } = await hold();
      await stat('activeCount', 0);
      expect((await request('/quick')).body).toEqual(OK);
      release();
      expect((await answer).body).toEqual(OK);
    });

    test.each(['application/octet-stream', 'application/json'])('a slow upload of %s', async (type) => {
      const upload = async ({ req, body }) => (type.endsWith('json') ? body : JSON.parse(await text(req)));
      const { raw, request, stat } = await protect({ plain: { '/upload': upload } });
      const socket = raw(`${post('/upload', type, 7)}{"a"`);
      await stat('completedCount', 1);
      await stat('activeCount', 0);
      expect((await request('/quick')).body).toEqual(OK);
      let answer = '';
      socket.on('data', (chunk) => (answer += chunk)).write(':1}');
      await eventually(() => expect(answer).toMatch(/^HTTP\/1.1 200 .*\{"a":1\}/s));
    });

    test('a WebSocket, which also connects while every slot is taken', async () => {
      const { server, url, hold, executor } = await protect();
      new WebSocketServer({ server }).on('connection', (peer) => peer.on('message', (data) => peer.send(data)));
      await hold();
      const socket = new WebSocket(url);
      cleanUps.push(() => socket.terminate());
      await once(socket, 'open');
      socket.send('ping');
      expect([String((await once(socket, 'message'))[0]), executor.stats().rejectedCount]).toEqual(['ping', 0]);
    });
  });

  test.each([
    ['paths', ['/quick']],
    ['a function', (request) => request.url.startsWith('/quick')],
  ])('except takes %s', async (_title, except) => {
    const { hold, request } = await protect({ protection: { except } });
    await hold();
    expect([(await request('/quick?full=1')).status, (await request('/other')).status]).toEqual([200, 503]);
  });

  test('a higher priority goes first, and tenants take turns', async () => {
    const order = [];
    const { hold, request, release, stat } = await protect({
      queueCapacity: 10,
      protection: {
        tenant: ({ headers }) => headers['x-tenant'],
        priority: ({ headers }) => Number(headers['x-rank'] ?? 0),
      },
      plain: { '/work': ({ task }) => ({ place: order.push(task.tenant) }) },
    });
    await hold();
    const answers = [];
    for (const [tenant, rank] of [
      ['big', 0],
      ['big', 0],
      ['big', 0],
      ['small', 0],
      ['urgent', 1],
    ]) {
      answers.push(request('/work', { headers: { 'x-tenant': tenant, 'x-rank': rank } }));
      await stat('queueSize', answers.length);
    }
    release();
    await Promise.all(answers);
    expect([order[0], order.slice(1, 3).sort(), order.slice(3)]).toEqual(['urgent', ['big', 'small'], ['big', 'big']]);
  });

  test("a caller's deadline shortens the timeout", async () => {
    const { request } = await protect({ protection: { acceptCallerDeadlines: true } });
    expect((await request('/hold', { headers: { 'grpc-timeout': '50m' } })).body.code).toBe('ASYNC_REQUEST_TIMEOUT');
  });
});

test.each(HOSTS)("on %s a failure of the app's tenant function goes to its error handling", async (_name, host) => {
  const tenant = () => {
    throw new Error('no such key');
  };
  const onError = ({ message }) => ({ status: 401, body: message });
  const { request } = await host({ protection: { tenant }, plain: { '/quick': () => OK }, onError });
  expect(await request('/quick')).toMatchObject({ status: 401, body: 'no such key' });
});

test.each(HOSTS)('on %s a refusal that a plain handler does not catch keeps its status and header', async (_, host) => {
  const refuse = () => Promise.reject(new TaskRejectedError('unavailable', { retryAfterSeconds: 7 }));
  const { request, logger } = await host({ protection: {}, plain: { '/it': refuse } });
  expect(await request('/it')).toMatchObject({ status: 503, headers: { 'retry-after': '7' } });
  expect(logger.problems()).toEqual([]);
});
