import { DeferredResult, MockWebRequest, PooledTaskExecutor, WebAsyncTask } from '@deferral/core';
import fc from 'fast-check';
import { never, sleep, useFakeClock, watch, work } from '#test/tasks';

const tick = useFakeClock();
const CAPACITY = 160;

/** 8 slots and a 1 s timeout on the fake clock. `taskAt` gives each arrival's run time and kind. */
async function simulate({ load, seconds = 10, taskAt, options = {}, honoursSignal = true }) {
  const draws = fc.sample(fc.noBias(fc.integer({ min: 1, max: 1e9 })), {
    seed: 7,
    numRuns: 2.2 * load * CAPACITY * seconds,
  });
  const random = () => draws.pop() / 1e9;
  const executor = new PooledTaskExecutor({ corePoolSize: 8, ...options });
  const start = Date.now();
  const answers = [];
  for (let at = 0; at < seconds * 1000; at += (-Math.log(random()) * 1000) / (load * CAPACITY)) {
    const { ms, kind } = taskAt(random, at);
    const sentAt = Math.round(at);
    const record = (ok) => () =>
      answers.push({ ok, kind, at: Date.now() - start, latency: Date.now() - start - sentAt });
    const task = honoursSignal ? ({ signal }) => work(ms, signal) : () => sleep(ms);
    if (sentAt > Date.now() - start) await tick(sentAt - (Date.now() - start));
    executor.submit(task, { timeout: 1000, kind }).then(record(true), record(false));
  }
  await tick(1500);
  const refusalTimes = answers.flatMap(({ ok, latency }) => (ok ? [] : [latency])).sort((a, b) => a - b);
  return {
    goodput: (from = 3, to = seconds) =>
      answers.filter(({ ok, at }) => ok && at >= from * 1000 && at < to * 1000).length / (to - from) / CAPACITY,
    refusals: refusalTimes.length,
    refusalTime: refusalTimes[refusalTimes.length >> 1],
    answers,
  };
}

const even = () => ({ ms: 50 });
const exponential = (random) => ({ ms: Math.round(-Math.log(random()) * 50) });
const mixed = (random) => ({ ms: random() < 0.9 ? 20 : 320 });
const twoKinds = (random) => (random() < 0.9 ? { ms: 20, kind: 'quick' } : { ms: 320, kind: 'slow' });

describe('under load', () => {
  test.each([
    ['even', 2, even, true, 0.98],
    ['even', 10, even, true, 0.98],
    ['exponential', 2, exponential, true, 0.9],
    ['exponential, ignoring their signal,', 4, exponential, false, 0.9],
    ['mixed', 2, mixed, true, 0.9],
    ['quick and slow', 2, twoKinds, true, 0.9],
  ])('%s tasks at %d× keep their goodput, and refusals are at once', async (_, load, taskAt, honoursSignal, least) => {
    const { goodput, refusalTime } = await simulate({ load, taskAt, honoursSignal, seconds: load > 4 ? 5 : 15 });
    expect(goodput()).toBeGreaterThanOrEqual(least);
    expect(refusalTime).toBe(0);
  });

  test('switched off, the same load gets nothing through', async () => {
    const { goodput } = await simulate({ load: 2, seconds: 6, taskAt: even, options: { deadlineAware: false } });
    expect(goodput()).toBeLessThan(0.1);
  });

  test.each([even, exponential, mixed, twoKinds])('nothing is refused at 0.8×: %p', async (taskAt) => {
    expect((await simulate({ load: 0.8, taskAt })).refusals).toBe(0);
  });

  test.each([200, 3000])('it follows a slowdown to %d ms, and the recovery', async (slow) => {
    const taskAt = (_, at) => ({ ms: at >= 3000 && at < 8000 ? slow : 50 });
    const { goodput } = await simulate({ load: 2, seconds: 13, taskAt });
    if (slow < 1000) expect(goodput(4.5, 8.5) * (slow / 50)).toBeGreaterThanOrEqual(0.9);
    expect(goodput(10, 13)).toBeGreaterThanOrEqual(0.95);
  });

  test('a kind that was too slow is tried again while others keep the pool busy', async () => {
    const taskAt = (random, at) => (random() < 0.9 ? { ms: 50 } : { kind: 'flaky', ms: at < 30 ? 990 : 10 });
    const first = (random, at) => (at === 0 ? { kind: 'flaky', ms: 990 } : at < 2000 ? even() : taskAt(random, at));
    const { answers } = await simulate({ load: 2, seconds: 20, taskAt: first });
    expect(answers.filter(({ ok, kind, at }) => ok && kind === 'flaky' && at > 18_000).length).toBeGreaterThan(10);
  });
});

describe('decisions', () => {
  /** An executor that has learnt that its tasks take 100 ms. */
  async function trained(options = {}, kind?) {
    const executor = new PooledTaskExecutor({ corePoolSize: 1, ...options });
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
    const executor = new PooledTaskExecutor({ corePoolSize: 1 });
    const tasks = Array.from({ length: 50 }, () => watch(executor.submit(() => sleep(100), { timeout: 1050 })));
    await tick(130);
    expect(tasks.filter(({ error }) => error?.predicted)).toHaveLength(40);
    await tick(900);
    expect(tasks.slice(0, 10).map(({ outcome }) => outcome)).toEqual(Array(10).fill(undefined));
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
