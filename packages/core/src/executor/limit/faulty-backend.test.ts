import { PooledTaskExecutor } from '@deferral/core';
import { backend, SHAPES, simulate, until } from '#test/simulation';
import { seeds } from '#test/sweep';
import { recordingLogger, sleep, work } from '#test/tasks';

const OPTIONS = { default: {}, adaptive: { adaptive: true, maxPoolSize: 2000 }, fixed: { corePoolSize: 100 } };
const create = (name) => () => new PooledTaskExecutor({ logger: recordingLogger(), ...OPTIONS[name] });
const forBoth = (...rows) => ['default', 'adaptive'].flatMap((name) => rows.map((row) => [name, ...row]));
/** What is left of a stall that lasts between two times. */
const stalled = (from, to) => (performance.now() > from ? Math.max(to - performance.now(), 0) : 0);
const WAYS = { heeds: (ms, signal) => work(ms, signal), ignores: (ms) => sleep(ms) };

describe('a backend that stalls', () => {
  test.each(
    forBoth(
      [5, 100, 50, 'lognormal', 1000, 'ignores'],
      [5, 300, 200, 'even', 1000, 'ignores'],
      [5, 40, 500, 'exponential', 4000, 'ignores'],
      [2, 300, 100, 'mixed', 1000, 'ignores'],
      [5, 200, 100, 'lognormal', 1000, 'heeds'],
      [25, 60, 300, 'even', 2000, 'heeds'],
    ),
  )(
    '%s executor; %d s, %d calls a second of %d ms, %s, timeout %d, %s its signal: a second later it serves as much as a fixed pool',
    async (options, stall, rate, ms, shape, timeout, way) => {
      const end = 3 + stall;
      const task = ({ random }, { signal }) =>
        WAYS[way](stalled(3000, end * 1000) + ms * SHAPES[shape](random), signal);
      const flows = [{ rate, task, options: { timeout } }];
      const served = async (name) =>
        (await simulate({ executor: create(name), flows, seconds: end + 8, seed: 3 })).shareServed(end + 1);
      expect(await served(options)).toBeGreaterThan((await served('fixed')) - 0.02);
    },
  );

  test.each([
    [120, 1000],
    [400, 500],
  ])('%d calls a second, timeout %d: an adaptive pool stops sending it more', async (rate, timeout) => {
    const flows = [{ rate, task: () => sleep(stalled(2000, 8000) + 50), options: { timeout } }];
    const run = await simulate({ executor: create('adaptive'), flows, seconds: 8 });
    expect(run.samples.at(-1).activeCount).toBeLessThan((2 * rate * timeout) / 1000);
  });

  test.each(forBoth(['ignores', 20], ['heeds', 50]))(
    '%s executor: one that comes back to an overload, and %s the signal, is found narrow within %d s',
    async (options, way, from) => {
      const call = backend(() => 5);
      const task = ({ random }, context) => {
        const answer = call(() => stalled(4000, 9000) + 100 * SHAPES.lognormal(random));
        return way === 'heeds' ? until(context.signal, answer) : answer;
      };
      const flows = [{ rate: (at) => (at < 6000 ? 25 : 75), task, options: { timeout: 1000 } }];
      const run = await simulate({ executor: create(options), flows, seconds: from + 10 });
      expect(run.rate(from) / 50).toBeGreaterThan(0.85);
    },
  );

  /** Stalls after 4 s, and 2 s later the load changes. Gives the results for several seeds. */
  async function narrowStall(options, { size, ms, shape, timeout, stall, loads, heeds, seconds }) {
    const runs = [];
    for (const seed of seeds(1, 4)) {
      const call = backend(() => size);
      const task = ({ random }, context) => {
        const answer = call(() => stalled(4000, 4000 + stall * 1000) + ms * SHAPES[shape](random));
        return heeds ? until(context.signal, answer) : answer;
      };
      const flows = [{ rate: (at) => (loads[at < 6000 ? 0 : 1] * size * 1000) / ms, task, options: { timeout } }];
      runs.push(await simulate({ executor: create(options), flows, seconds: 4 + stall + seconds, seed }));
    }
    return runs;
  }

  test.each(
    forBoth(
      [5, 100, 'lognormal', 1000, 5, 1.5, 8],
      [5, 100, 'even', 1000, 2, 3, 8],
      [20, 200, 'even', 1000, 3, 2, 8],
      [12, 200, 'lognormal', 2000, 8, 1.5, 17],
      [5, 100, 'lognormal', 1000, 20, 2, 12],
    ),
  )(
    '%s executor; %d connections, %d ms, %s, timeout %d: after %d s of aborted calls it serves %d× well within %d s',
    async (options, size, ms, shape, timeout, stall, load, within) => {
      const setting = { size, ms, shape, timeout, stall, loads: [0.5, load], heeds: true, seconds: within + 8 };
      for (const run of await narrowStall(options, setting))
        expect((run.rate(4 + stall + within) * ms) / 1000 / size).toBeGreaterThan(0.85);
    },
  );

  test('a probe that meets the backlog of many kinds does not take it for their run time', async () => {
    for (const seed of seeds(1, 6)) {
      const call = backend(() => 5);
      const task = ({ random }, { signal }) =>
        until(
          signal,
          call(() => stalled(4000, 9000) + 100 * SHAPES.lognormal(random)),
        );
      const options = (random) => ({ timeout: 1000, kind: `route ${Math.floor(random() * 12)}` });
      const flows = [{ rate: (at) => (at < 6000 ? 25 : 100), task, options }];
      const run = await simulate({ executor: create('default'), flows, seconds: 39, seed });
      expect(run.rate(24) / 50).toBeGreaterThan(0.85);
    }
  });

  test.each([
    [5, 100, 'exponential'],
    [10, 100, 'even'],
    [20, 200, 'lognormal'],
  ])(
    '%d connections, %d ms, %s: an adaptive pool sends it no rush of calls when it is back',
    async (size, ms, shape) => {
      const setting = { size, ms, shape, timeout: 2000, stall: 5, loads: [0.7, 0.7], heeds: false, seconds: 1 };
      for (const run of await narrowStall('adaptive', setting))
        expect(run.limitAt(9.5) - run.limitAt(9)).toBeLessThan(10);
    },
  );
});

describe('a backend that hangs', () => {
  test.each([
    ['adaptive', 15, 50, 40, 60_000, 'heeds', 1000],
    ['adaptive', 15, 50, 20, 3000, 'ignores', 1000],
    ['adaptive', 100, 50, 150, 60_000, 'heeds', 1000],
    ['adaptive', 50, 200, 60, 10_000, 'ignores', 2000],
    ['adaptive', 5, 100, 50, 60_000, 'heeds', 2000],
    ['default', 5, 100, 40, 60_000, 'heeds', 2000],
  ])(
    '%s executor: %d healthy calls a second of %d ms are all served beside %d of %d ms (%s its signal)',
    async (options, rate, ms, hungRate, hungMs, way, timeout) => {
      const hung = (_, { signal }) => WAYS[way](performance.now() < 2000 ? 50 : hungMs, signal);
      const flows = [
        { rate, task: ({ random }) => sleep(ms * SHAPES.lognormal(random)), options: { timeout, kind: 'healthy' } },
        { name: 'hung', rate: hungRate, task: hung, options: { timeout, kind: 'hung' } },
      ];
      for (const seed of seeds(1, 2)) {
        const run = await simulate({ executor: create(options), flows, seconds: 15, seed });
        expect(run.of(undefined).failures).toEqual([]);
      }
    },
  );
});

describe('a rest for a backend that hangs', () => {
  const hung = { name: 'hung', rate: 50, task: (_, { signal }) => work(stalled(2000, 60_000) + 50, signal) };

  test.each(forBoth([0.5], [2]))(
    '%s executor: does not shut out %d calls a second of another kind',
    async (options, rate) => {
      const flows = [
        { rate, task: () => sleep(100), options: { timeout: 1000, kind: 'healthy' } },
        { ...hung, options: { timeout: 1000, kind: 'hung' } },
      ];
      for (const seed of seeds(1, 3)) {
        const run = await simulate({ executor: create(options), flows, seconds: 20, seed });
        expect(run.of(undefined).failures).toEqual([]);
      }
    },
  );
});

describe('a narrow backend that hides its queue', () => {
  const healthy = { name: 'healthy', rate: 15, task: () => sleep(50), options: { timeout: 1000, kind: 'healthy' } };

  test.each(
    forBoth(
      [5, 100, 3, 'even', 500, 5, []],
      [5, 100, 3, 'lognormal', 1000, 5, []],
      [12, 60, 5, 'lognormal', 400, 5, []],
      [5, 100, 3, 'lognormal', 1000, 8, [healthy]],
    ),
  )(
    '%s executor; %d connections, %d ms, %d×, %s, timeout %d: it works on calls that were aborted',
    async (options, size, ms, load, shape, timeout, from, others) => {
      const capacity = (size * 1000) / ms;
      for (const seed of seeds(1, 3)) {
        const call = backend(() => size);
        const task = ({ random }, { signal }) =>
          until(
            signal,
            call(() => ms * SHAPES[shape](random)),
          );
        const flows = [{ rate: load * capacity, task, options: { timeout } }, ...others];
        const run = await simulate({ executor: create(options), flows, seconds: from + 8, seed });
        expect(run.of(undefined).rate(from) / capacity).toBeGreaterThan(shape === 'even' ? 0.9 : 0.85);
      }
    },
  );

  test.each(forBoth([5, 100, 3, 'even', 500], [5, 100, 1.5, 'exponential', 1000], [20, 50, 2, 'lognormal', 200]))(
    '%s executor; %d connections, %d ms, %d×, %s: its driver fails calls that have waited %d ms',
    async (options, size, ms, load, shape, maxWait) => {
      const capacity = (size * 1000) / ms;
      const call = backend(() => size, maxWait);
      const task = ({ random }) => call(() => ms * SHAPES[shape](random));
      const flows = [{ rate: load * capacity, task, options: { timeout: 2000 } }];
      const run = await simulate({ executor: create(options), flows, seconds: 14 });
      expect(run.rate(6) / capacity).toBeGreaterThan(0.9);
    },
  );

  test.each(['default', 'adaptive'])('%s executor: tasks give up on it by a timer of their own', async (options) => {
    const call = backend(() => 5);
    const task = () => Promise.race([call(() => 100), sleep(800).then(() => Promise.reject(new Error('Too slow')))]);
    const flows = [{ rate: (at) => (at < 4000 ? 25 : 150), task, options: { timeout: 5000 } }];
    const run = await simulate({ executor: create(options), flows, seconds: 24 });
    expect(run.rate(14) / 50).toBeGreaterThan(0.9);
  });

  test.each(['default', 'adaptive'])(
    '%s executor: a modest tenant is served beside the one that floods it',
    async (options) => {
      const call = backend(() => 5);
      const task = () => call(() => 100);
      const flows = [
        { rate: 150, task, options: { timeout: 1000, tenant: 'noisy' } },
        { name: 'modest', rate: 5, task, options: { timeout: 1000, tenant: 'modest' } },
      ];
      const run = await simulate({ executor: create(options), flows, seconds: 30 });
      expect(run.of('modest').shareServed(10)).toBeGreaterThan(0.97);
    },
  );

  test.each(forBoth([0.3], [1]))(
    '%s executor: a wide one that slows, where a share of %d always fails, is not taken for one',
    async (options, share) => {
      const task = async ({ random }) => {
        await sleep(performance.now() < 3000 ? 50 : 500);
        if (random() < share) throw new Error('Not found');
      };
      const flows = [{ rate: 100, task, options: { timeout: 2000 } }];
      const run = await simulate({ executor: create(options), flows, seconds: 16 });
      expect([run.executor.stats().shedCount, run.limitAt(16)]).toEqual([0, Infinity]);
    },
  );
});

describe('a process that is held up', () => {
  test.each(forBoth([700], [3000]))('%s executor: a pause of %d ms does not undo a limit', async (options, ms) => {
    const call = backend(() => 5);
    const flows = [{ rate: 150, task: () => call(() => 100), options: { timeout: 1000 } }];
    for (const at of [12_000, 12_030, 12_060]) {
      const events = [[at, ({ compute }) => compute(ms)]];
      const run = await simulate({ executor: create(options), flows, seconds: 22, events });
      expect(run.rate(17) / 50).toBeGreaterThan(0.9);
    }
  });

  test.each([
    ['a pause of 3 s', [[200, ({ compute }) => compute(3000)]]],
    ['turns of 60 ms', Array.from({ length: 50 }, (_, turn) => [turn * 80, ({ compute }) => compute(60)])],
  ])('a wide backend is served whole through %s', async (_, events) => {
    const flows = [{ rate: 200, task: () => sleep(500), options: { timeout: 10_000 } }];
    expect((await simulate({ executor: create('adaptive'), flows, seconds: 6, events })).failures).toEqual([]);
  });
});
