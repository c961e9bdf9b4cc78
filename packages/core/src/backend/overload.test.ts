import { Backend, PooledTaskExecutor } from '@deferral/core';
import { backend as poolOf, simulate } from '#test/simulation';
import { never, recordingLogger, sleep, work } from '#test/tasks';

const logger = recordingLogger();
const executor = () => new PooledTaskExecutor({ logger, adaptive: true, maxPoolSize: 5000 });
/** It limits no route, so what is refused is refused by the Backend. */
const fixed = () => new PooledTaskExecutor({ logger, corePoolSize: 5000 });
const options = { timeout: 1000 };
const create = (more) => new Backend({ name: 'vendor', logger, ...more });
const SIZES = [{ concurrency: 5 }, {}];

describe.each(SIZES)('a Backend with %j', (size) => {
  test.each([0, 0.5, 0.9])('serves a share of %d of hits whole, and misses to its capacity', async (hitShare) => {
    const [backend, pool] = [create(size), poolOf(() => 5)];
    const flows = [
      { name: 'miss', rate: 150, options, task: () => backend.call(() => pool(() => 100)) },
      { name: 'hit', rate: (150 * hitShare) / (1 - hitShare), options, task: () => 'hit' },
    ];
    const run = await simulate({ executor, flows, seconds: 16 });
    expect(run.of('hit').failures).toEqual([]);
    expect(run.of('miss').rate(10) / 50).toBeGreaterThan(0.9);
    // The refusals are no reason to limit the route.
    if (size.concurrency) expect(run.samples.filter(({ kinds }) => kinds[0].limit < Infinity)).toEqual([]);
  });

  test.each([
    [{ timeout: 300 }, options],
    [{ timeout: 300 }, {}],
    [{}, options],
  ])(
    'and %j fails fast while it does not answer, and is used again when it does; callers have %j',
    async (own, terms) => {
      const backend = create({ ...size, ...own });
      const isDown = () => performance.now() > 3000 && performance.now() < 15_000;
      const [tried, waits] = [[], []];
      const attempt = ({ signal }) => work(isDown() ? 600_000 : 20, signal, tried.push(performance.now()));
      const task = () => {
        const start = performance.now();
        return backend
          .call(attempt)
          .finally(() => start > 10_000 && start < 14_000 && waits.push(performance.now() - start));
      };
      const run = await simulate({ executor: fixed, flows: [{ rate: 50, options: terms, task }], seconds: 22 });
      const trials = tried.filter((time) => time > 10_000 && time < 14_000).length;
      expect([trials >= 1, trials < 40]).toEqual([true, true]);
      expect(waits.filter((wait) => wait < 10).length / waits.length).toBeGreaterThan(0.8);
      expect(run.shareServed(18)).toBe(1);
    },
  );

  test('that is merely slow, or fails quickly, is still called', async () => {
    const backend = create(size);
    const attempt = () => (performance.now() < 3000 ? Promise.reject(new Error('broken')) : sleep(600));
    const task = () => backend.call(attempt);
    await simulate({ executor, flows: [{ rate: 2, options, task }], seconds: 20 });
    const { calls, attempts } = backend.stats();
    expect(attempts).toBe(calls);
  });
});

test('slots that are held after their result was given are used to their capacity too', async () => {
  const backend = create({ concurrency: 5 });
  const task = () => backend.hold((_task, give) => sleep(100, give())).then(() => sleep(100));
  const run = await simulate({ executor, flows: [{ rate: 150, options, task }], seconds: 12 });
  expect(run.rate(6) / 50).toBeGreaterThan(0.9);
});

test('calls are refused at once while every slot is held by one that ignores its signal', async () => {
  const [backend, waits] = [create({ concurrency: 4, timeout: 300 }), []];
  const task = () => {
    const start = performance.now();
    return backend.call(never).finally(() => start > 5000 && waits.push(performance.now() - start));
  };
  await simulate({ executor: fixed, flows: [{ rate: 50, options, task }], seconds: 10 });
  expect(waits.filter((wait) => wait < 10).length / waits.length).toBeGreaterThan(0.8);
});

test.each([20, 500])('three times its rate, in calls of %d ms, uses that rate and wastes little', async (ms) => {
  const backend = create({ ratePerSecond: 50 });
  const task = () => backend.call(({ signal }) => work(ms, signal));
  const run = await simulate({ executor, flows: [{ rate: 150, options, task }], seconds: 12 });
  expect(run.rate(4) / 50).toBeGreaterThan(0.95);
  expect(backend.stats().attempts).toBeLessThanOrEqual(50 * 13);
});

test('with no concurrency, it has no ceiling of 100', async () => {
  const backend = create();
  const run = await simulate({
    executor,
    flows: [{ rate: 600, options, task: () => backend.call(() => sleep(800)) }],
    seconds: 3,
  });
  expect(run.failures).toEqual([]);
});
