import { AsyncLocalStorage } from 'node:async_hooks';
import { EventEmitter, once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import {
  DeferredResult,
  onDiagnostics,
  PooledTaskExecutor,
  ResponseBodyEmitter,
  ResponseEntity,
  SseEmitter,
  StreamingResponseBody,
  WebAsyncTask,
} from '@deferral/core';
import { HttpError } from '@deferral/core/http';
import { cleanUps, eventually, sleep } from '#test/http';
import { never, watch } from '#test/tasks';
import { HOSTS } from './hosts';

const PROBLEM = 'application/problem+json';
const later = (value) => {
  const result = new DeferredResult();
  setTimeout(() => result.setResult(value), 5);
  return result;
};

describe.each(HOSTS)('%s', (_name, host) => {
  const serve = (route, others = {}) => host({ routes: { '/it': route }, ...others });

  test('each kind of result is sent', async () => {
    const value = { id: 1 };
    const routes = {
      '/value': () => value,
      '/promise': async () => value,
      '/callable': () => () => value,
      '/task': () => new WebAsyncTask(() => value),
      '/deferred': () => later(value),
      '/nested': async () => () => later(ResponseEntity.ok().body(value)),
    };
    const { request, logger } = await host({ routes });
    for (const path of Object.keys(routes)) {
      const { status, headers, body } = await request(path);
      expect([path, status, headers['content-type'], body]).toEqual([
        path,
        200,
        'application/json; charset=utf-8',
        value,
      ]);
    }
    expect(logger.problems()).toEqual([]);
  });

  test('a ResponseEntity sets status and headers, and adds to Vary', async () => {
    const entity = ResponseEntity.status(201)
      .header('Location', '/orders/1')
      .header('Set-Cookie', ['a=1', 'b=2'])
      .header('Vary', 'Accept')
      .contentType('text/csv; charset=utf-8');
    const { url } = await serve(() => entity.body(later('é,b')));
    const response = await fetch(`${url}/it`);
    expect([response.status, await response.text(), response.headers.getSetCookie()]).toEqual([
      201,
      'é,b',
      ['a=1', 'b=2'],
    ]);
    expect(Object.fromEntries(response.headers)).toMatchObject({
      location: '/orders/1',
      vary: 'Accept',
      'content-type': 'text/csv; charset=utf-8',
    });
  });

  test('bytes, streams and emitters are sent as they are', async () => {
    const routes = {
      '/bytes': () => () => Buffer.from('ab'),
      '/readable': () => Readable.from(['a', 'b'], { objectMode: false }),
      '/writer': () => new StreamingResponseBody((out) => out.write('ab')),
      '/generator': async function* () {
        yield* ['a', 'b'];
      },
      '/emitter': () => {
        const emitter = new ResponseBodyEmitter();
        emitter.send('a');
        sleep(5).then(() => emitter.send('b').then(() => emitter.complete()));
        return emitter;
      },
    };
    const { request, logger } = await host({ routes });
    for (const path of Object.keys(routes))
      expect([path, await request(path)]).toMatchObject([path, { status: 200, body: 'ab' }]);
    expect(logger.problems()).toEqual([]);
  });

  test('an entity with no body, and one that the client has already', async () => {
    const work = jest.fn(() => 'made');
    const { request } = await host({
      routes: {
        '/empty': () => ResponseEntity.noContent(),
        '/tagged': () => ResponseEntity.ok().eTag('v1').body(work),
      },
    });
    expect(await request('/empty')).toMatchObject({ status: 204, body: '' });
    expect(await request('/tagged', { headers: { 'if-none-match': '"v1"' } })).toMatchObject({ status: 304, body: '' });
    expect(work).not.toHaveBeenCalled();
  });

  test('an event arrives as it is sent, and the emitter hears of a client that leaves', async () => {
    const emitter = new SseEmitter();
    const { open, logger } = await serve(() => emitter);
    const completed = new Promise((resolve) => emitter.onCompletion(resolve));
    const socket = open('/it');
    let text = '';
    socket.on('data', (chunk) => (text += chunk));
    emitter.send('first');
    await eventually(() => expect(text).toMatch(/content-type: text\/event-stream.*data: ?first\n\n/is));
    socket.destroy();
    await completed;
    await sleep(20);
    expect(logger.problems()).toEqual([]);
  });

  describe.each([false, true])('HEAD, on a route for any method (%s),', (anyMethod) => {
    test('is answered for an endless stream, and ends it', async () => {
      const emitter = new SseEmitter();
      const completed = new Promise((resolve) => emitter.onCompletion(resolve));
      const { request, logger } = await serve(() => emitter, { anyMethod });
      const headers = { 'content-type': expect.stringContaining('text/event-stream') };
      expect(await request('/it', { method: 'HEAD' })).toMatchObject({ status: 200, headers, body: '' });
      await completed;
      expect(logger.problems()).toEqual([]);
    });

    test("keeps a plain stream's length, and releases it unread", async () => {
      const stream = new PassThrough();
      stream.write('a');
      const entity = ResponseEntity.ok().header('Content-Length', '3').body(stream);
      const { request, logger } = await serve(() => entity, { anyMethod });
      expect(await request('/it', { method: 'HEAD' })).toMatchObject({
        status: 200,
        headers: { 'content-length': '3' },
      });
      await eventually(() => expect(stream.destroyed).toBe(true));
      expect(logger.problems()).toEqual([]);
    });
  });

  test('a stream that fails after it opened is cut, and logged', async () => {
    const client = new EventEmitter();
    const hasHead = once(client, 'head');
    const { url, logger } = await serve(async function* () {
      yield 'part';
      await hasHead;
      throw new Error('broken');
    });
    const response = await fetch(`${url}/it`);
    expect(response.status).toBe(200);
    client.emit('head');
    await expect(response.text()).rejects.toThrow();
    await eventually(() => expect(logger.problems()).toContainEqual(expect.objectContaining({ level: 'error' })));
  });

  test('a timeout is a 503 problem, aborts the work, and is not logged', async () => {
    let signal: AbortSignal;
    const callable = (task) => {
      signal = task.signal;
      return once(signal, 'abort');
    };
    const { request, logger } = await serve([() => callable, { timeout: 300 }]);
    const { status, headers, body } = await request('/it');
    expect([status, headers['content-type'], body.code]).toEqual([503, PROBLEM, 'ASYNC_REQUEST_TIMEOUT']);
    expect([signal.reason.code, logger.problems()]).toEqual(['ASYNC_REQUEST_TIMEOUT', []]);
  });

  test('a refusal is a 503 problem with Retry-After and CORS headers, and is not logged', async () => {
    const executor = new PooledTaskExecutor({ corePoolSize: 1, queueCapacity: 0 });
    watch(executor.submit(never));
    const { request, logger } = await serve([() => () => 'done', { executor }], { cors: 'before' });
    const { status, headers, body } = await request('/it', { headers: { origin: 'http://shop.test' } });
    expect([status, body.code, logger.problems()]).toEqual([503, 'TASK_REJECTED', []]);
    expect(headers).toMatchObject({ 'content-type': PROBLEM, 'retry-after': '1', 'access-control-allow-origin': '*' });
  });

  test("the app's error handling gets a refusal, whose Retry-After is set already", async () => {
    const executor = new PooledTaskExecutor({ corePoolSize: 1, queueCapacity: 0 });
    watch(executor.submit(never));
    const onError = (error) => ({ status: 429, body: error.code });
    const { request } = await serve([() => () => 'done', { executor }], { onError });
    expect(await request('/it')).toMatchObject({ status: 429, body: 'TASK_REJECTED', headers: { 'retry-after': '1' } });
  });

  test('an HttpError is a problem with its own status', async () => {
    const { request, logger } = await serve(() => () => Promise.reject(new HttpError(404, 'No such order')));
    expect(await request('/it')).toMatchObject({ status: 404, body: { status: 404, detail: 'No such order' } });
    expect(logger.problems()).toEqual([]);
  });

  test.each([
    ['a failure', () => Promise.reject(new Error('broken'))],
    ['a result that is not JSON', () => ({ count: 1n })],
  ])('%s is a 500, logged once', async (_title, callable) => {
    const { request, logger } = await serve(() => callable);
    expect((await request('/it')).status).toBe(500);
    await eventually(() => expect(logger.problems()).toMatchObject([{ level: 'error' }]));
  });

  test('a client that leaves cancels the work, and nothing is logged', async () => {
    let signal: AbortSignal;
    const { open, logger } = await serve(() => (task) => {
      signal = task.signal;
      return once(signal, 'abort');
    });
    const socket = open('/it');
    await eventually(() => expect(signal).toBeDefined());
    socket.destroy();
    await eventually(() => expect(signal.reason?.code).toBe('CLIENT_DISCONNECTED'));
    await sleep(20);
    expect(logger.problems()).toEqual([]);
  });

  test("a task has the request's deadline, tenant, priority and AsyncLocalStorage values", async () => {
    const storage = new AsyncLocalStorage();
    const handler = (request) => (task) => ({
      isSameDeadline: Math.abs(task.deadline - request.deadline) < 1000,
      seen: [task.tenant, task.priority, storage.getStore(), request.path, request.getParameter('q')],
    });
    const { request } = await serve([handler, { priority: 3, timeout: 3_600_000 }], {
      around: (req, next) => storage.run(req.headers['x-id'], next),
      configure: (configurer) => configurer.setTenantResolver((each) => each.getHeader('x-tenant')),
    });
    const { body } = await request('/it?q=1', { headers: { 'x-id': 'r7', 'x-tenant': 'acme' } });
    expect(body).toEqual({ isSameDeadline: true, seen: ['acme', 3, 'r7', '/it', '1'] });
  });

  test("a request is reported with its route's pattern, its outcome and its status", async () => {
    const ended = [];
    cleanUps.push(
      onDiagnostics('deferral:request:end', ({ request, outcome, status }) =>
        ended.push([request.route, outcome, status]),
      ),
    );
    const { request } = await host({
      routes: { '/orders/:id': () => () => 'order', '/slow/:id': [() => new DeferredResult(), { timeout: 20 }] },
    });
    await request('/orders/7');
    await request('/slow/8');
    await eventually(() =>
      expect(ended).toEqual([
        ['/orders/:id', 'result', 200],
        ['/slow/:id', 'timeout', 503],
      ]),
    );
  });
});
