import { once } from 'node:events';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import {
  DeferredResult,
  ResponseBodyEmitter,
  ResponseEntity,
  SseEmitter,
  StreamingResponseBody,
  WebAsyncTask,
} from '@deferral/core';
import { createApplication, ExceptionHandler, GetMapping, KoaContext, RestController } from '@deferral/koa';
import compress from 'koa-compress';
import { eventually } from '#test/http';
import { serveHandler } from '#test/koa-handler';
import { PROTOCOLS, serveOver } from '#test/protocols';
import { gate, never, recordingLogger, sleep } from '#test/tasks';

const fails = () => sleep(50).then(() => Promise.reject(new Error('late')));
async function* partThen(next) {
  yield 'part';
  await next();
}
const bytesOf = (items) => Readable.from(items, { objectMode: false });
const writerThen = (next) => new StreamingResponseBody((output) => output.write('part') && next());
const emitterThen = (next) => {
  const emitter = new ResponseBodyEmitter();
  emitter
    .send('part')
    .then(next)
    .catch((error) => emitter.completeWithError(error));
  return emitter;
};
const KINDS = {
  'a writer': writerThen,
  'a generator': partThen,
  'an emitter': emitterThen,
  'a plain stream': (next) => bytesOf(partThen(next)),
  'a web stream': (next) => Readable.toWeb(bytesOf(partThen(next))),
  'a fetch Response': (next) => new Response(Readable.toWeb(bytesOf(partThen(next)))),
};
const withFallback = (fallback) => (configurer) =>
  configurer
    .registerCallableInterceptors({ handleTimeout: () => fallback })
    .registerDeferredResultInterceptors({ handleTimeout: (_, result) => result.setErrorResult(fallback) });

describe.each(PROTOCOLS)('over %s', (protocol) => {
  const serving = (handler, options?) => serveHandler(protocol, handler, options);

  test.each(Object.keys(KINDS))('%s that fails midway is cut, and logged once', async (kind) => {
    const { ask, logger } = await serving(() => KINDS[kind](fails));
    expect(await ask()).toMatchObject({ status: 200, text: 'part!' });
    await eventually(() => expect(logger.problems()).not.toEqual([]));
    await sleep(20);
    expect(logger.problems()).toMatchObject([{ err: { message: 'late' } }]);
  });

  test.each(Object.keys(KINDS))('%s that stalls is cut by the idle timeout, and its signal aborts', async (kind) => {
    let signal;
    const handler = (_, request) => {
      signal = request.signal;
      return KINDS[kind](never);
    };
    const { ask, logger } = await serving(handler, { timeout: 0, idleTimeout: 100 });
    expect(await ask()).toMatchObject({ status: 200, text: 'part!' });
    if (!signal.aborted) await once(signal, 'abort');
    expect([signal.reason.code, logger.problems()]).toEqual(['ASYNC_REQUEST_TIMEOUT', []]);
  });

  test('a compressed stream that fails midway is cut', async () => {
    const midway = gate();
    const source = KINDS['a plain stream'](() => midway.opened.then(fails));
    const handler = () => ResponseEntity.ok().contentType('text/plain').body(source);
    const { send } = await serving(handler, { middleware: [compress({ threshold: 0 })] });
    const { status, headers, body } = await send('/', { headers: { 'accept-encoding': 'gzip' } }).head;
    midway.open();
    await expect(body.toArray()).rejects.toThrow();
    expect([status, headers['content-encoding']]).toEqual([200, 'gzip']);
  });

  test.each([
    ['fails', () => writerThen(fails)],
    ['times out', () => new StreamingResponseBody((output) => output.write('part') && never(), { timeout: 100 })],
    [
      'is destroyed',
      () => {
        const stream = new Readable({ read: () => {} });
        stream.push('part');
        sleep(100).then(() => stream.destroy());
        return stream;
      },
    ],
  ])('a stream that %s while a compressor holds all of it is cut', async (_, create) => {
    const handler = () => ResponseEntity.ok().contentType('text/plain').body(create());
    const { ask } = await serving(handler, { middleware: [compress({ threshold: 0 })] });
    expect((await ask('/', { headers: { 'accept-encoding': 'br' } })).text).toBe('!');
  });

  test.each([
    ['a fallback', () => new DeferredResult({ timeout: 20, timeoutResult: 'busy' }), 200],
    ['a failure', () => new Error('failed'), 500],
  ])('a CDN is not told to keep %s', async (_, create, status) => {
    const rules = {
      'cdn-cache-control': 'max-age=60',
      'example-cdn-cache-control': 's-maxage=60',
      'surrogate-control': 'max-age=60',
      'x-accel-expires': '60',
    };
    const response = await (await serving((ctx) => ctx.set(rules) ?? create())).ask();
    expect([response.status, Object.keys(rules).filter((name) => name in response.headers)]).toEqual([status, []]);
  });

  test.each([
    [200, '"v1"', 'max-age=60'],
    [404, undefined, 'no-store'],
    [503, undefined, 'no-store'],
  ])('an inner status of %d has the ETag %s', async (status, etag, cacheControl) => {
    const inner = () => new Response('inner', { status });
    const outer = ResponseEntity.ok().eTag('v1').header('Cache-Control', 'max-age=60').header('X-Request-Id', 7);
    const { headers } = await (await serving(() => outer.body(inner))).ask();
    expect([headers.etag, headers['cache-control'], headers['x-request-id']]).toEqual([etag, cacheControl, '7']);
    const checked = await (await serving((_, request) => request.checkNotModified('v1') || inner)).ask();
    expect([checked.status, checked.headers.etag]).toEqual([status, etag]);
  });

  describe.each([
    ['an entity', ResponseEntity.status(503).body('busy'), 503],
    ['null', null, 204],
  ])('with %s as the fallback', (_, fallback, status) => {
    const options = { timeout: 100, configure: withFallback(fallback) };

    test.each(['a writer', 'a generator'])('%s that times out is still cut', async (kind) => {
      expect((await (await serving(() => KINDS[kind](never), options)).ask()).text).toBe('part!');
    });

    test('a download that never began is not sent as an empty one', async () => {
      const download = () => ResponseEntity.ok().eTag('v1').body(new StreamingResponseBody(never));
      const response = await (await serving(download, options)).ask();
      expect([response.status, response.headers.etag]).toEqual([status, undefined]);
    });
  });

  test.each([
    ['shorter', 9, /^(part)?!$/],
    ['longer', 2, /^!$/],
  ])('a stream that is %s than its Content-Length is cut, and logged', async (_, length, expected) => {
    const { ask, logger } = await serving(() =>
      ResponseEntity.ok()
        .header('Content-Length', length)
        .body(bytesOf(partThen(() => sleep(20)))),
    );
    expect((await ask()).text).toMatch(expected);
    expect(logger.problems()).toMatchObject([{ err: { message: expect.stringContaining('Content-Length') } }]);
  });

  describe.each(['GET', 'HEAD'])('for %s', (method) => {
    test.each([
      ['a task', () => new WebAsyncTask(never).onTimeout(() => 'busy')],
      ['a DeferredResult', () => new DeferredResult({ timeoutResult: 'busy' })],
      [
        'an emitter',
        () => {
          const emitter = new ResponseBodyEmitter();
          return ResponseEntity.ok()
            .eTag('v7')
            .body(emitter.onTimeout(() => emitter.complete()));
        },
      ],
    ])("the fallback of %s has neither the result's validators nor its freshness", async (_, create) => {
      const handler = (ctx, request) => {
        ctx.set({ 'Cache-Control': 'max-age=60', 'X-Request-Id': '7' });
        return request.checkNotModified('v7', new Date(1e12)) ? undefined : create();
      };
      const { status, headers } = await (await serving(handler, { timeout: 30 })).ask('/', { method });
      expect([status, headers.etag, headers['last-modified'], headers['x-request-id']]).toEqual([
        200,
        undefined,
        undefined,
        '7',
      ]);
      expect(headers['cache-control']).toBe('no-store');
    });

    test.each([
      [{ 'if-none-match': '"v1"' }, 304, 'max-age=60'],
      [{ 'if-match': '"v0"' }, 412, undefined],
    ])('an entity answers %j without making its body', async (headers, status, cacheControl) => {
      const body = jest.fn();
      const entity = ResponseEntity.ok().eTag('v1').header('Cache-Control', 'max-age=60').contentType('image/png');
      const response = await (await serving(() => entity.body(body))).ask('/', { method, headers });
      expect([response.status, response.text, response.headers['cache-control']]).toEqual([status, '', cacheControl]);
      expect([response.headers['content-type'], body.mock.calls]).toEqual([undefined, []]);
    });
  });

  test('the fallback of a private entity is not left to the defaults of a cache', async () => {
    const late = () => new DeferredResult({ timeout: 20, timeoutResult: 'your old orders' });
    const { ask } = await serving(() =>
      ResponseEntity.ok().header('Cache-Control', 'private, max-age=60').body(late()),
    );
    expect(await ask()).toMatchObject({ text: 'your old orders', headers: { 'cache-control': 'no-store' } });
  });

  test.each(['no-store', 'max-age=0, no-store'])('a failure keeps the Cache-Control %s', async (rule) => {
    const { ask } = await serving((ctx) => ctx.set('Cache-Control', rule) ?? ctx.throw(404));
    expect(await ask()).toMatchObject({ status: 404, headers: { 'cache-control': rule } });
  });

  test('a fallback keeps no-store, and may set validators of its own', async () => {
    const handler = (ctx, request) => {
      ctx.set('Cache-Control', 'no-store');
      request.checkNotModified('real');
      return new WebAsyncTask(never).onTimeout(() => ResponseEntity.ok().eTag('stand-in').body('busy'));
    };
    const { headers } = await (await serving(handler, { timeout: 30 })).ask();
    expect(headers).toMatchObject({ 'cache-control': 'no-store', etag: '"stand-in"' });
  });

  describe('after flushHeaders', () => {
    const flush = (ctx) => Object.assign(ctx, { status: 200 }).flushHeaders();
    const events = () => {
      const emitter = new SseEmitter();
      sleep(20).then(() => emitter.send('one').then(() => emitter.complete()));
      return emitter;
    };

    test.each([
      ['text', () => 'text', 'text', 0],
      ['JSON', () => () => ({ a: 1 }), '{"a":1}', 0],
      ['an entity', () => ResponseEntity.ok().header('X-Late', '1').body('text'), 'text', 0],
      ['events', events, 'data:one\n\n', 0],
      ['another status', () => sleep(50).then(() => ResponseEntity.status(404).body('gone')), '!', 1],
      ['a failure', fails, '!', 1],
      ['a timeout', never, '!', 0],
    ])('%s', async (_, create, text, logged) => {
      const timeout = create === never ? 50 : 0;
      const { ask, logger } = await serving((ctx) => flush(ctx) ?? create(), { timeout });
      expect([(await ask()).text, logger.problems().length]).toEqual([text, logged]);
    });

    test("an exception handler's answer does not pass for the result", async () => {
      @RestController()
      class Flushing {
        @GetMapping() get(@KoaContext() ctx) {
          return flush(ctx) ?? fails();
        }
        @ExceptionHandler() recover() {
          return 'handled';
        }
      }
      const application = await createApplication({ controllers: [Flushing], logger: recordingLogger() });
      expect((await (await serveOver(protocol, application.koa.callback())).ask()).text).toBe('!');
      await application.close();
    });
  });
});

test('over HTTP/1.0, where a close ends a body, a cut is a reset', async () => {
  const { port } = await serveHandler('HTTP/1.1', () => writerThen(fails));
  const socket = connect(port, '127.0.0.1');
  socket.write('GET / HTTP/1.0\r\n\r\n');
  await expect(socket.toArray()).rejects.toMatchObject({ code: 'ECONNRESET' });
});
