import { deadlineHeaders, MockWebRequest, PooledTaskExecutor, WebAsyncManager, WebAsyncTask } from '@deferral/core';
import { never, useFakeClock, watch } from '#test/tasks';

const advance = useFakeClock();

test.each([
  [{ maxRunTime: 200 }, '200'],
  [{ maxRunTime: 200, timeout: 5000 }, '200'],
  [{ maxRunTime: 5000, timeout: 300 }, '300'],
])('a task with %j tells the next service the earliest of its limits', async (options, budget) => {
  const headers = watch(new PooledTaskExecutor().submit(deadlineHeaders, options));
  await advance();
  expect(headers.outcome).toMatchObject({ 'connect-timeout-ms': budget });
});

test('nested work that misses the end of maxRunTime a moment early still leads to the fallback', async () => {
  const inner = new PooledTaskExecutor();
  const task = new WebAsyncTask(({ deadline }) => inner.submit(never, { deadline: deadline - 1 }), { maxRunTime: 200 });
  task.onTimeout(() => 'fallback');
  const answer = watch(new WebAsyncManager(new MockWebRequest()).resolve(() => task));
  await advance(200);
  expect(answer.outcome).toBe('fallback');
});
