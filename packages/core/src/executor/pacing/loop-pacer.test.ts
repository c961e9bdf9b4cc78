import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { PooledTaskExecutor } from '@deferral/core';
import { sleep } from '#test/tasks';

function compute(ms) {
  for (const end = performance.now() + ms; performance.now() < end; );
}

test.each([
  ['at once', () => compute(9), {}],
  ['after an await', () => Promise.resolve().then(() => compute(9)), { corePoolSize: 2 }],
])('waiting connections are taken in before more tasks that compute %s', async (_, task, options) => {
  const executor = new PooledTaskExecutor(options);
  const startedBefore = [];
  const server = createServer((socket) => startedBefore.push(executor.stats().completedCount) && socket.destroy());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const tasks = Array.from({ length: 60 }, () => executor.submit(task));
  for (let count = 0; count < 40; count++) connect(server.address().port, '127.0.0.1').on('error', () => {});
  await Promise.all(tasks);
  server.close();
  // One connection for each task would take 40 of them.
  expect(startedBefore).toHaveLength(40);
  expect(startedBefore.at(-1)).toBeLessThan(20);
});

test('tasks that compute after their I/O are started no faster than the loop gets through them', async () => {
  const executor = new PooledTaskExecutor({ corePoolSize: 50 });
  let inFlight = 0;
  const peaks = [];
  const task = async () => {
    peaks.push(++inFlight);
    await sleep(8);
    compute(4);
    inFlight--;
  };
  await Promise.all(Array.from({ length: 20 }, () => executor.submit(task)));
  await Promise.all(Array.from({ length: 60 }, () => executor.submit(task)));
  expect(Math.max(...peaks.slice(0, 20))).toBeGreaterThan(10);
  expect(Math.max(...peaks.slice(20))).toBeLessThan(25);
});

test('time that a test moves by hand is not taken for work', async () => {
  jest.useFakeTimers();
  const executor = new PooledTaskExecutor({ corePoolSize: 1 });
  const started = [];
  for (const id of [1, 2]) executor.submit(() => started.push(id) && sleep(100));
  const flush = async () => {
    for (let job = 0; job < 10; job++) await Promise.resolve();
  };
  await flush();
  jest.advanceTimersByTime(100);
  await flush();
  jest.useRealTimers();
  expect(started).toEqual([1, 2]);
});

test('tasks that wait only for the event loop are queued by priority, and do not count against the capacity', async () => {
  const executor = new PooledTaskExecutor({ corePoolSize: 10, queueCapacity: 0 });
  const ran = [];
  const submit = (priority) => executor.submit(() => ran.push(priority) && compute(9), { priority });
  const first = [submit(0), submit(0)];
  await first[0];
  const rest = [1, 2, 3].map(submit);
  expect(executor.stats()).toMatchObject({ activeCount: 1, queueSize: 3 });
  await Promise.all([...first, ...rest]);
  expect(ran).toEqual([0, 0, 3, 2, 1]);
});
