import { PooledTaskExecutor } from '@deferral/core';
import { recordingLogger, sleep } from '#test/tasks';
import { RecentRefusals } from './recent-refusals';

/** One slot and two places in the queue, all taken, and a refusal of the kind `large`. */
async function refusing() {
  const executor = new PooledTaskExecutor({ corePoolSize: 1, queueCapacity: 2, logger: recordingLogger() });
  const releases = [];
  const tasks = Array.from({ length: 3 }, () => {
    const held = new Promise((release) => releases.push(release));
    return executor.submit(() => held);
  });
  const error = await executor.submit(() => {}).catch((error) => error);
  const finish = async (count) => {
    for (const release of releases.splice(0, count)) release();
    await Promise.all(tasks.splice(0, count));
  };
  const refusals = new RecentRefusals();
  const note = () => refusals.note('large', executor, error);
  const places = (kind = 'large', on = executor) =>
    Array.from({ length: 5 }, () => refusals.takePlace(kind, on)).filter(Boolean).length;
  return { executor, note, places, finish };
}

test('of requests that ask together, one goes on for each task that has ended since the refusal', async () => {
  const { note, places, finish } = await refusing();
  // A refusal lapses by the real clock, which a busy machine must not move.
  const clock = jest.spyOn(performance, 'now').mockReturnValue(performance.now());
  try {
    note();
    expect([places(), places('small')]).toEqual([0, 5]);
    await finish(2);
    expect([places(), places()]).toEqual([2, 0]);
    await finish(1);
    expect(places()).toBe(5);
  } finally {
    clock.mockRestore();
  }
});

test('a refusal says nothing of another executor', async () => {
  const [one, other] = [await refusing(), await refusing()];
  one.note();
  expect(one.places('large', other.executor)).toBe(5);
  await Promise.all([one.finish(3), other.finish(3)]);
});

test('a refusal lapses, so that the executor is asked again', async () => {
  const { note, places, finish } = await refusing();
  note();
  await sleep(150);
  expect(places()).toBe(5);
  await finish(3);
});
