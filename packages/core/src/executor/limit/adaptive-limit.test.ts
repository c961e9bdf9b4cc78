import { onDiagnostics, PooledTaskExecutor } from '@deferral/core';
import { backend, SHAPES, simulate } from '#test/simulation';
import { seeds } from '#test/sweep';
import { recordingLogger, sleep, work } from '#test/tasks';

const OPTIONS = { default: {}, adaptive: { adaptive: true, maxPoolSize: 2000 } };
const create = (options) => () =>
  new PooledTaskExecutor({ logger: recordingLogger(), ...(OPTIONS[options] ?? options) });
const forBoth = (...rows) => Object.keys(OPTIONS).flatMap((name) => rows.map((row) => [name, ...row]));
const refusals = ({ executor }) => executor.stats().shedCount + executor.stats().rejectedCount;
const seconds = () => performance.now() / 1000;

function callsTo(size, ms, shape, rest) {
  const call = backend(size);
  return { task: ({ random }) => call(() => ms() * SHAPES[shape](random)), ...rest };
}

describe('a narrow backend', () => {
  test.each(
    forBoth(
      [5, 100, 3, 'even', 5],
      [5, 100, 3, 'exponential', 5],
      [5, 100, 8, 'lognormal', 13],
      [3, 40, 2, 'exponential', 5],
      [12, 150, 1.5, 'even', 12],
      [25, 250, 3, 'lognormal', 14],
    ),
  )(
    '%s executor; %d connections, %d ms, %d×, %s: it is kept busy, and answers quickly',
    async (options, size, ms, load, shape, from) => {
      const capacity = (size * 1000) / ms;
      for (const seed of seeds(1, 2)) {
        const flow = callsTo(
          () => size,
          () => ms,
          shape,
          { rate: load * capacity, options: { timeout: 10 * ms } },
        );
        const run = await simulate({ executor: create(options), flows: [flow], seconds: from + 12, seed });
        expect(run.rate(from) / capacity).toBeGreaterThan(shape === 'even' ? 0.9 : 0.85);
        // The default ceiling of 100 can keep a backend's queue within the timeout, and then nothing is lost or limited.
        expect(run.medianLatency(from) / ms).toBeLessThan(run.limitAt(from) < Infinity ? 5 : 100 / size + 1.5);
      }
    },
  );

  test.each([
    ['adaptive', 2, 250, 3, 'even', 1000, 0.85],
    ['adaptive', 1, 100, 2, 'exponential', 1000, 0.9],
    ['default', 2, 250, 3, 'even', 1000, 0.7],
    ['default', 1, 100, 2, 'exponential', 1000, 0.85],
  ])(
    '%s executor; %d connections, %d ms, %d×, %s: a few calls a second are enough to find it',
    async (options, size, ms, load, shape, timeout, goodput) => {
      const capacity = (size * 1000) / ms;
      const rest = { rate: (at) => (at < 6000 ? 0.5 : load) * capacity, options: { timeout } };
      let rate = 0;
      for (let seed = 1; seed <= 10; seed++) {
        const flows = [
          callsTo(
            () => size,
            () => ms,
            shape,
            rest,
          ),
        ];
        rate += (await simulate({ executor: create(options), flows, seconds: 26, seed })).rate(14) / 10;
      }
      expect(rate / capacity).toBeGreaterThan(goodput);
    },
  );

  test.each(
    forBoth(
      ['slows and recovers', () => 5, () => (seconds() > 8 && seconds() < 20 ? 300 : 100)],
      ['gains capacity and loses it', () => (seconds() > 8 && seconds() < 20 ? 12 : 5), () => 100],
    ),
  )('%s executor follows one that %s', async (options, _, size, ms) => {
    const flow = callsTo(size, ms, 'even', { rate: 150, options: { timeout: 1000 } });
    const capacities = [];
    const events = [15_000, 30_000].map((at) => [at, () => capacities.push((size() * 1000) / ms())]);
    const run = await simulate({ executor: create(options), flows: [flow], seconds: 32, events });
    expect(run.rate(15, 20) / capacities[0]).toBeGreaterThan(0.85);
    expect(run.rate(26) / capacities[1]).toBeGreaterThan(0.85);
    expect(run.medianLatency(26)).toBeLessThan(500);
  });

  const flood = (rest = {}) =>
    callsTo(
      () => 5,
      () => 100,
      'even',
      { rate: 150, options: { timeout: 1000 }, ...rest },
    );
  const limitsOf = (run) => run.samples.map(({ kinds }) => kinds[0].limit);

  test.each([{ corePoolSize: 100 }, { maxPoolSize: 100 }, { adaptive: false }])('%j stays fixed', async (options) => {
    const run = await simulate({ executor: create(options), flows: [flood()], seconds: 6 });
    expect([new Set(limitsOf(run)), run.rate(4)]).toEqual([new Set([Infinity]), 0]);
  });

  test('a size given to resize fixes the pool, and lifts the limit', async () => {
    const events = [[6000, ({ executor }) => executor.resize({ corePoolSize: 40 })]];
    const run = await simulate({ executor: create('default'), flows: [flood()], seconds: 9, events });
    expect([run.limitAt(5.9) < 20, run.limitAt(9), run.samples.at(-1).activeCount]).toEqual([true, Infinity, 40]);
  });

  test('corePoolSize tasks start however much is lost', async () => {
    const flows = [flood({ task: (_, { signal }) => work(60_000, signal) })];
    const run = await simulate({ executor: create({ adaptive: true, corePoolSize: 12 }), flows, seconds: 9 });
    expect(run.limitAt(8)).toBe(0);
    expect(Math.min(...run.samples.slice(1).map(({ activeCount }) => activeCount))).toBeGreaterThanOrEqual(10);
  });

  test.each([5, 0])(
    'each change is published with its reason, until it is lifted at %d calls a second',
    async (rate) => {
      const published = [];
      const logger = recordingLogger();
      const stop = onDiagnostics('deferral:executor:limit', (event) => published.push(event));
      const flows = [flood({ rate: (at) => (at < 7000 ? 150 : rate), options: { timeout: 1000, kind: 'search' } })];
      const run = await simulate({ executor: create({ logger }), flows, seconds: 19 }).finally(stop);
      expect(published.map(({ reason }) => reason).join(' ')).toMatch(/^lost answered( quick| slow)* calm$/);
      expect([published[0], published.at(-1)]).toMatchObject([0, 100].map((limit) => ({ kind: 'search', limit })));
      expect(logger.problems().filter(({ kind }) => kind)).toMatchObject([
        { kind: 'search', reason: 'lost' },
        { kind: 'search', reason: 'calm' },
      ]);
      expect([run.samples[24].overloaded, run.samples.at(-1).overloaded]).toEqual([true, false]);
    },
  );

  test('a burst that fits is served whole', async () => {
    const flow = flood({ rate: 0, options: { timeout: 12_000 } });
    const events = [[0, ({ submit }) => Array.from({ length: 400 }, () => submit(flow))]];
    expect((await simulate({ executor: create('default'), flows: [], seconds: 10, events })).failures).toEqual([]);
  });

  test('long polls that take every slot of a lowered limit do not block the rest', async () => {
    const poll = { name: 'poll', task: () => sleep(60_000), options: { kind: 'poll' } };
    const events = [[7000, ({ submit }) => Array.from({ length: 15 }, () => submit(poll))]];
    const flows = [flood({ rate: (at) => (at < 7000 ? 150 : 20) })];
    const run = await simulate({ executor: create('default'), flows, seconds: 14, events });
    expect(run.shareServed(10)).toBe(1);
  });
});

describe('work that is given up while other work is served well', () => {
  const hangs = (ms) => (seconds() < 2 ? 50 : ms);
  const healthy = {
    rate: 15,
    task: ({ random }) => sleep(50 * SHAPES.lognormal(random)),
    options: { timeout: 1000, kind: 'healthy' },
  };

  const typeAhead = { rate: 60, patience: 150, task: (_, { signal }) => work(hangs(300), signal) };

  test.each([
    ['default', 'a service hangs', { rate: 40, task: (_, { signal }) => work(hangs(60_000), signal) }],
    ['default', 'a service answers too late', { rate: 20, task: () => sleep(hangs(3000)) }],
    ...forBoth(['clients type ahead', typeAhead]),
  ])('%s executor: the others are not refused because %s', async (options, _, troubled) => {
    const flows = [healthy, { ...troubled, name: 'troubled', options: { timeout: 1000 } }];
    const run = await simulate({ executor: create(options), flows, seconds: 12 });
    expect(run.of(undefined).failures).toEqual([]);
  });

  test.each(Object.keys(OPTIONS))('%s executor: a narrow backend is still found', async (options) => {
    const call = backend(() => 5);
    const flows = [healthy, { name: 'narrow', rate: 150, task: () => call(() => 100), options: { timeout: 1000 } }];
    const run = await simulate({ executor: create(options), flows, seconds: 16 });
    expect(run.of('narrow').rate(8) / 50).toBeGreaterThan(0.85);
  });
});

describe('a wide backend', () => {
  const sleeping = (ms, shape, rest) => ({ task: ({ random }) => sleep(ms() * SHAPES[shape](random)), ...rest });

  test.each([
    [400, 500, 'even', 1000],
    [400, 500, 'exponential', 10_000],
    [100, 2000, 'lognormal', 30_000],
    [900, 100, 'mixed', 2000],
  ])('%d calls a second of %d ms, %s, are all served from the start', async (rate, ms, shape, timeout) => {
    const flows = [sleeping(() => ms, shape, { rate, options: { timeout } })];
    const run = await simulate({ executor: create('adaptive'), flows, seconds: 6 });
    expect(run.failures).toEqual([]);
  });

  test('a new ceiling refuses nothing that fits under it', async () => {
    const flows = [sleeping(() => 500, 'even', { rate: 400, options: { timeout: 1000 } })];
    const events = [
      [3000, ({ executor }) => executor.resize({ maxPoolSize: 3000 })],
      [5000, ({ executor }) => executor.resize({ maxPoolSize: 230 })],
    ];
    const run = await simulate({ executor: create('adaptive'), flows, seconds: 6, events });
    expect([run.failures.length, run.samples.at(-1).limit]).toEqual([0, 230]);
  });

  test.each(Object.keys(SHAPES))(
    'the default executor keeps its 100 slots at work under overload: %s',
    async (shape) => {
      const flows = [sleeping(() => 400, shape, { rate: 500, options: { timeout: 8000 } })];
      const run = await simulate({ executor: create('default'), flows, seconds: 16 });
      expect(run.slots(6)).toBeGreaterThan(93);
    },
  );

  test.each([...forBoth([100, 'even'], [100, 'exponential'], [150, 'lognormal']), ['adaptive', 400, 'even']])(
    '%s executor, %d a second, %s: run times that jump tenfold are no reason to refuse',
    async (options, rate, shape) => {
      const flows = [
        sleeping(() => (seconds() < 3 ? 50 : 500), shape, {
          rate,
          options: { timeout: shape === 'even' ? 1000 : 5000 },
        }),
      ];
      const run = await simulate({ executor: create(options), flows, seconds: 8 });
      expect([refusals(run), run.limitAt(8)]).toEqual([0, Infinity]);
    },
  );

  test.each(
    forBoth(
      ['a pause of the process', ({ compute }) => compute(300)],
      [
        'a shift to a slower kind',
        ({ submit }) =>
          Array.from({ length: 200 }, () => submit({ task: () => sleep(600), options: { kind: 'slow' } })),
      ],
      [
        'clients that leave at once',
        ({ submit }) => Array.from({ length: 100 }, () => submit({ task: () => sleep(50), patience: 5 })),
      ],
    ),
  )('%s executor: %s sets no limit', async (options, _, event) => {
    const flows = [sleeping(() => 50, 'exponential', { rate: 300, options: { timeout: 5000 } })];
    const run = await simulate({ executor: create(options), flows, seconds: 6, events: [[2000, event]] });
    expect([refusals(run), run.samples.some(({ overloaded }) => overloaded)]).toEqual([0, false]);
  });
});
