import {
  Async,
  AsyncRequestTimeoutError,
  currentTask,
  DisplaceLowestPolicy,
  enableAsync,
  Future,
  onDiagnostics,
  PooledTaskExecutor,
  portable,
  TaskCancelledError,
  WebAsyncTask,
} from '@deferral/core';
import { asyncHandler, asyncSupport } from '@deferral/koa';
import Koa from 'koa';
import { eventually, recordingLogger, serve, sleep } from '#test/http';
import { OutOfStockError, requestId, tenants } from './fixtures/tasks';
import { createJournal } from './journal';

export const tasks = portable(require.resolve('./fixtures/tasks'));

/** Long enough for a warm executor to start a task on a busy machine. */
const SHORT = 1500;
const failureOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error('It did not fail')),
    (error) => error,
  );

/** What every executor promises for portable tasks. `create` takes the pool's options and `errorClasses`. */
export function executorContract(create) {
  let executor;
  let journal;
  let logger;

  async function start(options = {}) {
    executor = create({ name: 'work', corePoolSize: 1, logger, errorClasses: [OutOfStockError], ...options });
    await executor.submit(tasks.echo());
  }

  async function occupy(label = 'first', options = {}) {
    const result = executor.submit(tasks.gate(journal.path, label), options);
    result.catch(() => {});
    await journal.shows(`start ${label}`);
    return { result };
  }

  const serveTask = (handler, configure = () => {}) =>
    serve(
      new Koa().use(asyncSupport((configurer) => configure(configurer.setLogger(logger)))).use(asyncHandler(handler)),
    );
  const becomesIdle = () => eventually(() => expect(executor.stats()).toMatchObject({ activeCount: 0, queueSize: 0 }));

  beforeEach(() => {
    journal = createJournal();
    logger = recordingLogger();
  });

  afterEach(async () => {
    journal.open('first');
    executor.shutdownNow();
    await executor.shutdown();
  });

  describe('results', () => {
    test('arguments and results keep their types', async () => {
      await start();
      const plain = [1, 'two\n\u{1F375}', null, undefined, { nested: [true] }, 7n];
      const rich = [Buffer.from('bytes'), { inner: Buffer.from('in') }, new Date(5), new Map([['a', 1]])];
      const [values, [bytes, { inner }, date, map]] = await executor.submit(tasks.echo(plain, rich));
      expect(values).toEqual(plain);
      expect([bytes.toString(), inner.toString(), date.getTime(), map.get('a')]).toEqual(['bytes', 'in', 5, 1]);
    });

    test('an error keeps its class, name, code, status, cause and stack', async () => {
      await start();
      const error = await failureOf(executor.submit(tasks.outOfStock()));
      expect(error).toBeInstanceOf(OutOfStockError);
      expect(error).toMatchObject({ name: 'OutOfStockError', message: 'no more tea', code: 'OUT', status: 409 });
      expect(error.stack).toMatch(/outOfStock .*tasks\.js:\d+/);
      expect(error.cause).toBeInstanceOf(TypeError);
      expect(error.cause).toMatchObject({ message: 'the shelf is empty', code: 'EMPTY' });
    });

    test('a function that does not exist is named, and the executor goes on', async () => {
      await start();
      for (const name of ['missing', 'toString']) {
        const error = await failureOf(executor.submit(tasks[name]()));
        expect(error).toMatchObject({ code: 'INVALID_CONFIGURATION', message: expect.stringContaining(`"${name}"`) });
      }
      expect(await executor.submit(tasks.echo(1))).toEqual([1]);
    });

    test('execute runs a task, and logs its failure', async () => {
      await start();
      executor.execute(tasks.outOfStock());
      await eventually(() => expect(logger.problems()).toMatchObject([{ executor: 'work', err: { code: 'OUT' } }]));
    });

    test('each task sees the context of its own submitter', async () => {
      await start();
      const submit = () => executor.submit(tasks.context());
      const seen = [requestId.run('a', () => tenants.run({ name: 'x' }, submit)), requestId.run('b', submit), submit()];
      expect(await Promise.all(seen)).toEqual([{ requestId: 'a', tenant: 'x' }, { requestId: 'b' }, {}]);
    });
  });

  describe('admission', () => {
    test('higher priority goes first, then arrival', async () => {
      await start();
      await occupy();
      const waiting = Object.entries({ a: 0, b: 5, c: -1, d: 5 }).map(([line, priority]) =>
        executor.submit(tasks.note(journal.path, line), { priority }),
      );
      expect(executor.stats()).toMatchObject({ activeCount: 1, queueSize: 4 });
      journal.open('first');
      await Promise.all(waiting);
      expect(journal.lines()).toEqual(['start first', 'b', 'd', 'a', 'c']);
    });

    test('a full queue follows the rejection policy', async () => {
      await start({ queueCapacity: 1, rejectedExecutionHandler: new DisplaceLowestPolicy() });
      await occupy();
      const low = failureOf(executor.submit(tasks.echo()));
      expect(await failureOf(executor.submit(tasks.echo()))).toMatchObject({ reason: 'full', status: 503 });
      expect(() => executor.execute(tasks.echo())).toThrow('no room');
      const high = executor.submit(tasks.echo('high'), { priority: 1 });
      expect(await low).toMatchObject({ reason: 'displaced' });
      journal.open('first');
      expect(await high).toEqual(['high']);
    });

    test('a task that is cancelled or expires in the queue never starts', async () => {
      await start();
      await occupy();
      const controller = new AbortController();
      const cancelled = failureOf(executor.submit(tasks.note(journal.path, 'no'), { signal: controller.signal }));
      const expired = failureOf(executor.submit(tasks.note(journal.path, 'no'), { timeout: 20 }));
      controller.abort(new TaskCancelledError());
      expect(await cancelled).toBeInstanceOf(TaskCancelledError);
      expect(await expired).toBeInstanceOf(AsyncRequestTimeoutError);
      journal.open('first');
      await executor.submit(tasks.echo());
      expect(journal.lines()).toEqual(['start first']);
    });

    test('diagnostics show the executor and the task that were given', async () => {
      await start();
      const ends = [];
      const stop = onDiagnostics('deferral:task:end', (event) => ends.push(event));
      const task = tasks.echo();
      await executor.submit(task).finally(stop);
      expect(ends).toHaveLength(1);
      expect(ends[0].executor).toBe(executor);
      expect(ends[0].task.runnable).toBe(task);
    });
  });

  describe('deadline and cancellation', () => {
    test('a task knows its deadline, also when it is handed on by another task', async () => {
      await start();
      const deadline = Date.now() + 60_000;
      const seen = await new PooledTaskExecutor().submit((task) => executor.submit(tasks.limits(), task), { deadline });
      expect(Math.abs(seen.deadline - deadline)).toBeLessThan(SHORT);
      expect(seen.name).toMatch(/-\d+$/);
      expect((await executor.submit(tasks.limits())).deadline).toBeUndefined();
    });

    test.each([{ timeout: SHORT }, { maxRunTime: SHORT }])('%j aborts the running task', async (limit) => {
      await start();
      const error = await failureOf(executor.submit(tasks.untilAborted(journal.path), limit));
      expect(error).toBeInstanceOf(AsyncRequestTimeoutError);
      await journal.shows('aborted ASYNC_REQUEST_TIMEOUT');
      await becomesIdle();
      expect(logger.problems()).toEqual([]);
    });

    test('a decorator can give the task a signal of its own', async () => {
      await start();
      const controller = new AbortController();
      const taskDecorator =
        (callable) =>
        ({ name }) =>
          callable({ name, deadline: undefined, signal: controller.signal });
      const error = failureOf(executor.submit(tasks.untilAborted(journal.path), { taskDecorator }));
      await journal.shows('start');
      controller.abort(new TaskCancelledError());
      expect(await error).toBeInstanceOf(TaskCancelledError);
      await journal.shows('aborted TASK_CANCELLED');
    });

    test('a cancelled task fails its caller at once, but keeps its slot until it ends', async () => {
      await start();
      const controller = new AbortController();
      const { result } = await occupy('first', { signal: controller.signal });
      const next = executor.submit(tasks.note(journal.path, 'next'));
      controller.abort(new TaskCancelledError());
      expect(await failureOf(result)).toBeInstanceOf(TaskCancelledError);
      await sleep(200);
      expect(executor.stats()).toMatchObject({ activeCount: 1, queueSize: 1 });
      journal.open('first');
      await next;
    });
  });

  describe('from a WebAsyncTask', () => {
    test('a result, an entity and an error become the response', async () => {
      await start();
      const byPath = { '/echo': tasks.echo(1), '/entity': tasks.created({ id: 1 }), '/error': tasks.outOfStock() };
      const { request } = await serveTask((ctx) => new WebAsyncTask(byPath[ctx.path], { executor }));
      expect(await request('/echo')).toMatchObject({ status: 200, body: [1] });
      expect(await request('/entity')).toMatchObject({
        status: 201,
        headers: { location: '/things/1' },
        body: { id: 1 },
      });
      expect((await request('/error')).status).toBe(409);
    });

    test('a timeout answers 503 and aborts the task', async () => {
      await start();
      const { request } = await serveTask(
        () => new WebAsyncTask(tasks.untilAborted(journal.path), { executor, timeout: SHORT }),
      );
      expect(await request('/')).toMatchObject({ status: 503, body: { code: 'ASYNC_REQUEST_TIMEOUT' } });
      await journal.shows('aborted ASYNC_REQUEST_TIMEOUT');
    });

    test("a task that reports its deadline as missed takes the request's timeout path", async () => {
      await start();
      const { request } = await serveTask(() =>
        new WebAsyncTask(tasks.missDeadline(), { executor, timeout: 60_000 }).onTimeout(() => 'fallback'),
      );
      expect(await request('/')).toMatchObject({ status: 200, body: 'fallback' });
    });

    test('a disconnect aborts the task', async () => {
      await start();
      const { open } = await serveTask(() => new WebAsyncTask(tasks.untilAborted(journal.path), { executor }));
      const socket = open('/');
      await journal.shows('start');
      socket.destroy();
      await journal.shows('aborted CLIENT_DISCONNECTED');
      await becomesIdle();
      expect(logger.problems()).toEqual([]);
    });

    test("the executor's decorator and the interceptors run around the task", async () => {
      await start({ taskDecorator: (callable) => (task) => requestId.run('decorated', () => callable(task)) });
      const calls = [];
      const interceptor = {
        preProcess: () => void calls.push(`pre ${requestId.getStore()}`),
        postProcess: (_request, _task, result) => void calls.push(`post ${result.requestId}`),
      };
      const { request } = await serveTask(
        () => new WebAsyncTask(tasks.context(), { executor }),
        (configurer) => configurer.registerCallableInterceptors(interceptor),
      );
      expect((await request('/')).body).toEqual({ requestId: 'decorated' });
      expect(calls).toEqual(['pre decorated', 'post decorated']);
    });
  });

  describe('from an @Async method', () => {
    class Service {
      @Async()
      run(task) {
        return executor.submit(task, currentTask());
      }

      @Async({ timeout: SHORT })
      runBriefly(task) {
        return executor.submit(task, currentTask());
      }
    }

    let support;
    beforeEach(async () => {
      support = enableAsync();
      await start();
    });
    afterEach(() => support.disable());

    test('the result comes back, and the context goes along', async () => {
      expect(await requestId.run('a', () => new Service().run(tasks.context()))).toEqual({ requestId: 'a' });
    });

    test('Future.cancel() reaches the task', async () => {
      const future = Future.of(new Service().run(tasks.untilAborted(journal.path)));
      await journal.shows('start');
      expect(future.cancel()).toBe(true);
      await journal.shows('aborted TASK_CANCELLED');
    });

    test("the method's timeout reaches the task", async () => {
      const error = await failureOf(new Service().runBriefly(tasks.untilAborted(journal.path)));
      expect(error).toBeInstanceOf(AsyncRequestTimeoutError);
      await journal.shows('aborted ASYNC_REQUEST_TIMEOUT');
    });
  });

  describe('shutdown', () => {
    test('shutdownNow aborts what runs, and rejects what waits and what comes later', async () => {
      await start();
      const running = failureOf(executor.submit(tasks.untilAborted(journal.path)));
      const waiting = failureOf(executor.submit(tasks.note(journal.path, 'no')));
      await journal.shows('start');
      executor.shutdownNow();
      const errors = await Promise.all([running, waiting, failureOf(executor.submit(tasks.echo()))]);
      expect(errors.map((error) => error.reason)).toEqual(['shutdown', 'shutdown', 'shutdown']);
      await executor.shutdown();
      await journal.shows('aborted TASK_REJECTED');
      expect(journal.lines()).not.toContain('no');
    });

    test.each([0, 20])('tasks may finish, with awaitTerminationSeconds %i', async (awaitTerminationSeconds) => {
      await start({ waitForTasksToCompleteOnShutdown: true, awaitTerminationSeconds });
      const { result } = await occupy();
      const waiting = executor.submit(tasks.echo('last'));
      const shutdown = executor.shutdown().then(() => executor.stats().activeCount);
      await sleep(50);
      journal.open('first');
      expect(await Promise.all([result, waiting])).toEqual(['first', ['last']]);
      expect(await shutdown).toBe(awaitTerminationSeconds === 0 ? 1 : 0);
    });
  });
}

/** What the executors that run their tasks elsewhere promise besides. */
export function portableExecutorContract(create) {
  let executor;
  beforeEach(() => {
    executor = create({ name: 'far', corePoolSize: 1 });
  });
  afterEach(() => executor.shutdown());

  const saysWhatToDo = {
    code: 'NOT_PORTABLE',
    message: expect.stringMatching(/"far".*closure.*portable\(.*currentTask/),
  };

  test('a closure is refused with advice', async () => {
    expect(await failureOf(executor.submit(() => 1))).toMatchObject(saysWhatToDo);
    expect(() => executor.execute({ run() {} })).toThrow(expect.objectContaining(saysWhatToDo));
  });

  test('so is the body of an @Async method', async () => {
    class Service {
      @Async('far')
      async run() {}
    }
    const support = enableAsync({ executors: { far: executor } });
    expect(await failureOf(new Service().run()).finally(() => support.disable())).toMatchObject(saysWhatToDo);
  });

  test('an argument or a result that cannot be copied fails only its task', async () => {
    for (const task of [tasks.echo({ callback() {} }), tasks.echo(new WeakRef({})), tasks.closure()]) {
      const message = expect.stringContaining(`"${task.portableCall.name}"`);
      expect(await failureOf(executor.submit(task))).toMatchObject({ code: 'NOT_PORTABLE', message });
    }
    expect(await executor.submit(tasks.echo(1))).toEqual([1]);
  });

  test('a task that is cancelled inside a slow decorator never starts', async () => {
    const journal = createJournal();
    const taskDecorator = (callable) => (task) => sleep(100).then(() => callable(task));
    await failureOf(executor.submit(tasks.note(journal.path, 'no'), { taskDecorator, timeout: 20 }));
    await executor.submit(tasks.echo());
    expect(journal.lines()).toEqual([]);
  });

  test('an error of an unlisted class keeps its name and its nearest known class', async () => {
    const error = await failureOf(executor.submit(tasks.outOfStock()));
    expect(error.name).toBe('OutOfStockError');
    expect(Object.getPrototypeOf(error)).toBe(RangeError.prototype);
  });

  test('each function is a kind of its own, unless the submitter names one', async () => {
    const kinds = [];
    const stop = onDiagnostics('deferral:task:submit', ({ task }) => kinds.push(task.kind));
    await executor.submit(tasks.echo());
    await executor.submit(tasks.limits());
    await executor.submit(tasks.echo(), Object.freeze({ kind: 'mine' })).finally(stop);
    expect(kinds).toEqual([expect.stringMatching(/tasks\.js#echo$/), expect.stringMatching(/#limits$/), 'mine']);
  });

  test('bad options are named', async () => {
    expect(() => create({ corPoolSize: 1 })).toThrow(/(Thread|Remote)Executor: unknown option "corPoolSize"/);
    expect(() => create({ errorClasses: [Object] })).toThrow('errorClasses must be an array of error classes');
    await expect(executor.submit(tasks.echo(), { timeout: -1 })).rejects.toThrow('timeout must be');
    await expect(executor.submit(tasks.echo(), { timout: 1 })).rejects.toThrow('unknown option "timout"');
  });
}
