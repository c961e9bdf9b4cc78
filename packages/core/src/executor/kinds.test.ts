import { PooledTaskExecutor } from '@deferral/core';
import { backend, simulate } from '#test/simulation';
import { never, recordingLogger, sleep, useFakeClock, watch } from '#test/tasks';

const create = (options) => new PooledTaskExecutor({ logger: recordingLogger(), ...options });
const kindOf = (executor, name) => executor.stats().kinds.find((kind) => kind.name === name);

describe('on a fake clock', () => {
  const tick = useFakeClock();

  /** Leaves the kind `hung` on trial, with losses over a fifth of a second. */
  async function hang(executor, options = {}) {
    for (let count = 0; count < 20; count++) {
      watch(executor.submit(never, { kind: 'hung', timeout: 1000, ...options }));
      await tick(10);
    }
    await tick(1000);
  }

  test.each([{}, { corePoolSize: 5, queueCapacity: 0 }])(
    'stats() counts how each kind came out: %j',
    async (options) => {
      const executor = create(options);
      const submit = (task, more) => watch(executor.submit(task, { kind: 'report', ...more }));
      const client = new AbortController();
      submit(() => sleep(40));
      submit(() => Promise.reject(new Error('No')));
      submit(never, { timeout: 50 });
      submit(never, { signal: client.signal });
      submit(never);
      await tick(100);
      client.abort();
      executor.shutdown();
      submit(never);
      const counts = { served: 1, failed: 2, timedOut: 1, abandoned: 1, active: 0, slowest: 40, limit: Infinity };
      expect(kindOf(executor, 'report')).toMatchObject(counts);
    },
  );

  test('a task that learns its kind late is counted under that', async () => {
    const executor = create();
    let owned;
    executor.execute(() => sleep(10), { onTask: (task) => (owned = task) });
    owned.learn(Infinity, 'GET /late');
    await tick(10);
    expect(executor.stats().kinds.map(({ name, served, active }) => [name, served, active])).toEqual([
      ['default', 0, 0],
      ['GET /late', 1, 0],
    ]);
  });

  test('kinds that never served anything cannot push out those that have', async () => {
    const executor = create();
    await executor.submit(() => {}, { kind: 'real' });
    for (let count = 0; count < 3000; count++) {
      await executor.submit(() => Promise.reject(new Error('No')), { kind: `junk ${count}` }).catch(() => {});
    }
    expect(executor.stats().kinds.length).toBeLessThanOrEqual(1000);
    expect(kindOf(executor, 'real').served).toBe(1);
  });

  test.each([
    [{}, 100, 150],
    [{ adaptive: true, maxPoolSize: 50 }, 45, 50],
  ])('%j: calls that never end cannot fill the ceiling for another kind', async (options, taken, most) => {
    const executor = create(options);
    await executor.submit(() => {}, { kind: 'healthy' });
    for (let count = 0; count < 300; count++) watch(executor.submit(never, { kind: 'hung' }));
    await tick(10);
    const healthy = Array.from({ length: 200 }, () =>
      watch(executor.submit(() => sleep(10).then(() => 1), { kind: 'healthy' })),
    );
    expect([kindOf(executor, 'hung').active, executor.stats().activeCount]).toEqual([taken, most]);
    await tick(1000);
    expect(healthy.filter(({ outcome }) => outcome !== 1)).toEqual([]);
  });

  test('a kind that found even the spare slots taken gets one when they come free', async () => {
    const executor = create({ adaptive: true, maxPoolSize: 50 });
    await executor.submit(() => {}, { kind: 'busy' });
    for (let count = 0; count < 60; count++) watch(executor.submit(never, { kind: 'hung' }));
    await tick(10);
    for (let count = 0; count < 5; count++) executor.submit(() => sleep(10), { kind: 'busy' });
    const quiet = [1, 2].map(() => watch(executor.submit(() => sleep(100).then(() => 'ran'), { kind: 'quiet' })));
    await tick(150);
    expect(quiet.map(({ outcome }) => outcome)).toEqual(['ran', 'ran']);
  });

  test('losses at one moment set no limit, however many', async () => {
    const executor = create();
    for (let count = 0; count < 90; count++) watch(executor.submit(never, { kind: 'hung', timeout: 1000 }));
    await tick(1000);
    expect(kindOf(executor, 'hung')).toMatchObject({ timedOut: 90, limit: Infinity });
  });

  test('tasks with no deadline wait under a limit, as many as fit in a queue, and run when it is lifted', async () => {
    const executor = create({ queueCapacity: 3 });
    await hang(executor);
    const tasks = Array.from({ length: 4 }, () => watch(executor.submit(() => 'ran', { kind: 'hung' })));
    expect(kindOf(executor, 'hung')).toMatchObject({ limit: 0, queued: 3 });
    await tick(2000);
    expect(tasks.map(({ outcome }) => outcome)).toEqual(['ran', 'ran', 'ran', 'TASK_REJECTED']);
  });

  test('a shutdown rejects those that wait under a limit, and leaves no timer', async () => {
    const executor = create();
    await hang(executor);
    const waiting = watch(executor.submit(never, { kind: 'hung' }));
    await executor.shutdown();
    expect([waiting.error.reason, executor.stats().overloaded, jest.getTimerCount()]).toEqual(['shutdown', false, 0]);
  });

  test('a task that got in is not held up by the limit on its children', async () => {
    const executor = create();
    await hang(executor);
    const parent = watch(executor.submit((task) => executor.submit(() => 'ran', { ...task, kind: 'hung' })));
    await tick();
    expect(parent.outcome).toBe('ran');
  });

  test('a task lends its slot to several children in turn, although the queue is full', async () => {
    const executor = create({ corePoolSize: 1, queueCapacity: 1 });
    const child = (task) => executor.submit(() => sleep(5).then(() => 'ran'), task);
    const parent = watch(executor.submit((task) => sleep(50).then(() => Promise.all([task, task, task].map(child)))));
    executor.submit(() => {});
    await tick(100);
    expect(parent.outcome).toEqual(['ran', 'ran', 'ran']);
  });
});

test.each([1, 40])('when the load on %d kinds falls back, all are served within three seconds', async (count) => {
  const call = backend(() => 5);
  const options = (random) => ({ timeout: 1000, kind: `route ${Math.floor(random() * count)}` });
  const flows = [{ rate: (at) => (at > 4000 && at < 20_000 ? 150 : 25), task: () => call(() => 100), options }];
  const run = await simulate({ executor: create, flows, seconds: 32 });
  expect([run.rate(14, 20) / 50 > 0.9, run.shareServed(23)]).toEqual([true, 1]);
});
