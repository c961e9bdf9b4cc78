import { Async, enableAsync, PooledTaskExecutor } from '@deferral/core';
import { SHAPES, simulate } from '#test/simulation';
import { recordingLogger, sleep, work } from '#test/tasks';

jest.mock('./pacing/real-timers', () => ({
  ...jest.requireActual('./pacing/real-timers'),
  realSetTimeout: (callback, delay) => setTimeout(callback, delay),
  realClearTimeout: (timer) => clearTimeout(timer),
}));

const pool =
  (corePoolSize, options = {}) =>
  () =>
    new PooledTaskExecutor({ corePoolSize, logger: recordingLogger(), ...options });

/** Tasks of `ms` on average, at `load` times what `slots` can serve. */
const flow = (slots, load, ms, shape, rest = {}) => ({
  rate: (load * slots * 1000) / ms,
  task: ({ random }) => sleep(ms * SHAPES[shape](random)),
  ...rest,
});

const POOLS = [
  [3, 30],
  [8, 50],
  [24, 200],
];
const everyPool = (...columns) => POOLS.flatMap((sizes) => columns.map((column) => [...sizes, ...column]));

describe('a lasting overload', () => {
  test.each(everyPool([2, 'even'], [6, 'lognormal'], [3, 'exponential'], [2, 'mixed']))(
    '%d slots, %d ms, %d×, %s: the slots do useful work, answers are quick, and refusals are at once',
    async (slots, ms, load, shape) => {
      const flows = [flow(slots, load, ms, shape, { options: { timeout: 20 * ms } })];
      const run = await simulate({ executor: pool(slots), flows, seconds: (200 * ms) / 1000, seed: slots });
      const from = run.seconds / 3;
      expect(run.slots(from) / slots).toBeGreaterThan(0.92);
      expect(run.medianLatency(from) / ms).toBeLessThan(4);
      expect(run.failures.filter(({ latency }) => latency < 1).length / run.failures.length).toBeGreaterThan(0.9);
    },
  );

  test.each([
    ['patient', undefined, 14],
    ['impatient', 2000, 7],
  ])('with a long timeout and %s clients the queue is kept short too', async (_, patience, from) => {
    const flows = [flow(8, 2, 50, 'even', { options: { timeout: 30_000 }, patience })];
    const run = await simulate({ executor: pool(8), flows, seconds: from + 4 });
    expect(run.slots(from) / 8).toBeGreaterThan(0.97);
    expect(run.medianLatency(from)).toBeLessThan(200);
  });

  test('once clients are leaving, those who would wait as long are refused before they do', async () => {
    const flows = [flow(8, 3, 50, 'even', { options: { timeout: 30_000 }, patience: 1000 })];
    const run = await simulate({ executor: pool(8), flows, seconds: 6 });
    expect(run.failures.filter(({ error }) => error === 'left').length).toBeLessThan(60);
    expect(run.slots(2, 4) / 8).toBeGreaterThan(0.95);
  });

  test.each([
    ['in turn', async (child) => [await child(), await child()]],
    ['at once', (child) => Promise.all([child(), child()])],
  ])('a task that got in is not failed by the refusal of children that it awaits %s', async (_, body) => {
    const executor = pool(8)();
    const task = (_, context) => body(() => executor.submit(() => sleep(25), { ...context, kind: 'child' }));
    const flows = [{ rate: 320, task, options: { timeout: 1000 } }];
    const run = await simulate({ executor: () => executor, flows, seconds: 6 });
    expect(run.failures.filter(({ at, latency }) => at > 3000 && latency > 1)).toEqual([]);
    expect(run.rate(3) / 160).toBeGreaterThan(0.85);
    expect(run.medianLatency(3)).toBeLessThan(200);
  });

  describe.each([
    [8, 25, 2],
    [3, 20, 5],
    [20, 100, 3],
  ])('%d slots, %d ms, %d×: a task that got in keeps the @Async children that it awaits', (slots, ms, load) => {
    const timeout = 40 * ms;
    const seconds = (240 * ms) / 1000;
    class Steps {
      @Async({ timeout })
      async step() {
        await sleep(ms);
      }
    }
    async function simulateCalls(children, options) {
      const support = enableAsync({ executor: children });
      return simulate({ seconds, ...options }).finally(() => support.disable());
    }
    const wastedIn = (run) => run.failures.filter(({ at, latency }) => at > seconds * 500 && latency > 1);

    test('on its own executor', async () => {
      const executor = pool(slots)();
      const task = async () => [await new Steps().step(), await new Steps().step()];
      const flows = [{ ...flow(slots, load, 2 * ms, 'even', { options: { timeout } }), task }];
      const run = await simulateCalls(executor, { executor: () => executor, flows });
      expect(wastedIn(run)).toEqual([]);
      expect(run.slots(seconds / 2) / slots).toBeGreaterThan(0.85);
    });

    test('on another, which newcomers flood', async () => {
      const children = pool(slots)();
      const flood = () => children.submit(() => sleep(ms), { timeout, kind: 'Steps.step' });
      const task = () => sleep(3 * ms).then(() => new Steps().step());
      const flows = [
        { ...flow(slots, load, ms, 'even'), name: 'flood', task: flood },
        { ...flow(slots, 0.3, ms, 'even'), task },
      ];
      const run = await simulateCalls(children, { executor: pool(1000), flows });
      expect([run.of('flood').failures.length > 0, wastedIn(run.of(undefined))]).toEqual([true, []]);
    });
  });

  test('with deadlineAware: false the same load gets nothing through', async () => {
    const task = (_, { signal }) => work(50, signal);
    const flows = [{ rate: 320, task, options: { timeout: 1000 } }];
    const run = await simulate({ executor: pool(8, { deadlineAware: false }), flows, seconds: 5 });
    expect([run.rate(3) < 16, run.executor.stats().shedCount]).toEqual([true, 0]);
  });

  test.each([200, 3000])('it follows a slowdown to %d ms, and the recovery', async (slow) => {
    const task = (_, { signal }) => work(performance.now() >= 3000 && performance.now() < 8000 ? slow : 50, signal);
    const run = await simulate({
      executor: pool(8),
      flows: [{ rate: 320, task, options: { timeout: 1000 } }],
      seconds: 13,
    });
    if (slow < 1000) expect(run.rate(4.5, 8.5) / (8000 / slow)).toBeGreaterThanOrEqual(0.9);
    expect(run.rate(10) / 160).toBeGreaterThanOrEqual(0.95);
  });

  test('a kind that was too slow is tried again while others keep the pool busy', async () => {
    const flaky = (ms) => ({ name: 'flaky', task: () => sleep(ms), options: { timeout: 1000, kind: 'flaky' } });
    const flows = [
      flow(8, 2, 50, 'even', { options: { timeout: 1000 } }),
      { ...flaky(10), rate: (at) => (at < 2000 ? 0 : 30) },
    ];
    const run = await simulate({
      executor: pool(8),
      flows,
      seconds: 10,
      events: [[0, ({ submit }) => submit(flaky(995))]],
    });
    expect(run.of('flaky').shareServed(8)).toBeGreaterThan(0.9);
  });

  test.each(everyPool(['even'], ['exponential']))(
    '%d slots, %d ms, %s: it ends when the load falls to 0.8×',
    async (slots, ms, shape) => {
      const { rate, ...rest } = flow(slots, 1, ms, shape, { options: { timeout: 60 * ms } });
      const flows = [{ ...rest, rate: (at) => rate * (at < 100 * ms ? 3 : 0.8) }];
      const run = await simulate({ executor: pool(slots), flows, seconds: (400 * ms) / 1000 });
      const states = run.samples.map(({ overloaded }) => overloaded);
      expect(states.filter((state, index) => state !== states[index - 1])).toEqual([false, true, false]);
      expect(run.shareServed(run.seconds * 0.75)).toBe(1);
    },
  );
});

describe('bursts with lulls between them', () => {
  const title = '%d slots, %d ms, %d tiny tasks a second: one that was too large does not harm the next';
  test.each([...everyPool([0], [5]), [1, 100, 0], [4, 200, 5]])(title, async (slots, ms, rate) => {
    const large = flow(slots, 0, ms, 'even', { options: { timeout: 20 * ms } });
    const flows = [{ rate, task: () => sleep(1), options: { timeout: 20 * ms, kind: 'tiny' } }];
    const burstOf = (rounds, name) => (run) =>
      Array.from({ length: rounds * slots }, () => run.submit({ ...large, name }));
    const period = 20 * ms + 500 + (10 * ms) / slots;
    const events = [100, 14, 25, 25].map((rounds, index) => [index * period, burstOf(rounds, `burst ${index}`)]);
    const run = await simulate({ executor: pool(slots), flows, seconds: (4 * period) / 1000, events });
    const refused = events.map((_, index) => run.of(`burst ${index}`).failures.length / slots);
    expect(refused[1]).toBe(0);
    expect(Math.min(refused[0], refused[2], refused[3])).toBeGreaterThanOrEqual(5);
    expect(Math.max(refused[2], refused[3])).toBeLessThan(9);
  });
});

describe('with no overload nothing is refused', () => {
  test.each(everyPool(['even'], ['exponential'], ['mixed']))(
    '%d slots, %d ms, %s, at 0.8×',
    async (slots, ms, shape) => {
      const flows = [flow(slots, 0.8, ms, shape, { options: { timeout: 60 * ms } })];
      const run = await simulate({ executor: pool(slots), flows, seconds: (300 * ms) / 1000, seed: ms });
      expect(run.failures).toEqual([]);
    },
  );

  const steady = flow(8, 0.5, 50, 'even', { options: { timeout: 2000 } });
  const burst = ({ submit }) => Array.from({ length: 150 }, () => submit(steady));

  test.each([
    ['a burst that fits', [], [[1000, burst]]],
    ['a pause of the process', [], [[1000, ({ compute }) => compute(300)]]],
    [
      'a client that leaves during a burst',
      [],
      [
        [1000, burst],
        [1001, ({ submit }) => submit({ ...steady, name: 'other', patience: 500 })],
      ],
    ],
    [
      'a flood of tiny budgets, and a burst',
      [{ name: 'other', rate: 500, task: (_, { signal }) => work(50, signal), options: { timeout: 2 } }],
      [[1000, burst]],
    ],
  ])('%s', async (_, others, events) => {
    const run = await simulate({ executor: pool(8), flows: [steady, ...others], seconds: 4, events });
    expect(run.of(undefined).failures).toEqual([]);
    expect(run.samples.some(({ overloaded }) => overloaded)).toBe(false);
  });
});

describe('a busy event loop', () => {
  const unsized = () => new PooledTaskExecutor({ logger: recordingLogger() });

  test.each([
    [5, 0, 2],
    [5, 20, 5],
    [2, 0, 4],
    [12, 0, 3],
    [10, 60, 2],
  ])('tasks that compute for %d ms after %d ms of I/O, at %d×', async (ms, io, load) => {
    const task = async ({ compute }) => {
      if (io) await sleep(io);
      compute(ms);
    };
    const flows = [{ rate: (load * 1000) / ms, task, options: { timeout: 1000 } }];
    const run = await simulate({ executor: unsized, flows, seconds: 8, seesComputing: true });
    const refusalTimes = run.failures.flatMap(({ at, latency }) => (at > 5000 ? [latency] : [])).sort((a, b) => a - b);
    expect((run.rate(5) * ms) / 1000).toBeGreaterThan(0.8);
    expect(refusalTimes[refusalTimes.length >> 1]).toBeLessThan(2 * ms + io);
  });
});

describe('fair shares', () => {
  const by = (key, name, slots, load, ms, shape, timeout = 2000) =>
    flow(slots, load, ms, shape, { name, options: { timeout: timeout || undefined, [key]: name } });
  const ratio = (run, a, b) => run.of(a).slots(4) / run.of(b).slots(4);
  const SETTINGS = [
    [8, 'even', 1000],
    [4, 'exponential', 2000],
    [12, 'lognormal', 0],
  ];

  test.each(SETTINGS)(
    '%d slots, %s, timeout %d: a modest tenant is served beside a noisy one',
    async (slots, shape, timeout) => {
      const flows = [
        by('tenant', 'noisy', slots, 5, 50, shape, timeout),
        by('tenant', 'modest', slots, 0.1, 50, shape, timeout),
      ];
      const run = await simulate({ executor: pool(slots), flows, seconds: 8 });
      expect(run.of('modest').shareServed(0)).toBeGreaterThan(0.98);
      expect(run.slots(3) / slots).toBeGreaterThan(0.95);
    },
  );

  test.each(SETTINGS)('%d slots, %s, timeout %d: floods share slot time by weight', async (slots, shape, timeout) => {
    const flows = [
      by('tenant', 'heavy', slots, 1.5, 50, shape, timeout),
      by('tenant', 'slow', slots, 1, 100, shape, timeout),
      by('tenant', 'quick', slots, 2, 30, shape, timeout),
    ];
    const tenantWeight = (tenant) => (tenant === 'heavy' ? 3 : 1);
    const run = await simulate({ executor: pool(slots, { tenantWeight }), flows, seconds: 12 });
    expect(Math.abs(Math.log(ratio(run, 'slow', 'quick')))).toBeLessThan(Math.log(1.15));
    expect(Math.abs(Math.log(ratio(run, 'heavy', 'quick') / 3))).toBeLessThan(Math.log(1.15));
  });

  test('a flood that names no tenant leaves places in the queue for those who do', async () => {
    const flows = [flow(8, 5, 50, 'even'), by('tenant', 'modest', 8, 0.1, 50, 'even', 0)];
    const run = await simulate({ executor: pool(8, { queueCapacity: 100 }), flows, seconds: 4 });
    expect(run.of('modest').shareServed(1)).toBe(1);
  });

  test('a tenant whose one long task has just ended is not shut out by a flood', async () => {
    const flows = [
      { ...by('tenant', 'noisy', 8, 1, 50, 'even'), rate: (at) => (at > 118_000 ? 500 : 0) },
      { ...by('tenant', 'modest', 8, 1, 50, 'even'), rate: (at) => (at > 122_000 ? 16 : 0) },
    ];
    const exporting = { task: () => sleep(120_000), options: { tenant: 'modest', kind: 'export' } };
    const events = [[0, ({ submit }) => submit(exporting)]];
    const run = await simulate({ executor: pool(8), flows, seconds: 126, events });
    expect(run.of('modest').shareServed(0)).toBeGreaterThan(0.97);
  });

  // Among tenants that come only once, it has no claim to go first. They get a third.
  test.each([
    [30, 0.95],
    [1e9, 0.7],
  ])('a modest tenant is served among %d that flood', async (count, least) => {
    const options = (random) => ({ timeout: 1000, tenant: `t${Math.floor(random() * count)}` });
    const flows = [flow(8, 3, 50, 'even', { options }), by('tenant', 'modest', 8, 0.015, 50, 'even')];
    const run = await simulate({ executor: pool(8), flows, seconds: 15 });
    expect(run.of('modest').shareServed(3)).toBeGreaterThan(least);
    expect(run.medianLatency(3)).toBeLessThan(200);
  });

  test.each(POOLS)('%d slots, %d ms: a slow kind is served beside a flooded quick one', async (slots, ms) => {
    const flows = [
      by('kind', 'quick', slots, 3, ms, 'even', 30 * ms),
      by('kind', 'slow', slots, 0.2, 8 * ms, 'even', 30 * ms),
    ];
    const run = await simulate({ executor: pool(slots), flows, seconds: (500 * ms) / 1000 });
    expect(run.of('slow').shareServed(run.seconds / 5)).toBeGreaterThan(0.9);
  });

  test('two flooded kinds share slot time equally', async () => {
    const flows = [by('kind', 'quick', 8, 3, 25, 'exponential'), by('kind', 'slow', 8, 1.5, 200, 'lognormal')];
    const run = await simulate({ executor: pool(8), flows, seconds: 14 });
    expect(Math.abs(Math.log(ratio(run, 'quick', 'slow')))).toBeLessThan(Math.log(1.2));
  });
});
