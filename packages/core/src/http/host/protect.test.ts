import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { connect, createServer as createHttp2Server } from 'node:http2';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { Async, enableAsync, PooledTaskExecutor } from '@deferral/core';
import { deferContinue, protect, taskOf } from '@deferral/core/http';
import { cleanUps, clientFor, eventually, recordingLogger, sleep } from '#test/http';

async function start(listener, options = {}, server = createServer()) {
  const { executor } = protect(server.on('request', listener), { logger: recordingLogger(), ...options });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  cleanUps.push(() => {
    server.close();
    server.closeAllConnections?.();
  });
  const kind = (name) => executor.stats().kinds.find((each) => each.name === name);
  return { executor, kind, ...clientFor(server) };
}

test('it says what it needs', () => {
  expect(() => protect(() => {})).toThrow("the server must be one of Node's HTTP servers");
});

test("in a dry run, the executor's warnings say so", async () => {
  const warnings = [];
  const logger = { ...recordingLogger(), warn: (_fields, message) => warnings.push(message) };
  const { request } = await start((_req, res) => setTimeout(() => res.end(), 300), {
    logger,
    timeout: 100,
    dryRun: true,
  });
  await eventually(async () => {
    await Promise.all(Array.from({ length: 20 }, () => request('/')));
    expect(warnings.join()).toContain('is overloaded');
  });
  expect(warnings.filter((message) => !message.startsWith('Dry run: '))).toEqual([]);
});

test("the server's own close waits for a handler that has timed out", async () => {
  const [server, events] = [createServer(), []];
  let late;
  const { request } = await start((_req, res) => (late = res), { timeout: 200, lease: 20_000 }, server);
  await request('/');
  server.close(() => events.push('closed'));
  await sleep(200);
  events.push('answered');
  late.end();
  await eventually(() => expect(events).toEqual(['answered', 'closed']));
});

test('`except` takes a path as it is written in a router, and no list in one text', async () => {
  const { request, executor } = await start((_req, res) => res.end(), { except: ['/café', '/a%20b', '/c d/:id'] });
  executor.shutdownNow();
  const paths = ['/café', '/a b', '/c d/1', '/cafe'];
  expect(await Promise.all(paths.map(async (path) => (await request(path)).status))).toEqual([200, 200, 200, 503]);
  for (const list of ['/a;/b', '/a|/b', '/a,/b', '/a, /b'])
    expect(() => protect(createServer(), { except: [list] })).toThrow('except');
});

test("an option's failure is logged, and answered with 500", async () => {
  const logger = recordingLogger();
  const { request } = await start(() => {}, { logger, timeout: () => 'soon' });
  expect([(await request('/')).status, logger.problems().length]).toEqual([500, 1]);
});

test('a request that expects 100 Continue passes once, and is refused before it sends its body', async () => {
  const echo = async (req, res) => res.end(await text(req));
  const { raw, executor, kind } = await start(echo, {}, deferContinue(createServer()));
  const head = 'PUT / HTTP/1.1\r\nHost: test\r\nConnection: close\r\nExpect: 100-continue\r\nContent-Length: 2\r\n\r\n';
  expect(await text(raw(`${head}hi`))).toMatch(/^HTTP\/1.1 100 .* 200 .*hi$/s);
  await eventually(() => expect(kind('PUT /')).toMatchObject({ served: 1, failed: 0 }));
  executor.shutdownNow();
  expect(await text(raw(head))).toMatch(/^HTTP\/1.1 503 /);
});

test("Socket.IO's polling passes untouched, and its query opens no other path", async () => {
  const { request, executor } = await start((_req, res) => res.end());
  executor.shutdownNow();
  const paths = ['/socket.io/?EIO=4&transport=polling', '/orders?EIO=4&transport=polling', '/a?/socket.io/?EIO=4'];
  expect(await Promise.all(paths.map(async (path) => (await request(path)).status))).toEqual([200, 503, 503]);
});

test('work that is tied to the request finds it from a plain handler', async () => {
  cleanUps.push(
    (
      (methods) => () =>
        methods.disable()
    )(enableAsync()),
  );
  class Reports {
    @Async({ tiedToRequest: true }) make() {
      return new Promise(() => {});
    }
  }
  let failure;
  const { request } = await start(() => new Reports().make().catch((error) => (failure = error)), { timeout: 100 });
  await request('/');
  await eventually(() => expect(failure.code).toBe('ASYNC_REQUEST_TIMEOUT'));
});

describe('a timeout leaves nothing behind', () => {
  test('a proxy that cleans up when its client leaves does so', async () => {
    let upstreamClosed;
    const upstream = await start((req) => (upstreamClosed = once(req.socket, 'close')), { except: ['/'] });
    const proxy = (_req, res) => {
      const call = get(upstream.url).on('error', () => {});
      res.on('close', () => res.writableFinished || call.destroy());
    };
    expect((await (await start(proxy, { timeout: 500 })).request('/')).status).toBe(503);
    await eventually(() => expect(upstreamClosed).toBeDefined());
    await upstreamClosed;
  });

  test('a stream that was waiting for its first chunk is closed, unless others read it', async () => {
    const sources = { '/own': new PassThrough(), '/shared': new PassThrough() };
    sources['/shared'].pipe(new PassThrough());
    const { request } = await start((req, res) => sources[req.url].pipe(res), { timeout: 100 });
    await request('/shared');
    await request('/own');
    await eventually(() => expect(Object.values(sources).map(({ destroyed }) => destroyed)).toEqual([true, false]));
  });
});

test('a web stream of the body, as Hono makes one, fails after a timeout', async () => {
  const outcomes = [];
  const listener = async (req, res) => {
    if (req.url === '/late') await once(res, 'close');
    outcomes.push(await text(Readable.toWeb(req)).catch((error) => error.code));
    res.end();
  };
  const { request } = await start(listener, { timeout: 300 });
  await request('/late', { method: 'PUT', body: 'whole' });
  await request('/', { method: 'PUT', body: 'whole' });
  await eventually(() => expect(outcomes).toEqual(['ASYNC_REQUEST_TIMEOUT', 'whole']));
});

describe('a timeout is answered, and nothing throws', () => {
  const TIMED_OUT = /^HTTP\/1.1 503 .*ASYNC_REQUEST_TIMEOUT.*\}$/s;
  const GET = 'GET / HTTP/1.1\r\nHost: test\r\n\r\n';

  test("when middleware answers late through Node's own methods, which it kept", async () => {
    let outcome;
    const listener = async (req, res) => {
      const { setHeader, writeHead, write, end } = res;
      await once(taskOf(req).signal, 'abort');
      try {
        setHeader.call(res, 'ETag', '"1"');
        writeHead.call(res, 200);
        write.call(res, 'late');
        end.call(res, 'late');
        outcome = [res.headersSent, res.statusCode];
      } catch (error) {
        outcome = error.code;
      }
    };
    expect(await text((await start(listener, { timeout: 200 })).raw(GET))).toMatch(TIMED_OUT);
    expect(outcome).toEqual([true, 503]);
  });

  test.each([
    ['middleware holds the head back', (_req, res) => Object.assign(res, { writeHead: () => res })],
    ['the handler has announced a trailer', (_req, res) => res.setHeader('Trailer', 'Server-Timing')],
  ])('when %s', async (_title, listener) => {
    expect(await text((await start(listener, { timeout: 200 })).raw(GET))).toMatch(TIMED_OUT);
  });
});

describe('a response that has begun', () => {
  /** The first request is whole at once. Later ones send the head, and wait for the test. */
  async function afterQuickOne(headers, options = {}) {
    const open = [];
    const listener = (req, res) => {
      res.writeHead(200, headers).write('shell ');
      if (req.url.endsWith('quick')) res.end('rest');
      else open.push(res);
    };
    const served = await start(listener, { timeout: 300, ...options });
    await served.request('/?quick');
    return { ...served, open, response: await fetch(served.url) };
  }

  test('as a page counts until its end, is lost if that is late, and is never cut', async () => {
    const { kind, open, response } = await afterQuickOne({ 'Content-Type': 'text/html' });
    await eventually(() => expect(kind('GET /')).toMatchObject({ served: 1, timedOut: 1, active: 0 }));
    open[0].end('rest');
    expect(await response.text()).toBe('shell rest');
  });

  test('as a page keeps its slot until then', async () => {
    const executor = new PooledTaskExecutor({ corePoolSize: 1 });
    const { kind, open } = await afterQuickOne({ 'Content-Type': 'text/html' }, { executor, timeout: 600_000 });
    expect(await sleep(100).then(() => executor.stats().activeCount)).toBe(1);
    open[0].end();
    await eventually(() => expect([kind('GET /').served, executor.stats().activeCount]).toEqual([2, 0]));
  });

  test.each([
    { 'Content-Type': 'text/event-stream' },
    { 'Content-Type': 'application/zip' },
    { 'Content-Type': 'text/html', 'Content-Disposition': 'attachment' },
    { 'Content-Type': 'text/html', 'Content-Length': 10 },
  ])('with %j is served', async (headers) => {
    const { kind } = await afterQuickOne(headers, { timeout: 600_000 });
    await eventually(() => expect(kind('GET /')).toMatchObject({ served: 2, active: 0 }));
  });
});

describe('over HTTP/2', () => {
  async function startHttp2(listener, options) {
    const session = connect((await start(listener, options, createHttp2Server())).url);
    cleanUps.push(() => session.destroy());
    const answerTo = async (stream) => [(await once(stream, 'response'))[0][':status'], await text(stream)];
    return { answerTo, post: (path) => session.request({ ':method': 'POST', ':path': path }).on('error', () => {}) };
  }

  test("middleware may answer late through Node's own methods, before the stream has closed", async () => {
    let outcome;
    const listener = async (req, res) => {
      const { setHeader, writeHead, end } = res;
      await once(taskOf(req).signal, 'abort');
      try {
        setHeader.call(res, 'ETag', '"1"');
        writeHead.call(res, 200);
        end.call(res, 'late');
        outcome = 'no error';
      } catch (error) {
        outcome = error.code;
      }
    };
    const { answerTo, post } = await startHttp2(listener, { timeout: 200 });
    expect([await answerTo(post('/').end()), outcome]).toEqual([[503, expect.stringMatching(/^\{.*\}$/)], 'no error']);
  });

  test('a timeout fails a late reader, ends the stream, and leaves the session serving', async () => {
    let outcome;
    const listener = async (req, res) => {
      if (req.url === '/late') await once(res, 'close');
      outcome = await text(req).catch((error) => error.code);
      res.end(outcome);
    };
    const { post, answerTo } = await startHttp2(listener, { timeout: 300 });
    const stream = post('/late');
    stream.write('half');
    expect(await answerTo(stream)).toEqual([503, expect.stringContaining('ASYNC_REQUEST_TIMEOUT')]);
    await eventually(() => expect([outcome, stream.closed]).toEqual(['ASYNC_REQUEST_TIMEOUT', true]));
    expect(await answerTo(post('/').end('whole'))).toEqual([200, 'whole']);
  });

  test("a header that is set late through Node's own method does not throw", async () => {
    let setLate;
    const listener = (_req, res) => {
      const setHeader = res.setHeader.bind(res);
      res.on('close', () => (setLate = () => setHeader('ETag', '"1"')));
    };
    const { post, answerTo } = await startHttp2(listener, { timeout: 200 });
    await answerTo(post('/').end());
    await eventually(() => expect(setLate).toBeDefined());
    expect(setLate).not.toThrow();
  });

  test('a slow upload outlasts the timeout, and one that stalls beside it is given up', async () => {
    const echo = async (req, res) => res.end(await text(req).catch(() => ''));
    const { post, answerTo } = await startHttp2(echo, { timeout: 400, uploadIdleTimeout: 600 });
    const [slow, stalled] = [post('/'), post('/')];
    const answers = Promise.all([slow, stalled].map(answerTo));
    for (const character of 'steady going') await sleep(100).then(() => slow.write(character));
    slow.end();
    expect(await answers).toEqual([
      [200, 'steady going'],
      [503, expect.any(String)],
    ]);
  });
});
