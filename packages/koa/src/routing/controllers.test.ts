import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { DeferredResult, PooledTaskExecutor, ResponseEntity, WebAsyncTask } from '@deferral/core';
import {
  Controller,
  ControllerAdvice,
  CurrentRequest,
  createApplication,
  DeleteMapping,
  ExceptionHandler,
  GetMapping,
  HttpError,
  KoaContext,
  PatchMapping,
  PathVariable,
  PostMapping,
  PutMapping,
  RequestMapping,
  RequestSignal,
  ResponseStatus,
  RestController,
  UseMiddleware,
} from '@deferral/koa';
import Koa from 'koa';
import { eventually, serve, sleep, start } from '#test/http';
import { never } from '#test/tasks';

function returning(handler, options?) {
  @RestController()
  class Single {
    @GetMapping('/', options)
    get(@KoaContext() ctx, @CurrentRequest() request) {
      return handler(ctx, request);
    }
  }
  return start({ controllers: [Single] });
}

describe('what a handler returns', () => {
  const deferred = (value) => {
    const result = new DeferredResult();
    setTimeout(() => result.setResult(value), 5);
    return result;
  };
  const TEXT = 'text/plain; charset=utf-8';
  const JSON_TYPE = 'application/json; charset=utf-8';
  const BYTES = 'application/octet-stream';

  test.each([
    ['markup', () => '<script>', 200, TEXT, '<script>'],
    ['an empty string', () => '', 200, TEXT, ''],
    ['an object', () => ({ a: 1 }), 200, JSON_TYPE, { a: 1 }],
    ['zero', () => 0, 200, JSON_TYPE, 0],
    ['false', () => false, 200, JSON_TYPE, false],
    ['nothing', () => {}, 204, undefined, ''],
    ['null', () => null, 204, undefined, ''],
    ['a Uint8Array view', () => new Uint8Array([120, 104, 105]).subarray(1), 200, BYTES, 'hi'],
    ['a stream', () => Readable.from(['a', 'b'], { objectMode: false }), 200, BYTES, 'ab'],
    ['an empty stream', () => Readable.from([], { objectMode: false }), 200, BYTES, ''],
    ['a web stream', () => new Blob(['web']).stream(), 200, BYTES, 'web'],
    ['a promise', async () => 'later', 200, TEXT, 'later'],
    ['an entity with no body', () => ResponseEntity.status(202).build(), 202, undefined, ''],
    ['a builder', () => ResponseEntity.notFound(), 404, undefined, ''],
    ['a typed entity', () => ResponseEntity.ok().contentType('text/html').body('<p>'), 200, 'text/html', '<p>'],
    ['async types nested', async () => () => deferred(new WebAsyncTask(() => 'deep')), 200, TEXT, 'deep'],
    ['an entity around a Callable', () => ResponseEntity.status(201).body(() => [1]), 201, JSON_TYPE, [1]],
    ['an entity inside a DeferredResult', () => deferred(ResponseEntity.status(418).body('tea')), 418, TEXT, 'tea'],
    ['nothing, with ctx.body set', (ctx) => void Object.assign(ctx, { body: 'own' }), 200, TEXT, 'own'],
    ['nothing, with a status set', (ctx) => void Object.assign(ctx, { status: 404 }), 404, undefined, ''],
  ])('%s', async (_, handler, status, type, body) => {
    const response = await (await returning(handler)).request('/');
    expect([response.status, response.headers['content-type'], response.body]).toEqual([status, type, body]);
  });

  test('repeated headers are all sent, and Vary adds to what middleware set', async () => {
    const { url } = await returning((ctx) => {
      ctx.vary('Origin');
      return ResponseEntity.ok().header('Set-Cookie', 'a=1').header('set-cookie', 'b=2').header('Vary', 'Accept');
    });
    const { headers } = await fetch(url);
    expect([headers.getSetCookie(), headers.get('vary')]).toEqual([['a=1', 'b=2'], 'Origin, Accept']);
  });

  test.each([
    ['a thrown error', () => Promise.reject(new Error('secret'))],
    ['a thrown string', () => Promise.reject('secret')],
    ['a returned error', () => new Error('secret')],
    ['an HttpError of 500', () => new HttpError(500, 'secret')],
    ['a file that is missing', () => createReadStream('/secret/missing')],
    ['a body that is not JSON', () => ({ secret: 1n })],
    ['an unknown executor', () => new WebAsyncTask(() => 1, { executor: 'secret' })],
    [
      'endless nesting',
      () =>
        function again() {
          return again;
        },
    ],
  ])('%s is a logged 500 that hides its message', async (_, handler) => {
    const { request, logger } = await returning(handler);
    const response = await request('/');
    expect(response.headers['content-type']).toBe('application/problem+json');
    expect(response.body).toEqual({ type: 'about:blank', title: 'Internal Server Error', status: 500 });
    expect(logger.problems()).toHaveLength(1);
  });

  test('a failure drops the validators, and keeps other headers', async () => {
    const { request } = await returning((ctx, webRequest) => {
      ctx.set({ 'X-Request-Id': '7', 'Cache-Control': 'max-age=60' });
      webRequest.checkNotModified('v1');
      throw new HttpError(409, 'Taken', { code: 'TAKEN', headers: { 'X-Why': 'race' }, extensions: { by: 'b' } });
    });
    const { body, headers } = await request('/');
    expect(body).toMatchObject({ status: 409, detail: 'Taken', code: 'TAKEN', by: 'b' });
    expect(headers).toMatchObject({ 'x-request-id': '7', 'x-why': 'race' });
    expect([headers.etag, headers['cache-control']]).toEqual([undefined, undefined]);
  });

  test("a plain promise times out by the route's limit, aborts the signal, and its late stream is destroyed", async () => {
    const late = Readable.from(['late']);
    let reason;
    const { request, logger } = await returning(
      (_, { signal }) =>
        new Promise((resolve) =>
          signal.addEventListener('abort', () => {
            reason = signal.reason;
            resolve(late);
          }),
        ),
      { timeout: 30 },
    );
    expect((await request('/')).body).toMatchObject({ status: 503, code: 'ASYNC_REQUEST_TIMEOUT' });
    expect([reason.code, late.destroyed, logger.problems()]).toEqual(['ASYNC_REQUEST_TIMEOUT', true, []]);
  });

  test('a rejected task answers 503 with Retry-After', async () => {
    const executor = new PooledTaskExecutor({ corePoolSize: 1, queueCapacity: 0 });
    executor.submit(never).catch(() => {});
    const { status, headers, body } = await (await returning(() => () => 1, { executor })).request('/');
    expect([status, headers['retry-after'], body.code]).toEqual([503, '1', 'TASK_REJECTED']);
  });

  test('an entity with validators answers conditional requests, async or not', async () => {
    const modified = new Date('2026-01-02T03:04:05.678Z');
    const { request } = await returning(() => () => ResponseEntity.ok().eTag('v1').lastModified(modified).body('x'));
    const statusFor = async (headers) => (await request('/', { headers })).status;
    expect((await request('/')).headers).toMatchObject({ etag: '"v1"', 'last-modified': modified.toUTCString() });
    expect(await statusFor({ 'if-none-match': 'W/"v1"' })).toBe(304);
    expect(await statusFor({ 'if-modified-since': modified.toUTCString() })).toBe(304);
    expect(await statusFor({ 'if-none-match': '"v0"' })).toBe(200);
    expect(await request('/', { headers: { 'if-match': '"v0"' } })).toMatchObject({ status: 412, body: '' });
  });

  test('checkNotModified lets a handler return nothing', async () => {
    const { request } = await returning((_, webRequest) => (webRequest.checkNotModified('v1') ? undefined : 'x'));
    expect(await request('/', { headers: { 'if-none-match': '"v1"' } })).toMatchObject({
      status: 304,
      headers: { etag: '"v1"' },
    });
  });
});

describe('a client that leaves', () => {
  test.each([
    ['closes', (socket) => socket.destroy()],
    ['resets', (socket) => socket.resetAndDestroy()],
  ])('and %s its connection frees the queue, and nothing is logged', async (_, leave) => {
    const executor = new PooledTaskExecutor({ corePoolSize: 1 });
    executor.submit(never).catch(() => {});
    const events = [];
    const { open, logger } = await returning(
      (ctx) =>
        new WebAsyncTask(() => events.push('ran'))
          .onError((error) => void events.push(error.code))
          .onCompletion(() => sleep(0).then(() => events.push(ctx.status))),
      { executor },
    );
    const socket = open('/');
    await eventually(() => expect(executor.stats().queueSize).toBe(1));
    leave(socket);
    await eventually(() => expect(events).toEqual(['CLIENT_DISCONNECTED', 499]));
    expect([executor.stats().queueSize, logger.problems()]).toEqual([0, []]);
  });

  test('ends the requests that it had pipelined', async () => {
    const results = [];
    const { raw } = await returning(() => results[results.push(new DeferredResult()) - 1]);
    const socket = raw('GET / HTTP/1.1\r\nHost: test\r\n\r\n'.repeat(12));
    await eventually(() => expect(results).toHaveLength(12));
    socket.destroy();
    await eventually(() => expect(results.filter((result) => result.signal.aborted)).toHaveLength(12));
  });

  test('before an async handler returns still completes what it returns', async () => {
    const events = [];
    const { open } = await returning(async (_, { signal }) => {
      events.push('called');
      await new Promise((resolve) => signal.addEventListener('abort', resolve));
      return new DeferredResult().onError((error) => events.push(error.code)).onCompletion(() => events.push('done'));
    });
    const socket = open('/');
    await eventually(() => expect(events).toEqual(['called']));
    socket.destroy();
    await eventually(() => expect(events).toEqual(['called', 'CLIENT_DISCONNECTED', 'done']));
  });

  test('is not confused with a POST body that has been read', async () => {
    @RestController()
    class Posts {
      @PostMapping()
      async post(@KoaContext() ctx, @RequestSignal() signal) {
        await ctx.req.toArray();
        await sleep(30);
        return { aborted: signal.aborted };
      }
    }
    expect((await (await start({ controllers: [Posts] })).post('/', {})).body).toEqual({ aborted: false });
  });
});

describe('routes', () => {
  class Base {
    @GetMapping('/inherited') inherited() {
      return 'inherited';
    }
  }
  @Controller()
  @RequestMapping('things/')
  class Things extends Base {
    @GetMapping('/{*rest}') rest(@PathVariable('rest') rest: string) {
      return `rest ${rest}`;
    }
    @GetMapping('/{id}') one(@PathVariable('id') id: string) {
      return `one ${id}`;
    }
    @GetMapping(['/mine', '/café']) mine() {
      return 'mine';
    }
    @PostMapping() @ResponseStatus(201) create() {
      return () => 'made';
    }
    @PutMapping('/:id') @PatchMapping('/:id') @DeleteMapping('/:id') change(@KoaContext() ctx) {
      return ctx.method;
    }
    @RequestMapping('/any/thing') any(@CurrentRequest() request) {
      return `${request.method} ${request.route}`;
    }
  }

  test.each([
    ['GET', '/things/a%20b', 200, 'one a b'],
    ['GET', '/things/mine', 200, 'mine'],
    ['GET', '/things/café', 200, 'mine'],
    ['GET', '/things/a/b', 200, 'rest a/b'],
    ['GET', '/things/inherited', 200, 'inherited'],
    ['HEAD', '/things/1', 200, ''],
    ['POST', '/things', 201, 'made'],
    ['PUT', '/things/1', 200, 'PUT'],
    ['PATCH', '/things/1', 200, 'PATCH'],
    ['DELETE', '/things/1', 200, 'DELETE'],
    ['POST', '/things/any/thing', 200, 'POST /things/any/thing'],
    ['OPTIONS', '/things', 204, ''],
    ['GET', '/things', 405, { title: 'Method Not Allowed' }],
    ['GET', '/nothing', 404, { title: 'Not Found' }],
    ['GET', '/things/%E0%A4', 400, { parameter: 'id' }],
  ])('%s %s', async (method, path, status, body) => {
    const { request } = await start({ controllers: [Things] });
    expect(await request(path, { method })).toMatchObject({ status, body });
  });

  test('mount in an existing app, between its middleware', async () => {
    const application = await createApplication({ controllers: [Things] });
    const upstream = async (ctx, next) => {
      await next();
      ctx.set('X-Saw', String(ctx.body));
    };
    const downstream = (ctx) => Object.assign(ctx, { body: 'legacy' });
    const { request } = await serve(new Koa().use(upstream).use(application.middleware()).use(downstream));
    expect((await request('/things', { method: 'POST' })).headers['x-saw']).toBe('made');
    expect((await request('/other')).body).toBe('legacy');
    await application.close();
    expect([(await request('/things/1')).status, (await request('/other')).status]).toEqual([503, 200]);
  });

  test('middleware runs from application to controller to route, as written', async () => {
    const step = (name) => (ctx, next) => {
      ctx.state.steps = [...(ctx.state.steps ?? []), name];
      return next();
    };
    @RestController()
    @UseMiddleware(step('class'))
    class Steps {
      @GetMapping() @UseMiddleware(step('a'), step('b')) @UseMiddleware(step('c')) get(@KoaContext() ctx) {
        return ctx.state.steps;
      }
    }
    const { request } = await start({ controllers: [Steps], middleware: [step('app')] });
    expect((await request('/')).body).toEqual(['app', 'class', 'a', 'b', 'c']);
  });
});

describe('exception handlers', () => {
  class Problem extends Error {}
  class Special extends Problem {}
  class VerySpecial extends Special {}
  class Unlucky extends Error {}
  @ResponseStatus(410)
  class Gone extends Error {}

  @RestController()
  class Failing {
    @GetMapping('/:name', { timeout: 30 })
    fail(@PathVariable('name') name: string, @KoaContext() ctx) {
      ctx.type = 'image/png';
      const errors = { Problem, VerySpecial, Unlucky, Gone, RangeError };
      return () => (name === 'slow' ? never() : Promise.reject(new errors[name]('oh')));
    }
    @ExceptionHandler(Problem) problem(error, request) {
      return `problem ${error.message} at ${request.path}`;
    }
    @ExceptionHandler(Special) special() {
      return () => ResponseEntity.status(422).body('special');
    }
    @ExceptionHandler(Unlucky) unlucky() {
      throw new Gone('rethrown');
    }
  }
  @ControllerAdvice()
  class Advice {
    @ExceptionHandler() @ResponseStatus(502) async any(error) {
      await sleep(50);
      return `advice ${error.code ?? error.name}`;
    }
    @ExceptionHandler(VerySpecial) tooLate() {
      return 'a controller comes first';
    }
  }

  test.each([
    ['Problem', 200, 'problem oh at /Problem'],
    ['VerySpecial', 422, 'special'],
    ['RangeError', 502, 'advice RangeError'],
    ['slow', 502, 'advice ASYNC_REQUEST_TIMEOUT'],
    ['Unlucky', 410, { detail: 'rethrown' }],
  ])('%s', async (name, status, body) => {
    const response = await (await start({ controllers: [Failing, Advice] })).request(`/${name}`);
    expect(response).toMatchObject({ status, body });
    expect(response.headers['content-type']).not.toBe('image/png');
  });
});

describe('handler interceptors', () => {
  async function run(handler, overrides = {}, timeout = 0) {
    const events = [];
    const interceptor = (name) => ({
      preHandle: async (_, { methodName }) => void events.push(`${name}.pre:${methodName}`),
      afterConcurrentHandlingStarted: () => events.push(`${name}.async`),
      postHandle: ({ ctx }, _, result) => {
        ctx.set('X-Post', result);
        events.push(`${name}.post`);
      },
      afterCompletion: (_request, _handler, error) => events.push(`${name}.after:${error?.message}`),
    });
    @RestController()
    class Intercepted {
      @GetMapping('/', { timeout }) get() {
        return handler();
      }
      @ExceptionHandler(RangeError) handled() {
        return 'handled';
      }
    }
    const interceptors = [interceptor('A'), { ...interceptor('B'), ...overrides }];
    const response = await (await start({ controllers: [Intercepted], interceptors })).request('/');
    await eventually(() => expect(events.at(-1)).toMatch(/^A.after/));
    return { ...response, events: events.join(' ') };
  }

  test('an async result runs preHandle once, and postHandle before the response', async () => {
    expect(await run(() => () => () => 'x')).toMatchObject({
      headers: { 'x-post': 'x' },
      events: 'A.pre:get B.pre:get B.async A.async B.post A.post B.after:undefined A.after:undefined',
    });
  });

  test('a plain result is no concurrent handling', async () => {
    expect((await run(async () => 'x')).events).not.toContain('async');
  });

  test('afterCompletion gets only an error that nobody handled', async () => {
    expect((await run(() => new Error('bad'))).events).toBe('A.pre:get B.pre:get B.after:bad A.after:bad');
    expect((await run(() => new RangeError())).events).toBe('A.pre:get B.pre:get B.after:undefined A.after:undefined');
  });

  test('false from preHandle stops the request', async () => {
    const handler = jest.fn();
    expect(await run(handler, { preHandle: () => false })).toMatchObject({
      status: 403,
      events: 'A.pre:get A.after:undefined',
    });
    expect(handler).not.toHaveBeenCalled();
  });

  test('a preHandle that hangs is cut off by the deadline', async () => {
    expect((await run(() => 'x', { preHandle: never }, 200)).status).toBe(503);
  });
});
