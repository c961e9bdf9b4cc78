import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { DeferredResult, PooledTaskExecutor, SseEmitter } from '@deferral/core';
import { eventually, sleep } from '#test/http';
import { HOSTS } from './hosts';

describe.each(HOSTS)('closing %s', (_name, host) => {
  test('lets work finish, ends long polls and event streams, and shuts the executors down', async () => {
    const executor = new PooledTaskExecutor();
    let started = 0;
    const counted = (handler) => () => {
      started++;
      return handler();
    };
    const { request, close, logger } = await host({
      // Far beyond the test's own time, so that nothing can end by the limit.
      shutdownTimeout: 600_000,
      configure: (configurer) => configurer.setTaskExecutor(executor),
      routes: {
        '/work': counted(() => () => sleep(300).then(() => 'done')),
        '/poll': counted(() => new DeferredResult({ timeout: 0, timeoutResult: 'nothing new' })),
        '/events': counted(() => {
          const emitter = new SseEmitter();
          emitter.send('first');
          return emitter;
        }),
      },
    });
    const answers = Promise.all(['/work', '/poll', '/events'].map((path) => request(path)));
    await eventually(() => expect(started).toBe(3));
    await close();
    expect(await answers).toMatchObject([
      { status: 200, body: 'done' },
      { status: 200, body: 'nothing new' },
      { status: 200, body: expect.stringContaining('first') },
    ]);
    await expect(executor.submit(() => 1)).rejects.toMatchObject({ reason: 'shutdown' });
    expect(logger.problems()).toEqual([]);
  });

  test('waits for a task that outlives its request', async () => {
    const executor = new PooledTaskExecutor();
    let isDone = false;
    const { request, close } = await host({
      shutdownTimeout: 20_000,
      configure: (configurer) => configurer.registerExecutor('mail', executor),
      routes: { '/order': () => executor.execute(() => sleep(300).then(() => (isDone = true))) ?? 'accepted' },
    });
    await request('/order');
    await close();
    expect(isDone).toBe(true);
  });

  test.each([
    ['work', () => () => 'done'],
    ['a long poll', () => new DeferredResult({ timeout: 0, timeoutResult: 'done' })],
  ])('serves %s whose request was still in earlier middleware', async (_title, handler) => {
    let closed: Promise<unknown>;
    const around = (_req, next) => {
      closed = close();
      return eventually(() => expect(server.listening).toBe(false)).then(() => sleep(100).then(() => next()));
    };
    const { request, server, close, logger } = await host({
      shutdownTimeout: 20_000,
      around,
      routes: { '/it': handler },
    });
    expect(await request('/it')).toMatchObject({ status: 200, body: 'done' });
    await closed;
    expect(logger.problems()).toEqual([]);
  });

  test("ends an event stream of the app's own that has fallen silent, and waits for one that answers a POST", async () => {
    const streams = { GET: new PassThrough(), POST: new PassThrough() };
    const around = (req) => {
      const res = req.socket._httpMessage;
      streams[req.method].pipe(res.writeHead(200, { 'Content-Type': 'text/event-stream' }));
      // Koa would answer once its middleware has ended.
      return once(res, 'close');
    };
    const { url, close, logger } = await host({ shutdownTimeout: 600_000, around });
    for (const stream of Object.values(streams)) stream.write('data: first\n\n');
    const [events, answer] = await Promise.all(['GET', 'POST'].map((method) => fetch(url, { method })));
    const cut = expect(events.text()).rejects.toThrow();
    const closed = close();
    await sleep(800);
    streams.POST.end('data: last\n\n');
    expect(await answer.text()).toContain('last');
    await Promise.all([closed, cut]);
    expect(logger.problems()).toEqual([]);
  });

  test('aborts what is left at the limit, and answers it', async () => {
    let signal: AbortSignal;
    const callable = (task) => {
      signal = task.signal;
      return once(signal, 'abort');
    };
    const { request, close } = await host({ shutdownTimeout: 100, routes: { '/stuck': () => callable } });
    const answer = request('/stuck');
    await eventually(() => expect(signal).toBeDefined());
    await close();
    expect([(await answer).status, signal.aborted]).toEqual([503, true]);
  });

  test('does not cut a response that a slow client is still reading', async () => {
    const size = 16 * 1024 * 1024;
    const { url, close } = await host({ shutdownTimeout: 20_000, routes: { '/big': () => () => Buffer.alloc(size) } });
    const response = await fetch(`${url}/big`);
    const closed = close();
    await sleep(200);
    expect((await response.arrayBuffer()).byteLength).toBe(size);
    await closed;
  });
});
