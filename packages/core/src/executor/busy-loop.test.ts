import { PooledTaskExecutor, SimpleAsyncTaskExecutor } from '@deferral/core';
import { recordingLogger, sleep, useFakeClock, watch } from '#test/tasks';

const tick = useFakeClock();
const { setImmediate: realSetImmediate } = globalThis;
const turn = () => new Promise((resolve) => realSetImmediate(resolve));
const compute = (ms) => jest.advanceTimersByTime(ms);

/** Leaves the executor with one task that waits for the event loop, until the caller next awaits a turn. */
async function holdLoop(executor) {
  await turn();
  executor.submit(() => void compute(10), { kind: 'busy' });
  executor.submit(() => sleep(100));
  await Promise.resolve();
  await Promise.resolve();
}

test('the wait for the event loop does not count against maxRunTime', async () => {
  const executor = new PooledTaskExecutor({ maxRunTime: 30 });
  const tasks = Array.from({ length: 20 }, (_, index) => executor.submit(() => compute(5) ?? index));
  expect(await Promise.all(tasks)).toEqual([...tasks.keys()]);
});

test.each([{ corePoolSize: 4 }, { adaptive: true }])(
  'a pool with %j grows for a burst that comes while the loop is busy for a moment',
  async (options) => {
    const executor = new PooledTaskExecutor({ ...options, maxPoolSize: 100, logger: recordingLogger() });
    const submit = () => watch(executor.submit(() => sleep(100).then(() => 'done'), { timeout: 300 }));
    submit();
    await tick(100);
    await holdLoop(executor);
    const burst = Array.from({ length: 80 }, submit);
    await turn();
    await tick(300);
    expect(burst.filter(({ outcome }) => outcome !== 'done')).toHaveLength(0);
  },
);

test('a SimpleAsyncTaskExecutor starts every task, whatever came while the loop was busy', async () => {
  const executor = new SimpleAsyncTaskExecutor();
  let release;
  const gate = new Promise((resolve) => (release = resolve));
  for (let count = 0; count < 5; count++) executor.submit(() => gate);
  await holdLoop(executor);
  release();
  for (let count = 0; count < 5; count++) await Promise.resolve();
  let started = 0;
  for (let count = 0; count < 5; count++) executor.submit(() => ++started && sleep(60_000));
  await turn();
  await tick(10);
  expect(started).toBe(5);
});
