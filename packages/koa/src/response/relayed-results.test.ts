import { EventEmitter, once } from 'node:events';
import { PassThrough, Readable, Stream } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { ResponseBodyEmitter, ResponseEntity, SseEmitter, StreamingResponseBody } from '@deferral/core';
import { createApplication, ExceptionHandler, GetMapping, RestController } from '@deferral/koa';
import compress from 'koa-compress';
import { eventually } from '#test/http';
import { serveHandler } from '#test/koa-handler';
import { PROTOCOLS, serveOver } from '#test/protocols';
import { recordingLogger, sleep } from '#test/tasks';

const EVENTS = { accept: 'text/event-stream' };

/** Has Node's methods but not its classes, as the streams of the `readable-stream` package do. */
function foreign(stream) {
  const methods = [Stream, Readable].map(({ prototype }) => Object.getOwnPropertyDescriptors(prototype));
  return Object.setPrototypeOf(stream, Object.create(EventEmitter.prototype, Object.assign({}, ...methods)));
}

/** The oldest kind of stream: it only emits. */
function legacy(...events) {
  const stream = Object.assign(new Stream(), { readable: true });
  (async () => {
    for (const event of events) await sleep(20).then(() => stream.emit(...event));
  })();
  return stream;
}

describe.each(PROTOCOLS)('over %s', (protocol) => {
  const serving = (handler, options?) => serveHandler(protocol, handler, options);

  describe('a fetch Response', () => {
    const TEXT = 'hello '.repeat(200);
    const upstream = (headers, body) => serveOver('HTTP/1.1', (_, res) => res.writeHead(404, headers).end(body));
    const zipped = gzipSync(TEXT);

    test.each([
      ['plain', { 'content-length': TEXT.length }, TEXT, undefined],
      ['that fetch has unzipped', { 'content-encoding': 'gzip', 'content-length': zipped.length }, zipped, undefined],
      ['in a coding that fetch leaves on', { 'content-encoding': 'private' }, TEXT, 'private'],
    ])('%s keeps its status, headers and body', async (_, own, body, coding) => {
      const common = { 'content-type': 'text/csv', 'set-cookie': ['a=1', 'b=2'] };
      const etag = body === zipped ? 'W/"v1"' : '"v1"';
      const { url } = await upstream(
        { ...common, ...own, etag: '"v1"', connection: 'keep-alive, x-hop', 'x-hop': '1' },
        body,
      );
      const { ask, logger } = await serving(() => fetch(url));
      const response = await ask();
      expect(response).toMatchObject({ status: 404, headers: { ...common, etag }, text: TEXT });
      expect([response.headers['content-encoding'], response.headers['x-hop']]).toEqual([coding, undefined]);
      expect(await ask('/', { method: 'HEAD' })).toMatchObject({ status: 404, headers: common, text: '' });
      expect(logger.problems()).toEqual([]);
    });

    test.each([
      ['with no body', () => new Response(null, { status: 202 }), 202, ''],
      ['from a Callable', () => () => Response.json({ a: 1 }, { status: 201 }), 201, '{"a":1}'],
      ['that is a network error', () => Response.error(), 500, expect.stringContaining('Internal')],
    ])('%s', async (_, handler, status, text) => {
      expect(await (await serving(handler)).ask()).toMatchObject({ status, text });
    });

    test('of node-fetch, which has no getSetCookie, keeps its cookies apart', async () => {
      const response = new Response('', { headers: { 'set-cookie': 'a=1, b=2' } });
      Object.assign(response.headers, { getSetCookie: undefined, raw: () => ({ 'set-cookie': ['a=1', 'b=2'] }) });
      expect((await (await serving(() => response)).ask()).headers['set-cookie']).toEqual(['a=1', 'b=2']);
    });

    test('of events is not held back by compression', async () => {
      const events = { 'content-type': 'text/event-stream', 'cache-control': 'no-cache' };
      const { url } = await serveOver('HTTP/1.1', (_, res) => res.writeHead(200, events).write('data:1\n\n'));
      const { send } = await serving((_, { signal }) => fetch(url, { signal }), { middleware: [compress()] });
      const { headers, body } = await send('/', { headers: { 'accept-encoding': 'br' } }).head;
      expect([headers['x-accel-buffering'], String(await once(body, 'data'))]).toEqual(['no', 'data:1\n\n']);
    });

    test('that has been read is a logged failure', async () => {
      const response = new Response('x');
      await response.text();
      const { ask, logger } = await serving(() => response);
      expect([(await ask()).status, logger.problems()[0].err.message]).toEqual([500, expect.stringMatching(/read/)]);
    });
  });

  test.each(['GET', 'HEAD'])('a Blob keeps its type and size for %s', async (method) => {
    const { ask } = await serving(({ path }) => {
      const blob = new Blob(['a,b'], { type: 'text/csv' });
      return path === '/' ? blob : ResponseEntity.ok().contentType('text/plain').body(blob);
    });
    expect(await ask('/', { method })).toMatchObject({
      headers: { 'content-type': 'text/csv', 'content-length': '3' },
      text: method === 'GET' ? 'a,b' : '',
    });
    expect((await ask('/typed', { method })).headers['content-type']).toBe('text/plain');
  });

  test.each([
    ["another library's stream", () => foreign(Readable.from(['a', 'b'], { objectMode: false })), 'ab'],
    ['a stream of the oldest kind', () => legacy(['data', 'a'], ['data', 'b'], ['end']), 'ab'],
    ['one that fails', () => legacy(['data', 'a'], ['error', new Error('late')]), 'a!'],
    ['one that closes before its end', () => legacy(['data', 'a'], ['close']), 'a!'],
    ['an empty Blob', () => new Blob([]), ''],
    [
      'a generator that is not async',
      function* () {
        yield* ['a', new Uint16Array([0x6262]), new Uint8Array([99]).buffer];
      },
      'abbc',
    ],
  ])('%s', async (_, handler, text) => {
    expect(await (await serving(handler)).ask()).toMatchObject({ status: 200, text });
  });

  test.each([
    ['ends', () => {}, 'data: hi\n\n'],
    ['fails', () => sleep(50).then(() => Promise.reject(new Error('late'))), 'data: hi\n\n!'],
  ])('bytes reach a client of events as they are, from a generator that %s', async (_, end, text) => {
    const { ask } = await serving(async function* () {
      yield* ['data: ', 'hi\n\n'].map((part) => new TextEncoder().encode(part));
      await end();
    });
    expect(await ask('/', { headers: EVENTS })).toMatchObject({ headers: { 'content-type': EVENTS.accept }, text });
  });

  test.each([
    [
      'a writer',
      (letters) =>
        new StreamingResponseBody((output) => letters((bytes) => new Promise((done) => output.write(bytes, done)))),
    ],
    [
      'an emitter',
      (letters) => {
        const emitter = new ResponseBodyEmitter();
        letters((bytes) => emitter.send(bytes)).then(() => emitter.complete());
        return emitter;
      },
    ],
  ])('%s may reuse its buffer', async (_, create) => {
    const letters = async (write) => {
      const buffer = Buffer.alloc(2);
      for (const letter of 'abc') await write(buffer.fill(letter));
    };
    expect((await (await serving(() => create(letters))).ask()).text).toBe('aabbcc');
  });

  test.each([
    ['a listener', (stream, take) => stream.on('data', take)],
    ['a pipe', (stream, take) => stream.pipe(new PassThrough()).on('data', take)],
  ])('a stream that has %s as well gives all of its bytes to both', async (_, attach) => {
    const seen = [];
    const handler = () => {
      const stream = Readable.from(['one ', 'two ', 'three'], { objectMode: false });
      attach(stream, (chunk) => seen.push(chunk));
      return stream;
    };
    const slow = (_, next) => next().then(() => sleep(20));
    const { text } = await (await serving(handler, { middleware: [slow] })).ask();
    expect([text, seen.join('')]).toEqual(['one two three', 'one two three']);
  });

  test.each([0, 1000])('a stream that has been read is a logged failure, with idleTimeout %d', async (idleTimeout) => {
    const stream = new PassThrough({ autoDestroy: false }).end('gone').resume();
    await once(stream, 'end');
    const { ask, logger } = await serving(() => stream, { idleTimeout });
    expect([(await ask()).status, logger.problems().length]).toEqual([500, 1]);
  });

  describe('a result that JSON cannot hold', () => {
    const circular = {};
    circular.self = circular;

    async function answer(result, recovered, options = {}) {
      @RestController()
      class Rows {
        @GetMapping() get() {
          return result;
        }
        @ExceptionHandler(...(recovered ? [] : [RangeError])) recover() {
          return recovered;
        }
      }
      const logger = recordingLogger();
      const errors = [];
      const interceptors = [{ afterCompletion: (_request, _handler, error) => errors.push(error?.name) }];
      const application = await createApplication({ controllers: [Rows], logger, interceptors, ...options });
      const { status, text } = await (await serveOver(protocol, application.koa.callback())).ask();
      await eventually(() => expect(errors).toHaveLength(1));
      await application.close();
      return { status, text, logged: logger.problems().length, unhandled: errors[0] };
    }

    test.each([[{ id: 1n }], [circular], [() => 1n], [Symbol('s')]])(
      'reaches exception handlers: %#',
      async (result) => {
        expect(await answer(result, ResponseEntity.status(502).body({ handled: true }))).toEqual({
          status: 502,
          text: '{"handled":true}',
          logged: 0,
          unhandled: undefined,
        });
      },
    );

    test('is logged if none takes it', async () => {
      expect(await answer({ id: 1n }, undefined)).toMatchObject({ status: 500, logged: 1, unhandled: 'TypeError' });
    });

    test("is logged if the exception handler's answer is no better", async () => {
      expect(await answer({ id: 1n }, circular)).toMatchObject({ status: 500, logged: 1 });
    });

    test('is no failure if middleware serialises it', async () => {
      const own = (ctx, next) => next().then(() => Object.assign(ctx, { body: `id ${ctx.body.id}` }));
      expect(await answer({ id: 1n }, 'handled', { middleware: [own] })).toMatchObject({ status: 200, text: 'id 1' });
    });
  });
});

test('an SseEmitter sends bytes as the text of an event, and refuses those that are no text', async () => {
  const emitter = new SseEmitter();
  emitter.send(Buffer.from('né\nx'));
  expect(() => emitter.send(Buffer.from([0xff]))).toThrow('not UTF-8');
  emitter.complete();
  expect((await (await serveHandler('HTTP/1.1', () => emitter)).ask()).text).toBe('data:né\ndata:x\n\n');
});
