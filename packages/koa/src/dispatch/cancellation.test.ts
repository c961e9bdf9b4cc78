import { AsyncLocalStorage } from 'node:async_hooks';
import { Readable } from 'node:stream';
import {
  DeferredResult,
  InMemoryBroadcaster,
  InMemoryDeferredResultRegistry,
  PooledTaskExecutor,
  SseEmitter,
  WebAsyncTask,
} from '@deferral/core';
import { CurrentRequest, GetMapping, HttpError, RestController } from '@deferral/koa';
import { eventually, start } from '#test/http';
import { serveHandler } from '#test/koa-handler';
import { PROTOCOLS } from '#test/protocols';
import { never, sleep, work } from '#test/tasks';

async function* stalling() {
  yield 'part';
  await never();
}
const BODIES = { 'a generator': stalling, 'a plain stream': () => Readable.from(stalling(), { objectMode: false }) };

describe.each(PROTOCOLS)('over %s', (protocol) => {
  const serving = (handler, options?) => serveHandler(protocol, handler, options);

  describe.each(Object.keys(BODIES))('a Callable that returned %s', (kind) => {
    async function run(method, options?) {
      const signals = [];
      const handler = (_, request) => (task) => {
        signals.push(task.signal, request.signal);
        return BODIES[kind]();
      };
      const server = await serving(handler, options);
      const exchange = server.send('/', { method });
      await exchange.head;
      const reasons = () => signals.map(({ reason }) => reason?.code);
      return { ...exchange, reasons, aborts: (code) => eventually(() => expect(reasons()).toEqual([code, code])) };
    }

    test('is aborted when its client leaves, and not before', async () => {
      const { leave, reasons, aborts } = await run('GET');
      expect(reasons()).toEqual([undefined, undefined]);
      leave();
      await aborts('CLIENT_DISCONNECTED');
    });

    test('is aborted when the stream stalls', async () => {
      await (await run('GET', { idleTimeout: 50 })).aborts('ASYNC_REQUEST_TIMEOUT');
    });

    test('is aborted when HEAD has been answered', async () => {
      await (await run('HEAD')).aborts('TASK_CANCELLED');
    });
  });

  test.each([
    ['a value', () => 'x'],
    ['a stream that was sent whole', () => Readable.from(['x'])],
  ])('a Callable that returned %s is never aborted', async (_, create) => {
    let signal;
    const completed = jest.fn();
    const callable = (task) => {
      signal = task.signal;
      return create();
    };
    await (await serving(() => new WebAsyncTask(callable).onCompletion(completed))).ask();
    await eventually(() => expect(completed).toHaveBeenCalled());
    expect(signal.aborted).toBe(false);
  });

  test('a DeferredResult that was set to a stream is aborted when its client leaves', async () => {
    const result = new DeferredResult();
    result.setResult(stalling());
    const { head, leave } = (await serving(() => result)).send();
    await head;
    leave();
    await eventually(() => expect(result.signal.reason?.code).toBe('CLIENT_DISCONNECTED'));
  });

  test("a generator's finally runs when its client leaves, if it waits with the signal", async () => {
    const released = jest.fn();
    const { send } = await serving(async function* (_, { signal }) {
      try {
        yield 'part';
        await work(60_000, signal);
      } finally {
        released();
      }
    });
    const { head, leave } = send();
    await head;
    leave();
    await eventually(() => expect(released).toHaveBeenCalled());
  });

  test('a client that leaves a HEAD is noticed', async () => {
    const results = [];
    const { send } = await serving(() => results[results.push(new DeferredResult()) - 1]);
    const { leave } = send('/', { method: 'HEAD' });
    await eventually(() => expect(results).toHaveLength(1));
    leave();
    await eventually(() => expect(results[0].signal.reason?.code).toBe('CLIENT_DISCONNECTED'));
  });

  test.each([
    ['an emitter', () => new SseEmitter({ heartbeat: 0 }), 200],
    ['a generator', () => ({ [Symbol.asyncIterator]: () => ({ next: never }) }), 200],
    ['a generator that fails', () => ({ [Symbol.asyncIterator]: () => ({ next: async () => missing() }) }), 404],
  ])('HEAD does not wait for the first event of %s', async (_, create, status) => {
    const completed = jest.fn();
    const handler = (_, request) => {
      request.onCompletion(completed);
      return create();
    };
    const { ask, support } = await serving(handler, { timeout: 0 });
    expect((await ask('/', { method: 'HEAD', headers: { accept: 'text/event-stream' } })).status).toBe(status);
    await eventually(() => expect(completed).toHaveBeenCalled());
    expect(await support.close()).toBe(true);
  });
});

function missing() {
  throw new HttpError(404);
}

describe('a handler that fails after it has subscribed', () => {
  test.each([
    ['throws', missing],
    ['rejects later', () => sleep(10).then(missing)],
    ['times out', never],
  ])('gives its places back when it %s', async (_, fail) => {
    const broadcaster = new InMemoryBroadcaster();
    const registry = new InMemoryDeferredResultRegistry();
    const completed = jest.fn();
    const handler = () => {
      broadcaster.subscribe('news', new SseEmitter({ timeout: 0 }).onCompletion(completed));
      registry.park('key');
      return fail();
    };
    await (await serveHandler('HTTP/1.1', handler, { timeout: 100 })).ask();
    await eventually(() => expect([broadcaster.subscriberCount, registry.waiterCount]).toEqual([0, 0]));
    expect(completed).toHaveBeenCalledTimes(1);
  });

  test("gives back a place that it took after an await, by the emitter's timeout", async () => {
    const broadcaster = new InMemoryBroadcaster();
    const handler = async () => {
      await sleep(1);
      broadcaster.subscribe('news', new SseEmitter({ timeout: 100 }));
      missing();
    };
    expect((await (await serveHandler('HTTP/1.1', handler)).ask()).status).toBe(404);
    await eventually(() => expect(broadcaster.subscriberCount).toBe(0));
  });

  test('but one that succeeds may keep a result for a later request', async () => {
    let kept;
    const { ask } = await serveHandler('HTTP/1.1', ({ path }) => {
      if (path === '/take') return kept;
      kept = new DeferredResult();
      return 'made';
    });
    await ask('/make');
    await sleep(20);
    kept.setResult('kept');
    expect((await ask('/take')).text).toBe('kept');
  });
});

describe('with handler interceptors', () => {
  function controller(handler, options?) {
    @RestController()
    class Single {
      @GetMapping('/', options) get(@CurrentRequest() request) {
        return handler(request);
      }
    }
    return Single;
  }

  test('a value that preHandle enters reaches the Callable and every callback', async () => {
    const storage = new AsyncLocalStorage();
    const seen = [];
    const note = () => seen.push(storage.getStore());
    const handler = (request) => {
      note();
      request.onCompletion(note);
      return new WebAsyncTask(() => note() && never(), { timeout: 30 }).onTimeout(note).onCompletion(note);
    };
    const interceptors = [{ preHandle: () => sleep(1) }, { preHandle: () => storage.enterWith('user') }];
    await (await start({ controllers: [controller(handler)], interceptors })).request('/');
    await eventually(() => expect(seen).toEqual(Array(5).fill('user')));
    storage.disable();
  });

  test("postHandle leaves an open stream its deadline and its route's executor", async () => {
    const reports = new PooledTaskExecutor();
    let afterPostHandle;
    const handler = (request) => {
      const context = request.startAsync().setTimeout(0);
      context.response.write('open');
      afterPostHandle = () =>
        context.start(({ name }) => {
          context.response.write(` ${name} ${request.deadline}`);
          context.complete();
        });
    };
    const { request } = await start({
      controllers: [controller(handler, { timeout: 10_000, executor: 'reports' })],
      executors: { reports },
      interceptors: [{ postHandle: () => void setTimeout(afterPostHandle, 20) }],
    });
    expect((await request('/')).body).toBe('open reports-1 undefined');
  });

  test.each([
    ['throws', missing, 404],
    ['hangs', never, 503],
  ])('a postHandle that %s replaces an open stream, which then ends', async (_, postHandle, status) => {
    const emitter = new SseEmitter({ timeout: 0 });
    emitter.send('x');
    const controllers = [controller(() => emitter, { timeout: 100 })];
    const { request } = await start({ controllers, interceptors: [{ postHandle }] });
    expect((await request('/')).status).toBe(status);
    await eventually(() => expect(emitter.signal.aborted).toBe(true));
  });
});
