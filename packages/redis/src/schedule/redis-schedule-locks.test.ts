import { TaskScheduler } from '@deferral/core';
import { RedisScheduleLocks } from '@deferral/redis';
import { cleanUps, eventually, recordingLogger } from '#test/http';
import { describeWithRedis, startProcess, startRedis, startRelay } from '#test/redis';
import { createJournal } from '../../../../test/contract/journal';
import { during } from '../../test/parts';

jest.setTimeout(60_000);

describeWithRedis('RedisScheduleLocks', () => {
  let redis;
  let journal;
  beforeEach(async () => {
    redis = await during(startRedis());
    journal = createJournal();
  });

  async function startNode(options) {
    const file = require.resolve('../../test/fixtures/scheduler');
    const node = await startProcess(file, { connection: redis.url, journal: journal.path, ...options });
    cleanUps.push(() => node.kill());
    return node;
  }
  const notes = () => journal.lines().map((line) => JSON.parse(line));
  const starts = () => notes().filter(({ event }) => event === 'start');

  test.each([
    [{ cron: '* * * * * *' }, 1000],
    [{ fixedRate: 300 }, 300],
    [{ fixedDelay: 200 }, 240],
  ])('%j runs once for each tick among processes whose clocks differ', async (schedule, leastGap) => {
    await Promise.all([0, -3_600_500, 45_250].map((clockSkew) => startNode({ schedule, runTime: 50, clockSkew })));
    const before = starts().length;
    await eventually(() => expect(starts().length).toBeGreaterThan(before + 4));
    expect(notes().every(({ event }, index) => event === (index % 2 ? 'end' : 'start'))).toBe(true);
    const all = starts();
    for (const [index, { due, at }] of all.entries()) {
      expect(at).toBeGreaterThanOrEqual(due);
      expect(at - due).toBeLessThan(30_000);
      if (index > 0) expect(due - all[index - 1].due).toBeGreaterThanOrEqual(leastGap);
    }
  });

  test("a long run keeps its lock, and a killed holder's passes on", async () => {
    const options = { schedule: { fixedRate: 100 }, runTime: 1e6 };
    const holder = await startNode(options);
    await eventually(() => expect(starts()).toHaveLength(1));
    await startNode(options);
    await eventually(() => expect(Date.now() - starts()[0].at).toBeGreaterThan(3000));
    expect(notes()).toHaveLength(1);
    await holder.kill();
    await eventually(() => expect(starts()).toHaveLength(2));
  });

  test('a holder that is cut off is told to stop before another starts', async () => {
    const options = { schedule: { fixedRate: 100 }, runTime: 1e6 };
    const relay = await startRelay(redis);
    await startNode({ ...options, connection: relay.url });
    await eventually(() => expect(starts()).toHaveLength(1));
    await startNode(options);
    relay.cut();
    await eventually(() => expect(notes().map(({ event }) => event)).toEqual(['start', 'WORKER_LOST', 'start']));
  });

  test('a Redis that has lost its data repeats no run', async () => {
    await startNode({ schedule: { fixedRate: 500 }, runTime: 0 });
    await eventually(() => expect(starts().length).toBeGreaterThan(1));
    await redis.stop();
    await redis.start();
    const before = starts().length;
    await eventually(() => expect(starts().length).toBeGreaterThan(before + 1));
    const dues = starts().map(({ due }) => due);
    expect(dues.filter((due, index) => due - dues[index - 1] < 500)).toEqual([]);
  });

  test('start-up names a schedule with no lock, and a lock that another schedule has used', async () => {
    const logger = recordingLogger();
    const locks = new RedisScheduleLocks({ connection: redis.url });
    const [first, second] = [1, 2].map(() => new TaskScheduler({ locks, logger }));
    cleanUps.push(() => [first.stop(), second.stop()] && locks.close());
    const run = jest.fn();
    first.schedule(() => {}, { cron: '@yearly' });
    first.schedule(() => {}, { cron: '@yearly', lock: false });
    first.schedule(run, { fixedRate: '1h', lock: 'it' });
    await eventually(() => expect(run).toHaveBeenCalled());
    second.schedule(run, { fixedRate: '2h', lock: 'it' });
    await eventually(() =>
      expect(logger.problems().map(({ message }) => message)).toEqual([
        expect.stringContaining('each process that shares the locks'),
        expect.stringContaining('another schedule'),
      ]),
    );
    expect(await redis.keys('*schedules*')).toEqual(['deferral:v1:schedules:1:it']);
  });
});
