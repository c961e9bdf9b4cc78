import { PooledTaskExecutor } from '@deferral/core';
import { backend, simulate } from '#test/simulation';
import { never, recordingLogger, sleep } from '#test/tasks';

const executor = () => new PooledTaskExecutor({ adaptive: true, maxPoolSize: 10_000, logger: recordingLogger() });

test.each([
  [0, 40, 300, 1],
  [0, 40, 750, 1],
  [0, 2, 750, 1],
  [0, 40, 550, 4],
  [2, 40, 550, 1],
])(
  '%d tasks a second before an outage and %d after, of %d ms, in %d kinds: all are served within three seconds',
  async (before, after, ms, kinds) => {
    const task = () => sleep(performance.now() > 10_000 && performance.now() < 25_000 ? 30_000 : ms);
    const options = (random) => ({ timeout: 1000, kind: `route ${Math.floor(random() * kinds)}` });
    const flows = [{ rate: (at) => (at < 10_000 ? before : after), task, options }];
    const run = await simulate({ executor, flows, seconds: 60 });
    expect(run.samples.some(({ overloaded }) => overloaded)).toBe(true);
    expect(run.shareServed(28)).toBeGreaterThan(0.98);
  },
);

test('tasks that have no deadline and never end do not keep their kind shut', async () => {
  const call = backend(() => (performance.now() < 15_000 ? 2 : 100));
  const flows = [{ rate: (at) => (at < 3000 ? 10 : 60), task: () => call(() => 100), options: { timeout: 1000 } }];
  const events = Array.from({ length: 10 }, () => [14_000, ({ submit }) => submit({ task: never })]);
  const run = await simulate({ executor, flows, events, seconds: 40 });
  expect([run.limitAt(14) < 10, run.shareServed(26)]).toEqual([true, 1]);
});
