import { InMemoryScheduleLocks, Scheduled, TaskScheduler } from '@deferral/core';
import { recordingLogger, sleep, useFakeClock, work } from '#test/tasks';

const tick = useFakeClock();
const START = Date.UTC(2026, 0, 1);
beforeEach(() => jest.setSystemTime(START));

test.each([
  [{ fixedRate: 1000 }, 30, [0, 1000, 2000, 3000]],
  [{ fixedRate: 1000, initialDelay: 700 }, 0, [700, 1700, 2700]],
  [{ fixedDelay: 1000 }, 300, [0, 1300, 2600]],
  [{ fixedRate: 1000 }, 1600, [0, 1600, 3200]],
  [{ cron: '* * * * * *' }, 0, [1000, 2000, 3000]],
  [{ cron: '* * * * * *' }, 1200, [1000, 3000]],
])('%j with runs of %i ms is the same on schedulers that join at any time', async (options, runTime, expected) => {
  const locks = new InMemoryScheduleLocks();
  const times = [];
  const run = ({ scheduledTime }) => times.push(scheduledTime.getTime() - START) && sleep(runTime);
  const schedulers = [];
  for (const pause of [0, 450, 1000, 2100]) {
    schedulers.push(new TaskScheduler({ locks }));
    schedulers.at(-1).schedule(run, { ...options, lock: 'it' });
    await tick(pause);
  }
  for (const scheduler of schedulers) scheduler.stop();
  await tick(5000);
  // The fake clock adds a millisecond to a timer of 0.
  expect(times.map((time) => Math.round(time / 100) * 100)).toEqual(expected);
  expect(jest.getTimerCount()).toBe(0);
});

test('a method gets its run, whose signal aborts at the stop, and one with a default keeps that', async () => {
  const seen = [];
  class Jobs {
    @Scheduled({ cron: '* * * * * *' }) async long({ scheduledTime, signal }) {
      seen.push(scheduledTime.getTime() - START);
      await work(1e6, signal).finally(() => seen.push(signal.reason.code));
    }
    @Scheduled({ initialDelay: 10 }) withDefault(days = 7) {
      seen.push(days);
    }
  }
  const logger = recordingLogger();
  const scheduler = new TaskScheduler({ logger });
  scheduler.manage(new Jobs());
  await tick(1500);
  scheduler.stop();
  await tick();
  expect([seen, scheduler.activeCount, logger.problems()]).toEqual([[7, 1000, 'TASK_CANCELLED'], 0, []]);
});

describe('set-up', () => {
  const schedulers = [];
  const create = (options = {}) => {
    const logger = recordingLogger();
    schedulers.push(new TaskScheduler({ logger, ...options }));
    return { scheduler: schedulers.at(-1), warnings: () => logger.problems().map(({ message }) => message) };
  };
  afterEach(() => {
    for (const scheduler of schedulers.splice(0)) scheduler.stop();
  });
  const classWith = (options, run = () => {}) => {
    class Jobs {
      @Scheduled({ fixedRate: 1000, ...options }) sweep() {
        run();
      }
    }
    return Jobs;
  };

  test('fails for a lock with no locks, and for one that two schedules have', () => {
    const [First, Second] = [classWith({ lock: 'it' }), classWith({ lock: 'it' })];
    expect(() => create().scheduler.manage(new First())).toThrow('Jobs.sweep has a lock, but there are no locks');
    const { scheduler } = create({ locks: new InMemoryScheduleLocks() });
    scheduler.manage(new First());
    expect(() => scheduler.manage(new Second())).toThrow('both have the lock "it"');
  });

  test.each([
    [undefined, 2, [expect.stringContaining('several instances')]],
    [false, 2, []],
    ['it', 1, []],
  ])('with lock: %s, two objects of a class make %i runs', async (lock, runs, expected) => {
    const run = jest.fn();
    const Jobs = classWith({ lock }, run);
    const { scheduler, warnings } = create({ locks: new InMemoryScheduleLocks() });
    for (const jobs of [new Jobs(), new Jobs()]) scheduler.manage(jobs);
    await tick(500);
    expect([run.mock.calls.length, warnings()]).toEqual([runs, expected]);
  });

  test('warns of an object that two schedulers have', () => {
    const jobs = new (classWith({}))();
    const [first, second] = [create(), create()];
    for (const { scheduler } of [first, second]) scheduler.manage(jobs);
    expect(second.warnings()).toEqual([expect.stringContaining('the same object')]);
  });
});
