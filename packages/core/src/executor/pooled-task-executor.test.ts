import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import {
  CallerRunsPolicy,
  DiscardOldestPolicy,
  DiscardPolicy,
  DisplaceLowestPolicy,
  PooledTaskExecutor,
  SimpleAsyncTaskExecutor,
  SyncTaskExecutor,
  TaskRejectedError,
  ThreadPoolTaskExecutor,
} from '@deferral/core';
import fc from 'fast-check';
import { never, recordingLogger, sleep, useFakeClock, watch, work } from '#test/tasks';

const tick = useFakeClock();

function setUp(options, Executor = PooledTaskExecutor) {
  const logger = recordingLogger();
  const executor = new Executor({ logger, ...options });
  const started = [];
  const submit = (id, submitOptions?, ms = 100) =>
    watch(
      executor.submit(async () => {
        started.push(id);
        await sleep(ms);
        return id;
      }, submitOptions),
    );
  return { executor, logger, started, submit };
}
const outcomes = (views) => views.map((view) => view.outcome);

describe('admission', () => {
  test('fills the core, then the queue, then grows, then rejects; extra slots retire', async () => {
    const { executor, started, submit } = setUp({
      corePoolSize: 2,
      maxPoolSize: 4,
      queueCapacity: 2,
      keepAliveSeconds: 3,
    });
    const shapes = [];
    const tasks = [1, 2, 3, 4, 5, 6, 7].map((id) => {
      const task = submit(id);
      shapes.push(`${executor.stats().poolSize}+${executor.stats().queueSize}`);
      return task;
    });
    expect(shapes).toEqual(['1+0', '2+0', '2+1', '2+2', '3+2', '4+2', '4+2']);
    expect(started).toEqual([]);
    await tick(210);
    expect(started).toEqual([1, 2, 3, 4, 5, 6]);
    expect(outcomes(tasks)).toEqual([1, 2, 3, 4, 5, 6, 'TASK_REJECTED']);
    await tick(2800);
    expect(executor.stats()).toMatchObject({ poolSize: 4, activeCount: 0, completedCount: 6, rejectedCount: 1 });
    await tick(200);
    expect([executor.stats().poolSize, jest.getTimerCount()]).toEqual([2, 0]);
  });

  test('with keepAliveSeconds: 0 the extra slots stay while tasks wait for them', async () => {
    const { executor, submit } = setUp({ corePoolSize: 1, maxPoolSize: 3, queueCapacity: 3, keepAliveSeconds: 0 });
    const tasks = [...'abcdef'].map((id) => submit(id));
    await tick(210);
    expect([tasks.map(({ outcome }) => outcome).join(''), executor.stats().poolSize]).toEqual(['abcdef', 1]);
  });

  test('has bounded defaults, and one size alone sets both', () => {
    expect(new ThreadPoolTaskExecutor().stats()).toMatchObject({
      corePoolSize: 100,
      maxPoolSize: 100,
      queueCapacity: 1000,
    });
    expect(new PooledTaskExecutor({ maxPoolSize: 3 }).stats()).toMatchObject({ corePoolSize: 3, maxPoolSize: 3 });
    expect(new PooledTaskExecutor({ corePoolSize: 300 }).stats()).toMatchObject({
      corePoolSize: 300,
      maxPoolSize: 300,
    });
  });

  test('a core of 0 still runs what is queued', async () => {
    const task = setUp({ corePoolSize: 0, maxPoolSize: 2 }).submit('ran');
    await tick(100);
    expect(task.outcome).toBe('ran');
  });

  test('names slots by prefix and counter', async () => {
    const executor = new PooledTaskExecutor({ corePoolSize: 2, threadNamePrefix: 'mail-' });
    const names = await Promise.all([1, 2, 3].map(() => executor.submit(({ name }) => name)));
    expect([executor.name, ...names]).toEqual(['mail', 'mail-1', 'mail-2', 'mail-1']);
  });

  test('resizing takes effect at once, and cancels nothing', async () => {
    const { executor, started, submit } = setUp({ corePoolSize: 1 });
    for (const id of [1, 2, 3, 4, 5]) submit(id);
    executor.resize({ corePoolSize: 3 });
    await tick(1);
    expect(started).toEqual([1, 2, 3]);
    executor.resize({ maxPoolSize: 1 });
    await tick(110);
    expect([started, executor.stats().poolSize]).toEqual([[1, 2, 3, 4], 1]);
    expect(() => executor.resize({ corePoolSize: 5, maxPoolSize: 2 })).toThrow('maxPoolSize must be at least');
  });

  test.each([
    [{ corePoolSize: -1 }, 'corePoolSize must be an integer of at least 0, but was -1'],
    [{ corePoolSize: 0 }, 'corePoolSize must be at least 1 unless maxPoolSize is given, but was 0'],
    [{ maxPoolSize: Infinity }, 'corePoolSize must be given when maxPoolSize is Infinity'],
    [{ queueCapacity: '5' }, "queueCapacity must be an integer of at least 0, or Infinity, but was '5'"],
    [{ corePoolSize: 5, maxPoolSize: 2 }, 'maxPoolSize must be at least corePoolSize (5), but was 2'],
    [{ corePoolSize: 1, maxPoolSize: 2, queueCapacity: Infinity }, 'when queueCapacity is Infinity'],
    [{ maxRunTime: 2 ** 31 }, 'maxRunTime must be a number of milliseconds from 0 to 2147483647'],
    [{ keepAliveSeconds: Number.NaN }, 'but was NaN'],
    [{ adaptive: true, maxPoolSize: Infinity }, 'maxPoolSize must be finite when adaptive is true'],
    [{ adaptive: true, corePoolSize: 200 }, 'maxPoolSize must be at least corePoolSize (200), but was 100'],
    [{ tenantWeight: { acme: 3 } }, 'tenantWeight must be a function'],
    [{ coreSize: 1 }, 'unknown option "coreSize"'],
  ])('refuses %j', (options, message) => {
    expect(() => new PooledTaskExecutor(options)).toThrow(message);
  });

  test('refuses a bad submission through its promise', async () => {
    const executor = new PooledTaskExecutor();
    await expect(executor.submit(never, { timout: 5 })).rejects.toThrow('unknown option "timout"');
    await expect(executor.submit(Promise.resolve())).rejects.toThrow('the callable must be a function');
    await expect(executor.submit(never, { priority: Number.NaN })).rejects.toThrow('priority must be a finite number');
  });
});

describe('order', () => {
  test('any mix of priorities and cancellations runs by priority, then arrival', async () => {
    const entry = fc.record({ priority: fc.integer({ min: -8, max: 8 }), cancel: fc.boolean() });
    const property = fc.asyncProperty(fc.array(entry, { maxLength: 300, size: 'max' }), async (entries) => {
      const executor = new PooledTaskExecutor({ corePoolSize: 1 });
      const ran = [];
      executor.submit(() => {});
      const tasks = entries.map(({ priority, cancel }, id) => {
        const controller = new AbortController();
        const done = executor.submit(() => ran.push(id), { priority, signal: controller.signal }).catch(() => {});
        return { id, priority, cancel, controller, done };
      });
      for (const { cancel, controller } of tasks) if (cancel) controller.abort('gone');
      const kept = tasks.filter(({ cancel }) => !cancel).sort((a, b) => b.priority - a.priority);
      expect(executor.stats().queueSize).toBe(kept.length);
      await Promise.all(tasks.map(({ done }) => done));
      expect(ran).toEqual(kept.map(({ id }) => id));
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test('a comparator replaces priority, and one that throws fails only its own task', async () => {
    const ran = [];
    const job = (rank, id) => ({ rank, run: () => ran.push(id) });
    const executor = new PooledTaskExecutor({
      corePoolSize: 1,
      comparator: (a, b) => a.runnable.rank.valueOf() - b.runnable.rank.valueOf(),
    });
    for (const each of [job(0, 'first'), job(2, 'c'), job(1, 'a'), job(1, 'b')]) executor.execute(each);
    expect(() => executor.execute(job(undefined, 'bad'))).toThrow(TypeError);
    await tick(5);
    expect(ran).toEqual(['first', 'a', 'b', 'c']);
  });

  test('a backlog of busy tasks lets timers run', async () => {
    jest.useRealTimers();
    const executor = new PooledTaskExecutor({ corePoolSize: 2 });
    const busy = () => {
      for (const end = performance.now() + 2; performance.now() < end; );
    };
    const all = Promise.all(Array.from({ length: 100 }, () => executor.submit(busy)));
    await sleep(0);
    expect(executor.stats().queueSize).toBeGreaterThan(0);
    await all;
  });
});

describe('a full executor', () => {
  const full = (rejectedExecutionHandler) => {
    const parts = setUp({ corePoolSize: 1, queueCapacity: 2, rejectedExecutionHandler });
    return { ...parts, tasks: [parts.submit('running'), parts.submit('old', { priority: 1 }), parts.submit('low')] };
  };
  const NO = 'TASK_REJECTED';

  test.each([
    ['the default', undefined, 5, ['running', 'old', 'low', NO]],
    ['CallerRuns', new CallerRunsPolicy(), 0, ['running', 'old', 'low', 'new']],
    ['Discard', new DiscardPolicy(), 0, ['running', 'old', 'low', NO]],
    ['DiscardOldest', new DiscardOldestPolicy(), 0, ['running', NO, 'low', 'new']],
    ['DisplaceLowest', new DisplaceLowestPolicy(), 1, ['running', 'old', NO, 'new']],
    ['DisplaceLowest, for an equal', new DisplaceLowestPolicy(), 0, ['running', 'old', 'low', NO]],
    ['a function', (task) => task.priority > 3 && task.runInCaller(), 4, ['running', 'old', 'low', 'new']],
  ])('settles every promise under %s', async (_, policy, priority, expected) => {
    const { tasks, submit } = full(policy);
    tasks.push(submit('new', { priority }));
    await tick(400);
    expect(outcomes(tasks)).toEqual(expected);
  });

  test('execute throws, unless the policy discards', () => {
    expect(() => full(undefined).executor.execute(never)).toThrow(TaskRejectedError);
    expect(() => full(new DiscardPolicy()).executor.execute(never)).not.toThrow();
  });
});

describe('cancellation and limits', () => {
  test('a running task keeps its slot until it really ends', async () => {
    const { executor, started, submit } = setUp({ corePoolSize: 1 });
    const [slow] = [submit('slow', { timeout: 30 }), submit('next')];
    await tick(99);
    expect([slow.outcome, started, executor.stats().activeCount]).toEqual(['ASYNC_REQUEST_TIMEOUT', ['slow'], 1]);
    await tick(2);
    expect(started).toEqual(['slow', 'next']);
  });

  test('a task whose signal or deadline has fired never starts', async () => {
    const { started, submit } = setUp({});
    const controller = new AbortController();
    const tasks = [
      submit(1, { signal: AbortSignal.abort('before') }),
      submit(2, { deadline: Date.now() - 1 }),
      submit(3, { signal: controller.signal }),
    ];
    controller.abort('just after');
    await tick(1);
    expect([outcomes(tasks), started]).toEqual([['before', 'ASYNC_REQUEST_TIMEOUT', 'just after'], []]);
  });

  test('many tasks share one listener on a signal, and release it', async () => {
    const { submit } = setUp({ corePoolSize: 20 });
    const { signal } = new AbortController();
    for (let id = 0; id < 40; id++) submit(id, { signal, timeout: 5000 });
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    await tick(210);
    expect([getEventListeners(signal, 'abort').length, jest.getTimerCount()]).toEqual([0, 0]);
  });

  test('the error says which limit expired', async () => {
    const { submit } = setUp({ corePoolSize: 1, maxQueueWait: 20, maxRunTime: 50 });
    const tasks = [
      submit(1),
      submit(2),
      submit(3, { maxQueueWait: 0, timeout: 70 }),
      submit(4, { maxQueueWait: 0, maxRunTime: 0 }),
    ];
    await tick(300);
    expect(tasks.map(({ error, outcome }) => error?.limit ?? outcome)).toEqual([
      'run-time',
      'queue-wait',
      'deadline',
      4,
    ]);
  });

  test.each([
    ['whole', (task) => task, 2],
    ['in a spread', (task) => ({ ...task, priority: 1 }), 1],
  ])('a task hands its context to a nested one %s', async (_, optionsFrom, priority) => {
    const [outer, inner] = [new PooledTaskExecutor(), new PooledTaskExecutor()];
    const controller = new AbortController();
    let nested;
    const start = Date.now();
    const child = (task) => {
      nested = task;
      return never();
    };
    const options = { timeout: 500, signal: controller.signal, priority: 2, tenant: 'acme' };
    watch(outer.submit((task) => inner.submit(child, optionsFrom(task)), options));
    await tick(10);
    controller.abort('stop');
    expect([nested.deadline, nested.signal.reason]).toEqual([start + 500, 'stop']);
    expect([nested.priority, nested.tenant]).toEqual([priority, 'acme']);
  });

  test('children that get their parent’s context borrow its slot, one at a time', async () => {
    const executor = new PooledTaskExecutor({ corePoolSize: 1 });
    const start = Date.now();
    const child = () => sleep(10).then(() => Math.round((Date.now() - start) / 10));
    const parent = watch(executor.submit((task) => Promise.all([1, 2, 3].map(() => executor.submit(child, task)))));
    await tick(50);
    expect([parent.outcome, executor.stats().activeCount]).toEqual([[1, 2, 3], 0]);
  });

  test('a child that can borrow a slot needs no place in the queue', async () => {
    const executor = new PooledTaskExecutor({ corePoolSize: 1, queueCapacity: 0 });
    expect(await executor.submit((task) => executor.submit(() => 'child', task))).toBe('child');
  });

  test('a failure given to execute is logged, and a cancellation is not', async () => {
    const { executor, logger } = setUp({});
    const controller = new AbortController();
    executor.execute(() => Promise.reject(new Error('boom')));
    executor.execute(({ signal }) => work(100, signal), controller);
    await tick(1);
    controller.abort();
    await tick(1);
    expect(logger.problems()).toMatchObject([{ level: 'error', err: { message: 'boom' } }]);
  });
});

describe('context', () => {
  test("a task and its decorator see the submitter's values, never another's", async () => {
    const storage = new AsyncLocalStorage();
    const taskDecorator = (callable) => {
      const atSubmission = storage.getStore();
      return async (task) => [atSubmission, await callable(task)];
    };
    const executor = new PooledTaskExecutor({ corePoolSize: 1, taskDecorator });
    const read = async () => {
      await sleep(5);
      const seen = storage.getStore();
      storage.enterWith('polluted');
      return seen;
    };
    const submit = () => executor.submit(read);
    const all = watch(Promise.all([storage.run('a', submit), submit(), storage.run('b', submit)]));
    await tick(30);
    expect(all.outcome).toEqual([
      ['a', 'a'],
      [undefined, undefined],
      ['b', 'b'],
    ]);
  });
});

describe('shutdown', () => {
  test('by default cancels everything and does not wait', async () => {
    const { executor, submit } = setUp({ corePoolSize: 1 });
    const tasks = [watch(executor.submit(({ signal }) => work(100, signal))), submit(2)];
    await tick(1);
    await executor.shutdown();
    tasks.push(submit(3));
    await tick(1);
    expect(tasks.map(({ error }) => error.reason)).toEqual(['shutdown', 'shutdown', 'shutdown']);
    expect([executor.stats().activeCount, jest.getTimerCount()]).toEqual([0, 0]);
  });

  test.each([
    [1, 210, [1, 2], 0],
    [0.15, 150, [1, 'pending'], 1],
  ])('lets tasks finish, waiting up to %d s', async (awaitTerminationSeconds, elapsed, expected, warnings) => {
    const { executor, logger, submit } = setUp({
      corePoolSize: 1,
      waitForTasksToCompleteOnShutdown: true,
      awaitTerminationSeconds,
    });
    const tasks = [submit(1), submit(2)];
    const done = watch(executor.shutdown());
    await tick(140);
    expect(done.outcome).toBe('pending');
    await tick(elapsed - 140);
    expect([done.outcome, outcomes(tasks), logger.problems().length]).toEqual([undefined, expected, warnings]);
    await tick(100);
    expect(outcomes(tasks)).toEqual([1, 2]);
  });
});

describe('the other executors', () => {
  test('Simple starts every task at once, and keeps no slot', async () => {
    const { executor, started, submit } = setUp({}, SimpleAsyncTaskExecutor);
    for (let id = 0; id < 500; id++) submit(id);
    await tick(1);
    expect(started).toHaveLength(500);
    await tick(100);
    expect(executor.stats().poolSize).toBe(0);
  });

  test.each([
    [{}, [1, 2]],
    [{ rejectTasksWhenLimitReached: true }, [1, 'TASK_REJECTED']],
    [{ cancelRemainingTasksOnClose: true }, ['TASK_REJECTED', 'TASK_REJECTED']],
    [{ taskTerminationTimeout: 150 }, [1, 'TASK_REJECTED']],
  ])('Simple with a limit and %j, shut down', async (options, expected) => {
    const { executor, submit } = setUp({ concurrencyLimit: 1, ...options }, SimpleAsyncTaskExecutor);
    const tasks = [submit(1), submit(2)];
    executor.shutdown();
    await tick(300);
    expect(outcomes(tasks)).toEqual(expected);
  });

  test('Sync runs inside the call, and lets a throw through', () => {
    const { executor, started, submit } = setUp({ concurrencyLimit: 1 }, SyncTaskExecutor);
    expect(() => executor.execute(() => JSON.parse('{'))).toThrow('JSON');
    submit(1);
    expect(started).toEqual([1]);
    expect(() => executor.execute(never)).toThrow(TaskRejectedError);
  });
});
