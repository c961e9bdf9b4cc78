import { once } from 'node:events';
import { connect as connectHttp2, createServer as createHttp2Server } from 'node:http2';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { PooledTaskExecutor } from '@deferral/core';
import { OverloadGate, sendProblem, taskOf } from '@deferral/core/http';
import { cleanUps, eventually, recordingLogger, serve, sleep } from '#test/http';

/** The gate on Node's own server, as an adapter with no promise for its handlers would use it. */
function protect(options, handler) {
  const gate = new OverloadGate(options, recordingLogger());
  const listener = (req, res) =>
    gate.pass({
      request: req,
      req,
      res,
      path: req.url.split('?')[0],
      proceed: () => void handler(req, res),
      refuse: (error) => sendProblem(res, error),
    });
  return { listener, stats: () => gate.executor.stats() };
}

async function serveProtected(options, handler) {
  const { listener, stats } = protect(options, handler);
  return { stats, ...(await serve({ callback: () => listener })) };
}

const slots = (corePoolSize, options = {}) => new PooledTaskExecutor({ corePoolSize, ...options });
const oneSlot = (options) => slots(1, options);

/** Answers `/quick` at once, and keeps every other response for the test. */
function holding() {
  const held = [];
  return { held, handler: (req, res) => (req.url === '/quick' ? res.end('quick') : held.push(res) && req.resume()) };
}

describe('a handler that ignores its timeout', () => {
  test.each([
    ['answers', (res) => res.setHeader('a', 'b').writeHead(200).end('late')],
    ['pipes a stream', (res) => Readable.from(['late']).pipe(res)],
    ['destroys the response', (res) => res.destroy()],
  ])('keeps its slot until it %s, which does no harm', async (_, finish) => {
    const { held, handler } = holding();
    const { request, stats } = await serveProtected({ timeout: 100, lease: 60_000, executor: oneSlot() }, handler);
    expect(await request('/')).toMatchObject({
      status: 503,
      headers: { 'retry-after': '1' },
      body: { code: 'ASYNC_REQUEST_TIMEOUT' },
    });
    await sleep(50);
    expect([stats().activeCount, taskOf(held[0].req).signal.reason.code]).toEqual([1, 'ASYNC_REQUEST_TIMEOUT']);
    finish(held[0]);
    await eventually(() => expect(stats().activeCount).toBe(0));
  });

  test('one that gives no sign loses it when its lease ends', async () => {
    const { request, stats } = await serveProtected({ timeout: 50, lease: 100, executor: oneSlot() }, () => {});
    expect((await request('/')).status).toBe(503);
    await eventually(() => expect(stats().activeCount).toBe(0));
  });

  test('one whose client left keeps it too', async () => {
    const { held, handler } = holding();
    const { open, stats } = await serveProtected({ timeout: 60_000, lease: 60_000, executor: oneSlot() }, handler);
    const socket = open('/');
    await eventually(() => expect(held.length).toBe(1));
    socket.destroy();
    await once(taskOf(held[0].req).signal, 'abort');
    await sleep(50);
    expect(stats().activeCount).toBe(1);
    held[0].end('late');
    await eventually(() => expect(stats().activeCount).toBe(0));
  });

  test('and loses it with its lease, if it stops in silence', async () => {
    const { held, handler } = holding();
    const { open, stats } = await serveProtected({ timeout: 60_000, lease: 100, executor: oneSlot() }, handler);
    const socket = open('/');
    await eventually(() => expect(held.length).toBe(1));
    socket.destroy();
    await eventually(() => expect(stats().activeCount).toBe(0));
  });

  test('hears close, although it listens too late', async () => {
    const { held, handler } = holding();
    const { request } = await serveProtected({ timeout: 50 }, handler);
    await request('/');
    const [res, heard] = [held[0], []];
    await eventually(() => expect([res.closed, res.req.closed]).toEqual([true, true]));
    await sleep(1);
    res.once('close', () => heard.push('res'));
    res.req.on('close', () => heard.push('req'));
    await eventually(() => expect(heard).toEqual(['res', 'req']));
  });

  test('cannot change the status that an access log reads', async () => {
    const { held, handler } = holding();
    const { request } = await serveProtected({ timeout: 50 }, handler);
    await request('/');
    held[0].statusCode = 201;
    expect(held[0].statusCode).toBe(503);
  });

  test('is told that the rest of an upload will not come', async () => {
    let reading;
    const handler = (req) => {
      reading = text(req).catch((error) => error.code);
    };
    const { raw } = await serveProtected({ timeout: 50, uploadIdleTimeout: 100 }, handler);
    const answer = await text(raw('POST / HTTP/1.1\r\nHost: test\r\nContent-Length: 10\r\n\r\nhalf'));
    expect([answer.slice(0, 12), await reading]).toEqual(['HTTP/1.1 503', 'ASYNC_REQUEST_TIMEOUT']);
  });
});

describe('the timeout copes with middleware that', () => {
  test('puts off the end of the response', async () => {
    const { request } = await serveProtected({ timeout: 50 }, (_, res) => {
      const { end } = res;
      res.end = (body) => setTimeout(() => end.call(res, body), 10);
    });
    expect(await request('/')).toMatchObject({ status: 503, body: { code: 'ASYNC_REQUEST_TIMEOUT' } });
  });

  test('has put writeHead back, and begun to answer', async () => {
    const { request } = await serveProtected({ timeout: 100 }, async (_, res) => {
      const { writeHead } = res;
      await null;
      Object.assign(res, { writeHead }).write('first ');
      await sleep(200);
      res.end('last');
    });
    expect(await request('/')).toMatchObject({ status: 200, body: 'first last' });
  });

  test('throws when the head is written', async () => {
    const { request } = await serveProtected({ timeout: 50 }, (_, res) => {
      res.writeHead = () => JSON.parse('no session');
    });
    await expect(request('/')).rejects.toThrow('fetch failed');
  });
});

describe('a request that passes two gates', () => {
  test('needs only one slot of an executor that they share', async () => {
    const executor = oneSlot();
    const inner = protect({ executor }, (_, res) => res.end('served'));
    const { request, stats } = await serveProtected({ executor, timeout: 20_000 }, inner.listener);
    expect((await request('/')).body).toBe('served');
    await eventually(() => expect(stats().activeCount).toBe(0));
  });

  test.each([
    [200, undefined],
    [200, 60_000],
    [60_000, 200],
  ])('with timeouts of %p and %p has the shorter, and both its signals abort', async (first, second) => {
    const tasks = [];
    const inner = protect({ timeout: second }, (req) => tasks.push(taskOf(req)));
    const outer = (req, res) => tasks.push(taskOf(req)) && inner.listener(req, res);
    const { request } = await serveProtected({ timeout: first }, outer);
    expect((await request('/')).status).toBe(503);
    expect(tasks.map(({ signal }) => signal.reason.code)).toEqual(Array(2).fill('ASYNC_REQUEST_TIMEOUT'));
    expect(tasks[1].deadline).toBeLessThan(Date.now() + 50);
  });

  test("holds the first's slot while it waits at the second, and frees it when its client leaves", async () => {
    const executor = oneSlot();
    const { held, handler } = holding();
    const inner = protect({ executor, timeout: 60_000 }, handler);
    const { open, stats } = await serveProtected({ timeout: 60_000 }, inner.listener);
    open('/');
    await eventually(() => expect(held.length).toBe(1));
    const socket = open('/');
    await eventually(() => expect([stats().activeCount, inner.stats().queueSize]).toEqual([2, 1]));
    socket.destroy();
    await eventually(() => expect(stats().activeCount).toBe(1));
  });
});

describe('what is no work takes no slot', () => {
  test('a stream, which outlasts the timeout and still learns of a disconnect', async () => {
    let task;
    const deadlines = [];
    const handler = async (req, res) => {
      task = taskOf(req);
      deadlines.push(task.deadline);
      await null;
      res.write('first');
      deadlines.push(task.deadline);
    };
    const { open, stats } = await serveProtected({ timeout: 500, executor: oneSlot() }, handler);
    const socket = open('/');
    await once(socket, 'data');
    await sleep(600);
    expect([stats().activeCount, socket.readableEnded, task.signal.aborted]).toEqual([0, false, false]);
    expect(deadlines).toEqual([expect.any(Number), undefined]);
    socket.destroy();
    await once(task.signal, 'abort');
  });

  test('long polls: after the first few, their route gives its slot up at once', async () => {
    const { held, handler } = holding();
    const { request, open, stats } = await serveProtected({ executor: slots(4) }, handler);
    for (let id = 100; id < 300; id++) open(`/rooms/${id}/poll`);
    await eventually(() => expect(held.length).toBe(200));
    expect((await request('/quick')).body).toBe('quick');
    await eventually(() => expect(stats()).toMatchObject({ activeCount: 0, shedCount: 0 }));
  });

  test('an injected WebSocket upgrade, but not a request that only has the header', async () => {
    const { listener, stats } = protect({}, (_, res) => res.end());
    listener({ url: '/', headers: { upgrade: 'websocket' } }, new PassThrough());
    expect(stats().completedCount).toBe(0);
    const { raw } = await serve({ callback: () => listener });
    await once(raw('GET / HTTP/1.1\r\nHost: test\r\nConnection: upgrade\r\nUpgrade: websocket\r\n\r\n'), 'data');
    await eventually(() => expect(stats().completedCount).toBe(1));
  });

  test('an upload over HTTP/1.1', async () => {
    const { raw, request } = await serveProtected({ timeout: 60_000, executor: oneSlot() }, holding().handler);
    raw('POST / HTTP/1.1\r\nHost: test\r\nContent-Length: 10\r\n\r\nhalf');
    await sleep(20);
    expect((await request('/quick')).body).toBe('quick');
  });

  test('an upload over HTTP/2, but not a request whose body has come', async () => {
    const { held, handler } = holding();
    const { listener, stats } = protect({ timeout: 60_000, executor: oneSlot() }, handler);
    const server = createHttp2Server(listener).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const client = connectHttp2(`http://127.0.0.1:${server.address().port}`);
    const post = () => client.request({ ':method': 'POST' }).on('error', () => {});
    post().write('half');
    post().end('whole');
    cleanUps.push(() => client.destroy() ?? server.close());
    await eventually(() => expect([held.length, stats().activeCount]).toEqual([2, 1]));
    await sleep(100);
    expect(stats().activeCount).toBe(1);
    for (const res of held) res.end();
  });
});

test('with no timeout, proven overload still keeps the queue short', async () => {
  let handle = (res) => sleep(40).then(() => res.end());
  const [executor, logger] = [oneSlot({ queueCapacity: 20 }), recordingLogger()];
  const { request, open, stats } = await serveProtected({ executor, logger }, (_, res) => handle(res));
  await request('/');
  handle = () => {};
  for (let count = 0; count < 40; count++) open('/');
  await eventually(() => expect(stats().overloaded).toBe(true));
  executor.resize({ queueCapacity: 100 });
  expect(await request('/')).toMatchObject({ status: 503, body: { detail: 'The server is overloaded' } });
  expect(logger.entries).toMatchObject([{ level: 'warn', message: 'The executor is overloaded' }]);
});

describe('options', () => {
  test('except takes paths, with or without their last slash, and all below a /*', async () => {
    const { request } = await serveProtected({ except: ['/health', '/events/*'] }, (req, res) =>
      res.end(taskOf(req) ? 'in' : 'out'),
    );
    const paths = ['/health', '/health/?a', '/events', '/events/a/b', '/healthy', '/health/a', '/eventsa'];
    const bodies = await Promise.all(paths.map(async (path) => (await request(path)).body));
    expect(bodies.join(' ')).toBe('out out out out in in in');
  });

  test('a caller’s deadline only shortens the timeout, and a spent one starts no work', async () => {
    const handler = (req, res) => res.end(String(Math.ceil((taskOf(req).deadline - Date.now() - 1000) / 10_000)));
    const { request, stats } = await serveProtected({ timeout: 50_000, acceptCallerDeadlines: true }, handler);
    const send = (budget) => request('/', { headers: { 'grpc-timeout': budget } });
    expect(await Promise.all(['20S', '2H', 'soon', '0m'].map(send))).toMatchObject([
      { body: '2' },
      { body: '5' },
      { body: '5' },
      { status: 503 },
    ]);
    expect(stats().completedCount).toBe(3);
  });

  test.each([
    [{ timout: 1 }, 'unknown option "timout"'],
    [{ except: ['health'] }, 'a path that starts with /'],
    [{ executor: 'web' }, 'executor must be a PooledTaskExecutor'],
  ])('%j is refused', (options, message) => {
    expect(() => new OverloadGate(options)).toThrow(message);
  });

  test.each([{ priority: () => Number.NaN }, { tenant: async () => 'acme' }])(
    'a bad answer from %p is a fault',
    async (options) => {
      const { request } = await serveProtected(options, (_, res) => res.end());
      expect((await request('/')).status).toBe(500);
    },
  );
});
