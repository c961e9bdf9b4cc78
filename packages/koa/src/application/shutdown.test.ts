import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { DeferredResult, PooledTaskExecutor, SseEmitter, WebAsyncTask } from '@deferral/core';
import { GetMapping, PathVariable, RestController } from '@deferral/koa';
import { eventually, sleep, start } from '#test/http';
import { gate, never, work } from '#test/tasks';

async function serving(handlers, options = {}) {
  const state = { calls: 0 };
  @RestController()
  class Routes {
    /** Made with `new`, so that only a look at the controller's fields finds it. */
    readonly executor = new PooledTaskExecutor({ corePoolSize: 1 });
    @GetMapping('/:name') get(@PathVariable('name') name: string) {
      state.calls++;
      return handlers[name](this.executor);
    }
  }
  const server = await start({ controllers: [Routes], ...options });
  const responses = Promise.all(Object.keys(handlers).map((name) => server.request(`/${name}`)));
  await eventually(() => expect(state.calls).toBe(Object.keys(handlers).length));
  const answers = async () => (await responses).map(({ status, body }) => `${status} ${body.code ?? body}`);
  return { ...server, responses, answers };
}

test('idle polls, streams and connections end cleanly', async () => {
  const { application, answers, responses, raw, logger } = await serving({
    poll: () => new DeferredResult({ timeoutResult: 'nothing new' }),
    bare: () => new DeferredResult({ timeout: 0 }),
    silent: () => new SseEmitter(),
    stream: () => {
      const emitter = new SseEmitter();
      emitter.send('hello');
      return emitter;
    },
  });
  await once(raw(''), 'connect');
  expect(await application.close({ timeout: 5000 })).toBe(true);
  expect(await answers()).toEqual(['200 nothing new', '503 ASYNC_REQUEST_TIMEOUT', '200 ', '200 data:hello\n\n']);
  expect([(await responses)[1].headers['retry-after'], logger.problems()]).toEqual(['1', []]);
});

test('admitted requests and tasks finish, may submit more, and only then are services disposed', async () => {
  const events = [];
  class Service {
    dispose = () => events.push('disposed');
  }
  const setLater = (result, promise) => {
    promise.then((value) => result.setResult(value));
    return result;
  };
  const closing = gate();
  const intoClosing = (ms) => closing.opened.then(() => sleep(ms));
  const { application, answers, responses, request } = await serving(
    {
      callable: (executor) => () => intoClosing(200).then(() => executor.submit(() => 'submitted late')),
      byTask: (executor) =>
        setLater(
          new DeferredResult(),
          executor.submit(() => intoClosing(900).then(() => 'by task')),
        ),
      marked: () =>
        setLater(
          new DeferredResult({ waitOnShutdown: true }),
          intoClosing(1700).then(() => 'waited for'),
        ),
      forgotten: (executor) => {
        executor.execute(() => intoClosing(100).then(() => events.push('background')));
        return 'accepted';
      },
    },
    { services: [Service] },
  );
  const closed = application.close({ timeout: 10_000 });
  closing.open();
  await expect(request('/callable')).rejects.toThrow('fetch failed');
  expect(await answers()).toEqual(['200 submitted late', '200 by task', '200 waited for', '200 accepted']);
  expect([await closed, events, (await responses)[0].headers.connection]).toEqual([
    true,
    ['background', 'disposed'],
    'close',
  ]);
});

test('a request that is still in middleware is served', async () => {
  let entered = false;
  const slow = (_, next) => {
    entered = true;
    return sleep(150).then(next);
  };
  @RestController()
  class Late {
    @GetMapping() get() {
      return () => 'served';
    }
  }
  const { application, request } = await start({ controllers: [Late], middleware: [slow] });
  const response = request('/');
  await eventually(() => expect(entered).toBe(true));
  expect([await application.close({ timeout: 5000 }), (await response).body]).toEqual([true, 'served']);
});

test('an event stream that is never idle is ended before the limit', async () => {
  const ticking = () => {
    const emitter = new SseEmitter();
    const timer = setInterval(() => emitter.send('tick'), 50);
    return emitter.onCompletion(() => clearInterval(timer));
  };
  const { application, answers } = await serving({ ticking });
  expect(await application.close({ timeout: 3000 })).toBe(true);
  expect((await answers())[0]).toMatch(/^200 (data:tick\n\n){5,}$/);
});

test('a stream whose client has stopped reading does not hold closing', async () => {
  const emitter = new SseEmitter({ maxBufferedBytes: 1e8 });
  @RestController()
  class Stalled {
    @GetMapping() get() {
      for (let count = 0; count < 30; count++) emitter.send('x'.repeat(1e6));
      return emitter;
    }
  }
  const { application, open } = await start({ controllers: [Stalled] });
  await once(open('/'), 'readable');
  expect(await application.close({ timeout: 10_000 })).toBe(true);
});

test('at the hard limit the rest is answered and aborted', async () => {
  const reasons = [];
  const { application, answers, logger } = await serving({
    task: () => new WebAsyncTask(({ signal }) => work(60_000, signal)).onTimeout(() => 'fallback'),
    promise: never,
    background: (executor) => {
      executor.execute(({ signal }) => work(60_000, signal).catch((error) => reasons.push(error.reason)));
      return 'accepted';
    },
  });
  expect(await application.close({ timeout: 100 })).toBe(false);
  expect([await answers(), reasons]).toEqual([
    ['200 fallback', '503 ASYNC_REQUEST_TIMEOUT', '200 accepted'],
    ['shutdown'],
  ]);
  expect(logger.problems()).toContainEqual(expect.objectContaining({ level: 'warn', timeout: 100 }));
});

test.each([
  ['finishes', 'sleep(300)', 15_000, 200, 0],
  ['ignores its abort', 'sleep(600_000)', 300, 503, 1],
])(
  'on SIGTERM, with a task that %s, the process answers and exits by itself',
  async (_, task, limit, status, exitCode) => {
    const program = `
    const { setTimeout: sleep } = require('node:timers/promises');
    const { asyncHandler, createApplication } = require(${JSON.stringify(resolve(__dirname, '../..'))});
    createApplication({ closeOnSignals: true, shutdownTimeout: ${limit} }).then(async (application) => {
      application.koa.use(asyncHandler(() => () => (console.log('started'), ${task}.then(() => 'done'))));
      console.log(String((await application.listen(0, '127.0.0.1')).address().port));
    });`;
    const child = spawn(process.execPath, ['-e', program], {
      stdio: ['ignore', 'pipe', 'ignore'],
      timeout: 20_000,
      killSignal: 'SIGKILL',
    });
    const exited = once(child, 'exit');
    const response = fetch(`http://127.0.0.1:${Number(await once(child.stdout, 'data'))}`);
    await once(child.stdout, 'data');
    child.kill('SIGTERM');
    expect([(await response).status, await exited]).toEqual([status, [exitCode, null]]);
  },
);
