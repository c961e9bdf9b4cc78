import { CronExpression, Scheduled, TaskScheduler } from '@deferral/core';
import { recordingLogger, sleep, useFakeClock } from '#test/tasks';

const tick = useFakeClock();

describe('cron', () => {
  const upcoming = (expression, from = '2026-07-29T12:00:00Z', zone = 'UTC') => {
    const cron = new CronExpression(expression, zone);
    const first = cron.next(new Date(from));
    return [first, first && cron.next(first)].map((time) => time?.toISOString().slice(5, 19)).join(' ');
  };

  test.each([
    ['5/15 * * * * ?', '07-29T12:00:05 07-29T12:00:20'],
    ['0 0 12 * * *', '07-30T12:00:00 07-31T12:00:00'],
    ['0 0 8-18/5 ? * mon-fri', '07-29T13:00:00 07-29T18:00:00'],
    ['0 0 0 13 * FRI', '11-13T00:00:00 08-13T00:00:00'],
    ['0 0 0 * * */2', '07-31T00:00:00 08-02T00:00:00'],
    ['0 0 0 * * 7-1', '08-02T00:00:00 08-03T00:00:00'],
    ['0 0 0 * * SAT-SUN', '08-01T00:00:00 08-02T00:00:00'],
    ['0 0 0 1 feb/6 *', '08-01T00:00:00 02-01T00:00:00'],
    ['0 0 0 L * *', '07-31T00:00:00 08-31T00:00:00'],
    ['0 0 0 LW 10 *', '10-30T00:00:00 10-29T00:00:00'],
    ['0 0 0 1W * *', '08-03T00:00:00 09-01T00:00:00'],
    ['0 0 0 ? * FRIL', '07-31T00:00:00 08-28T00:00:00'],
    ['0 0 0 ? * 5#2,SUN#1', '08-02T00:00:00 08-14T00:00:00'],
    ['@WEEKLY', '08-02T00:00:00 08-09T00:00:00'],
    ['@midnight', '07-30T00:00:00 07-31T00:00:00'],
    ['0 0 0 30 2 *', ' '],
  ])('%s', (expression, expected) => {
    expect(upcoming(expression)).toBe(expected);
  });

  test('follows a zone, and skips a time that summer time skips', () => {
    expect(upcoming('0 30 2 * * *', '2026-03-28T00:00:00Z', 'Europe/Berlin')).toBe('03-28T01:30:00 03-30T00:30:00');
  });
});

test.each([
  ['0 0 9 31 4,6 *', 1],
  ['0 0 0 30 2 *', 1],
  ['0 0 0 1 * FRI#3', 1],
  ['0 0 0 29 2 MON', 0],
  ['-', 0],
])('the cron %s gets %d warning that it never matches', (cron, count) => {
  const logger = recordingLogger();
  const scheduler = new TaskScheduler({ logger });
  scheduler.schedule(function sweep() {}, { cron });
  scheduler.stop();
  const warning = { level: 'warn', task: 'sweep', message: expect.stringContaining('will never run') };
  expect(logger.problems()).toEqual(Array(count).fill(warning));
});

test.each([
  [{ cron: '* * * * *' }, 'six fields are needed'],
  [{ cron: '0 0 0 L-3 * *' }, '"L-n" is not supported'],
  [{ cron: '? * * * * *' }, '"?" can only stand alone'],
  [{ cron: '0 0 5-2 * * *' }, 'cron "0 0 5-2 * * *"'],
  [{ cron: '*/0 * * * * *' }, 'cron "*/0 * * * * *"'],
  [{ cron: '0 60 * * * *' }, 'cron "0 60 * * * *"'],
  [{ cron: '@daily', zone: 'Mars/Olympus' }, 'Mars/Olympus'],
  [{ cron: '@daily', initialDelay: 5 }, 'initialDelay cannot be combined with cron'],
  [{ fixedRate: 5, fixedDelay: 5 }, 'exactly one of'],
  [{}, 'exactly one of'],
  [{ fixedRate: 0 }, 'fixedRate must be a duration'],
])('@Scheduled(%j) fails when the class is defined', (options, message) => {
  const define = () => {
    class Jobs {
      @Scheduled(options) run() {}
    }
    return Jobs;
  };
  expect(define).toThrow(message);
  expect(define).toThrow('@Scheduled on Jobs.run');
});

describe('the scheduler', () => {
  async function startTimes(options, runTimes, duration) {
    jest.setSystemTime(0);
    const logger = recordingLogger();
    const scheduler = new TaskScheduler({ logger });
    const times = [];
    scheduler.schedule(async () => {
      times.push(Date.now());
      await sleep(runTimes[times.length - 1] ?? runTimes.at(-1));
      throw new Error('every run fails');
    }, options);
    await tick(duration);
    scheduler.stop();
    await tick(5000);
    expect([logger.problems().length, jest.getTimerCount(), scheduler.activeCount]).toEqual([times.length, 0, 0]);
    // The fake clock adds a millisecond to a timer of 0.
    return times.map((time) => Math.round(time / 10) * 10);
  }

  test.each([
    [{ fixedRate: 100 }, [30], 350, [0, 100, 200, 300]],
    [{ fixedDelay: '100ms', initialDelay: 'PT0.05S' }, [30], 350, [50, 180, 310]],
    [{ fixedRate: 100 }, [350, 10], 500, [0, 350, 450]],
    [{ initialDelay: '1s' }, [10], 5000, [1000]],
    [{ cron: '* * * * * *' }, [2500, 10], 5500, [1000, 4000, 5000]],
    [{ cron: '-' }, [10], 5000, []],
    [{ initialDelay: '30d' }, [10], 2 * 86_400_000, []],
  ])('%j with runs of %j ms', async (options, runTimes, duration, expected) => {
    expect(await startTimes(options, runTimes, duration)).toEqual(expected);
  });

  test('starts each decorator once: repeated, inherited, overridden and static', async () => {
    const runs = [];
    class Base {
      @Scheduled({ initialDelay: 10 }) @Scheduled({ initialDelay: 20 }) twice() {
        runs.push('twice');
      }
      @Scheduled({ initialDelay: 30 }) replaced() {}
      @Scheduled({ initialDelay: 50 }) static shared() {
        runs.push('static');
      }
    }
    class Jobs extends Base {
      @Scheduled({ initialDelay: 40 }) override replaced() {
        runs.push('override');
      }
    }
    const scheduler = new TaskScheduler();
    scheduler.manage(scheduler.manage(new Jobs()));
    scheduler.manage(Base);
    await tick(100);
    expect(runs).toEqual(['twice', 'twice', 'override', 'static']);
  });
});

describe('when the clock is corrected', () => {
  const HOUR = 3_600_000;

  /** Runs a schedule from `start`, moves the clock after `before` ms, and gives the times of the runs in `after` ms. */
  async function runsAfter(options, start, before, shift, after) {
    jest.setSystemTime(new Date(`2026-07-29T${start}Z`));
    const scheduler = new TaskScheduler();
    const times = [];
    scheduler.schedule(() => times.push(new Date().toISOString().slice(11, 19)), options);
    await tick(before);
    times.length = 0;
    jest.setSystemTime(Date.now() + shift);
    await tick(after);
    scheduler.stop();
    return times.join(' ');
  }

  test.each([
    ['goes on after it is set back', '* * * * * *', '12:00:00', 2500, -HOUR, 3000, '11:00:04 11:00:05'],
    ['goes on after it is set forward', '* * * * * *', '12:00:00', 2500, HOUR, 2000, '13:00:03 13:00:04'],
    ['meets a time that has become nearer', '0 30 * * * *', '14:00:00', 1000, -3 * HOUR, HOUR, '11:30:00'],
    ['does not repeat its last run', '0 0 12 * * *', '11:59:59', 2000, -HOUR, 2 * HOUR, ''],
    ['runs once for all that it has missed', '0 0 * * * *', '12:30:00', 0, 3 * HOUR, HOUR / 2, '15:31:00 16:00:00'],
  ])('cron %s', async (_, cron, start, before, shift, after, expected) => {
    expect(await runsAfter({ cron, zone: 'UTC' }, start, before, shift, after)).toBe(expected);
  });

  test.each([{ fixedRate: 1000 }, { fixedDelay: 1000 }])('%j keeps its pace', async (options) => {
    expect(await runsAfter(options, '12:00:00', 500, -HOUR, 2000)).toBe('11:00:01 11:00:02');
    expect(await runsAfter(options, '12:00:00', 500, HOUR, 2000)).toBe('13:00:01 13:00:02');
  });

  test('the hour that repeats when summer time ends has its frequent runs, and a daily one only once', () => {
    const matches = (expression) => {
      const cron = new CronExpression(expression, 'Europe/Oslo');
      let time = new Date('2026-10-24T23:59:00Z');
      return [1, 2, 3].map(() => {
        time = cron.next(time);
        return time.toISOString().slice(8, 16);
      });
    };
    expect(matches('0 30 * * * *')).toEqual(['25T00:30', '25T01:30', '25T02:30']);
    expect(matches('0 30 2 * * *')).toEqual(['25T00:30', '26T01:30', '27T01:30']);
  });
});
