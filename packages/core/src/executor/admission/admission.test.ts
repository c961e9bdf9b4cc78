import { AsyncLocalStorage } from 'node:async_hooks';
import { DeferredResult, MockWebRequest, onDiagnostics, PooledTaskExecutor, WebAsyncTask } from '@deferral/core';
import { never, recordingLogger, sleep, useFakeClock, watch } from '#test/tasks';

const tick = useFakeClock();
const logger = recordingLogger();

describe('decisions', () => {
  /** An executor that has learnt that its tasks take 100 ms. */
  async function trained(options = {}, kind?) {
    const executor = new PooledTaskExecutor({ corePoolSize: 1, logger, ...options });
    const submit = (submitOptions?, ms = 100) =>
      watch(executor.submit(() => sleep(ms).then(() => 'done'), { kind, ...submitOptions }));
    submit();
    await tick(100);
    return { executor, submit };
  }

  test('a burst that fits in 70% of the deadline is taken whole, with or without experience', async () => {
    const executor = new PooledTaskExecutor({ corePoolSize: 8 });
    for (let round = 0; round < 2; round++) {
      const burst = Array.from({ length: 112 }, () => executor.submit(() => sleep(50), { timeout: 1000 }));
      const all = watch(Promise.all(burst).then(() => 'all'));
      await tick(750);
      expect(all.outcome).toBe('all');
    }
  });

  test('a burst that came before any experience is trimmed as soon as there is some', async () => {
    const executor = new PooledTaskExecutor({ corePoolSize: 1, logger });
    const tasks = Array.from({ length: 50 }, () => watch(executor.submit(() => sleep(100), { timeout: 1050 })));
    await tick(130);
    expect(tasks.filter(({ error }) => error?.predicted)).toHaveLength(40);
    await tick(900);
    expect(tasks.slice(0, 10).map(({ outcome }) => outcome)).toEqual(Array(10).fill(undefined));
    await tick(5000);
    expect([executor.stats().shedCount, jest.getTimerCount()]).toEqual([40, 0]);
  });

  test('a refusal says how long the backlog is; tasks with no deadline and urgent ones get in', async () => {
    const { submit } = await trained();
    const backlog = Array.from({ length: 45 }, () => submit());
    const [refused, urgent] = [submit({ timeout: 1000 }), submit({ timeout: 250, priority: 1 })];
    await tick();
    expect(refused.error).toMatchObject({ status: 503, predicted: true, headers: { 'Retry-After': '5' } });
    await tick(4700);
    expect(new Set([urgent, ...backlog].map(({ outcome }) => outcome))).toEqual(new Set(['done']));
  });

  test('a task that urgent work has pushed back is dropped while it waits', async () => {
    const { submit } = await trained();
    submit();
    const pushed = submit({ timeout: 500 });
    for (let count = 0; count < 5; count++) submit({ priority: 1 });
    await tick(30);
    expect(pushed.error).toMatchObject({ predicted: true });
  });

  test('maxQueueWait refuses on arrival what would exceed it, with or without a deadline', async () => {
    const { executor, submit } = await trained({ maxQueueWait: 1250 });
    const tasks = Array.from({ length: 15 }, (_, index) => submit(index % 2 ? { timeout: 60_000 } : {}));
    await tick();
    const refusal = { limit: 'queue-wait', predicted: true, shedCause: 'queue-wait', headers: { 'Retry-After': '2' } };
    expect(tasks.slice(13).map(({ error }) => error)).toMatchObject([refusal, refusal]);
    await tick(1400);
    expect(new Set(tasks.slice(0, 13).map(({ outcome }) => outcome))).toEqual(new Set(['done']));
    expect(executor.stats().refusals).toMatchObject({ 'queue-wait': 2, deadline: 0 });
  });

  test('a task that outwaits maxQueueWait counts as a refusal too', async () => {
    const { executor, submit } = await trained({ maxQueueWait: 150, deadlineAware: false });
    for (let count = 0; count < 3; count++) submit();
    await tick(300);
    expect(executor.stats()).toMatchObject({ shedCount: 0, refusals: { 'queue-wait': 1 } });
  });

  test('the line about an overload has no request’s log fields', async () => {
    const requestId = new AsyncLocalStorage();
    const seen = [];
    const { submit } = await trained({ logger: { ...logger, warn: () => seen.push(requestId.getStore()) } });
    for (let id = 0; id < 20; id++) requestId.run(id, submit, { timeout: 1000 });
    expect(seen).toEqual([undefined]);
    requestId.disable();
  });

  test('one client that leaves proves nothing, however many tasks it had', async () => {
    const { executor, submit } = await trained({ corePoolSize: 20 });
    const client = new AbortController();
    for (let count = 0; count < 200; count++) submit({ signal: client.signal, timeout: 5000 });
    const others = Array.from({ length: 100 }, () => submit({ timeout: 5000 }));
    await tick(350);
    client.abort();
    await tick(700);
    expect(others.filter(({ outcome }) => outcome !== 'done')).toHaveLength(0);
    expect(executor.stats().overloaded).toBe(false);
  });

  test('tasks that will wait far less than the others prove nothing', async () => {
    const { executor, submit } = await trained();
    submit({ timeout: 5000 });
    await tick(100);
    const before = Array.from({ length: 10 }, () => submit({ timeout: 5000 }));
    for (let count = 0; count < 5; count++) submit({ timeout: 5000, maxQueueWait: 5 });
    const after = submit({ timeout: 5000 });
    await tick(1200);
    expect([before.at(-1).outcome, after.outcome, executor.stats().shedCount]).toEqual(['done', 'done', 5]);
  });

  test('a maxQueueWait that all tasks have does prove overload', async () => {
    const { executor, submit } = await trained({ maxQueueWait: 250 });
    submit({ timeout: 30_000 });
    await tick(100);
    for (let count = 0; count < 10; count++) submit({ timeout: 30_000 });
    expect(executor.stats().overloaded).toBe(true);
  });

  test('the tasks that a shutdown cancels prove nothing', async () => {
    const logger = recordingLogger();
    const { executor, submit } = await trained({ corePoolSize: 20, logger });
    for (let count = 0; count < 200; count++) submit();
    await tick(550);
    await executor.shutdown();
    await tick(100);
    expect([logger.entries, jest.getTimerCount()]).toEqual([[], 0]);
  });

  describe('once overload is proven', () => {
    async function overloaded(options = {}) {
      const logger = recordingLogger();
      const parts = await trained({ name: 'work', logger, ...options });
      const burst = Array.from({ length: 20 }, () => parts.submit({ timeout: 1000 }));
      await tick();
      return { ...parts, logger, burst };
    }

    test('a patient newcomer is refused, what was accepted is served, and no task without a deadline is shed', async () => {
      const { submit, burst } = await overloaded();
      const accepted = burst.filter(({ outcome }) => outcome === 'pending');
      const [patient, timeless] = [submit({ timeout: 60_000 }), submit()];
      await tick(1500);
      expect(patient.error).toMatchObject({ status: 503, shedCause: 'overload', headers: { 'Retry-After': '1' } });
      expect(accepted.length).toBeGreaterThan(5);
      expect(new Set([...accepted, timeless].map(({ outcome }) => outcome))).toEqual(new Set(['done']));
    });

    test('the operator is told once when it starts, and once when it ends', async () => {
      const events = [];
      const stop = onDiagnostics('deferral:executor:overload', ({ overloaded }) => events.push(overloaded));
      const { executor, logger, submit } = await overloaded();
      submit({ timeout: 60_000 });
      const { overloaded: during, refusals, shedCount } = executor.stats();
      expect([during, refusals.overload, refusals.deadline]).toEqual([true, 1, shedCount - 1]);
      await tick(4000);
      stop();
      expect(logger.entries).toMatchObject([
        { level: 'warn', message: 'The executor is overloaded', executor: 'work', limit: 1 },
        { level: 'warn', message: 'The overload has ended', executor: 'work', refused: shedCount },
      ]);
      expect([events, executor.stats().overloaded, jest.getTimerCount()]).toEqual([[true, false], false, 0]);
    });

    test('deadlineAware: false sheds nothing', async () => {
      const { executor, submit } = await overloaded({ deadlineAware: false });
      await tick(1000);
      const patient = Array.from({ length: 20 }, () => submit({ timeout: 60_000, maxQueueWait: 50_000 }));
      await tick(2200);
      expect([executor.stats().shedCount, patient.at(-1).outcome]).toEqual([0, 'done']);
    });

    test('shutdown leaves no timer', async () => {
      await (await overloaded()).executor.shutdown();
      await tick(100);
      expect(jest.getTimerCount()).toBe(0);
    });
  });

  test('a free slot is used whatever the estimate says', async () => {
    const task = (await trained()).submit({ timeout: 20 }, 5);
    await tick(5);
    expect(task.outcome).toBe('done');
  });

  test('the pool grows to its maximum before anything is refused', async () => {
    const { executor, submit } = await trained({ maxPoolSize: 4 });
    for (let count = 0; count < 20 && executor.stats().shedCount === 0; count++) submit({ timeout: 250 });
    expect(executor.stats()).toMatchObject({ activeCount: 4, shedCount: 1 });
  });

  test('one slot held for long does not count against quick tasks on the others', async () => {
    const { submit } = await trained({ corePoolSize: 2 });
    submit({ kind: 'long' }, 60_000);
    await tick(60_000);
    submit({ kind: 'long' }, 60_000);
    const quick = [1, 2, 3].map(() => submit({ timeout: 500 }));
    await tick(310);
    expect(quick.map(({ outcome }) => outcome)).toEqual(['done', 'done', 'done']);
  });

  class Job extends DeferredResult {
    run = never;
  }
  const executed = (executor, job) => {
    executor.execute(job, { kind: 'route' });
    return job;
  };

  test.each([
    ['a Callable', () => never, 'ASYNC_REQUEST_TIMEOUT'],
    ['a WebAsyncTask', () => new WebAsyncTask(never, { kind: 'route' }).onTimeout(() => 'fallback'), 'fallback'],
    ['a DeferredResult', (executor) => executed(executor, new Job({ timeoutResult: 'fallback' })), 'fallback'],
    ['a DeferredResult with no fallback', (executor) => executed(executor, new Job()), 'ASYNC_REQUEST_TIMEOUT'],
    [
      'a task whose nested submit is refused',
      (executor) =>
        new WebAsyncTask((task) => executor.submit(never, task), { executor: new PooledTaskExecutor() }).onTimeout(
          () => 'fallback',
        ),
      'fallback',
    ],
  ])('%s takes its timeout path early', async (_, handler, expected) => {
    const { executor, submit } = await trained({}, 'route');
    for (let count = 0; count < 20; count++) submit();
    const request = new MockWebRequest({ configure: (each) => each.setDefaultTimeout(1000).setTaskExecutor(executor) });
    const response = watch(request.resolve(handler(executor)));
    await tick();
    expect([response.outcome, executor.stats().queueSize]).toEqual([expected, 19]);
    if (response.error) expect(response.error.retryAfterSeconds).toBe(2);
  });
});
