import { eventually, recordingLogger, sleep } from '#test/http';
import { tasks } from './executor-contract';
import { createJournal } from './journal';

const TASK_TIME = 50;
const times = (count, action) => Array.from({ length: count }, action);

/**
 * The rules for tenants and overload, on real clocks and one slot. Shares are judged by the time that the tasks
 * really took, so a slow machine passes too; the core's simulations check the figures. `create` takes the pool's options.
 */
export function overloadContract(create) {
  let executor;
  let logger;

  /** Starts an executor that knows how long its tasks take. */
  async function start(options = {}) {
    logger = recordingLogger();
    executor = create({ corePoolSize: 1, logger, ...options });
    await executor.submit(tasks.echo(), { kind: 'first' });
    for (let count = 0; count < 10; count++) await submit();
  }

  /** Gives `served`, or else the error. */
  const submit = (options = {}, ms = TASK_TIME) =>
    executor.submit(tasks.wait(ms), options).then(
      () => 'served',
      (error) => error,
    );

  /** Queues each tenant's tasks behind a running one, and gives their turns on the slot: whose each was, and how long. */
  async function turnsOf(...batches) {
    const journal = createJournal();
    const ends = [];
    const noteEnd = (tenant) => ends.push({ tenant, at: performance.now() });
    const gate = executor.submit(tasks.gate(journal.path, 'gate'), { kind: 'gate' }).then(noteEnd);
    const queued = batches.flatMap(({ count, ms, ...options }) =>
      times(count, () => submit(options, ms).then((outcome) => noteEnd(outcome === 'served' && options.tenant))),
    );
    journal.open('gate');
    await Promise.all([gate, ...queued]);
    return ends.slice(1).map(({ tenant, at }, index) => ({ tenant, time: at - ends[index].at }));
  }
  const timeOf = (turns, tenant) => turns.reduce((sum, turn) => sum + (turn.tenant === tenant ? turn.time : 0), 0);
  /** A turn cannot be split, and its length is known only afterwards. So shares may be a few turns apart. */
  const slackOf = (turns) => 4 * Math.max(...turns.map(({ time }) => time));

  /** Overload is proven by refusals. Resolves when the queue has emptied, which does not end that state. */
  async function flood(options = {}) {
    const outcomes = await Promise.all(times(100, () => submit({ timeout: 1000, ...options })));
    return outcomes.filter((outcome) => outcome !== 'served');
  }

  afterEach(async () => {
    jest.restoreAllMocks();
    executor.shutdownNow();
    await executor.shutdown();
  });

  test('a task knows its tenant and its priority', async () => {
    await start();
    const standing = { tenant: 'acme', priority: 2.5 };
    expect(await executor.submit(tasks.standing(), standing)).toEqual(standing);
  });

  test('a modest tenant does not wait behind a noisy one, but priority comes first', async () => {
    await start();
    const turns = await turnsOf(
      { tenant: 'noisy', count: 20 },
      { tenant: 'modest', count: 2 },
      { tenant: 'urgent', count: 3, priority: 1 },
    );
    const order = turns.map(({ tenant }) => tenant);
    expect(order.slice(0, 3)).toEqual(['urgent', 'urgent', 'urgent']);
    expect(order.slice(3).sort()).toEqual([...Array(2).fill('modest'), ...Array(20).fill('noisy')]);
    expect(timeOf(turns.slice(0, order.lastIndexOf('modest')), 'noisy')).toBeLessThan(slackOf(turns));
  });

  test('tenants share slot time by their weights', async () => {
    await start({ tenantWeight: (tenant) => (tenant === 'large' ? 4 : 1) });
    const turns = await turnsOf({ tenant: 'small', count: 30 }, { tenant: 'large', count: 30 });
    const first = turns.slice(0, 30);
    expect(Math.abs(timeOf(first, 'small') - timeOf(first, 'large') / 4)).toBeLessThan(slackOf(turns));
  });

  test('what cannot finish in time is refused on arrival, and the overload is reported once', async () => {
    await start();
    const refusals = await flood();
    expect(refusals.filter((error) => error.predicted).length).toBeGreaterThanOrEqual(80);
    expect(refusals.at(-1)).toMatchObject({ status: 503, headers: { 'Retry-After': expect.any(String) } });
    expect(logger.problems()).toMatchObject([{ message: 'The executor is overloaded' }]);
    await eventually(() => expect(executor.stats().overloaded).toBe(false), 20_000);
    expect(logger.problems()).toHaveLength(2);
  });

  test('in overload the queue is kept short, except for another tenant and for tasks with no deadline', async () => {
    await start();
    // All arrive at one instant. After a pause the running task would be overdue, and nobody's wait would be short.
    const clock = jest.spyOn(performance, 'now').mockReturnValue(performance.now());
    const flooding = flood({ tenant: 'noisy' });
    expect(executor.stats().overloaded).toBe(true);
    const noisy = times(20, () => submit({ tenant: 'noisy', timeout: 60_000 }));
    const spared = [submit({ tenant: 'modest', timeout: 60_000 }), ...times(5, () => submit({ tenant: 'noisy' }))];
    clock.mockRestore();
    expect(executor.stats().refusals.overload).toBeGreaterThanOrEqual(15);
    expect(await Promise.all(spared)).toEqual(Array(6).fill('served'));
    await Promise.all([flooding, ...noisy]);
  });

  test('a burst that fits is served whole', async () => {
    await start();
    expect(await Promise.all(times(20, () => submit({ timeout: 60_000 })))).toEqual(Array(20).fill('served'));
    expect(executor.stats().overloaded).toBe(false);
  });

  test('maxQueueWait refuses on arrival what would exceed it', async () => {
    await start({ maxQueueWait: 10 * TASK_TIME });
    const outcomes = times(40, () => submit());
    await sleep(0);
    expect(executor.stats().queueSize).toBeLessThanOrEqual(12);
    expect(await outcomes.at(-1)).toMatchObject({ status: 503, headers: { 'Retry-After': expect.any(String) } });
  });

  test('deadlineAware: false sheds nothing', async () => {
    await start({ deadlineAware: false });
    expect((await flood()).filter((error) => error.predicted)).toEqual([]);
    expect(executor.stats().shedCount).toBe(0);
  });
}
