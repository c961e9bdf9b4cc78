import { InMemoryOperations, MockWebRequest } from '@deferral/core';
import { never, recordingLogger, sleep, useFakeClock, watch, work } from '#test/tasks';

const tick = useFakeClock();

test('by default a route waits a second, the work has an hour, and its end is kept for a day', async () => {
  const operations = new InMemoryOperations();
  const answer = watch(new MockWebRequest().resolve(operations.define('stuck', never).start()));
  await tick(999);
  expect(answer.outcome).toBe('pending');
  await tick(1);
  expect(answer.outcome).toMatchObject({ status: 202 });
  const statusAfter = async (time) => {
    await tick(time);
    return (await operations.get(answer.outcome.body.id))?.status;
  };
  expect([await statusAfter(3_598_000), await statusAfter(2000)]).toEqual(['Running', 'Failed']);
  expect(jest.getTimerCount()).toBe(0);
  expect([await statusAfter(86_398_000), await statusAfter(2000)]).toEqual(['Failed', undefined]);
});

test('a quick answer with no key leaves nothing behind', async () => {
  const operations = new InMemoryOperations();
  const quick = operations.define('quick', ({ id, progress }) => progress(0.5) ?? id);
  const answer = watch(new MockWebRequest().resolve(quick.start()));
  await tick(1);
  expect(answer.outcome).toMatch(/^[\da-f-]{36}$/);
  expect([await operations.get(answer.outcome), jest.getTimerCount()]).toEqual([undefined, 0]);
});

test('past maxRetainedBytes new work is refused until the oldest expires, and no key is dropped', async () => {
  const logger = recordingLogger();
  const operations = new InMemoryOperations({ maxRetainedBytes: 25_000, retention: 60_000, logger });
  const run = jest.fn(() => 'x'.repeat(10_000));
  const large = operations.define('large', run);
  const ids = [];
  for (const key of ['a', 'b', 'c']) {
    ids.push(await large.submit(undefined, { key }));
    await tick(10_000);
  }
  for (const key of ['d', undefined]) {
    await expect(large.submit(undefined, { key })).rejects.toMatchObject({
      code: 'TASK_REJECTED',
      retryAfterSeconds: 30,
      cause: { message: expect.stringContaining('maxRetainedBytes') },
    });
  }
  expect(await large.submit(undefined, { key: 'a' })).toBe(ids[0]);
  expect(run).toHaveBeenCalledTimes(3);
  expect(logger.problems()).toMatchObject([{ message: expect.stringContaining('maxRetainedBytes') }]);
  await tick(30_001);
  await large.submit(undefined, { key: 'd' });
  await tick(1);
  expect(run).toHaveBeenCalledTimes(4);
});

test('a full backlog is worked off with nothing shed', async () => {
  const operations = new InMemoryOperations();
  const slow = operations.define('slow', () => sleep(1000).then(() => 'done'));
  const results = [];
  for (let count = 0; count < 1000; count++) results.push(watch(slow.result(await slow.submit())));
  await expect(slow.submit()).rejects.toMatchObject({ reason: 'full' });
  await tick(101_000);
  expect(new Set(results.map(({ outcome }) => outcome))).toEqual(new Set(['done']));
});

test('what closing cuts short fails with a code, and its waiters are told', async () => {
  const operations = new InMemoryOperations();
  const slow = operations.define('slow', ({ signal }) => work(60_000, signal), { concurrency: 1 });
  const results = [watch(slow.result(await slow.submit())), watch(slow.result(await slow.submit()))];
  const closed = watch(operations.close());
  await tick(10_001);
  expect([closed, ...results].map(({ outcome }) => outcome)).toEqual([
    false,
    'OPERATION_INTERRUPTED',
    'OPERATION_INTERRUPTED',
  ]);
  expect(jest.getTimerCount()).toBe(0);
});

test.each([
  [(operations) => operations.define('a:b', never), 'the name must be'],
  [(operations) => operations.define('a', never, { timeout: 0 }), 'timeout must be'],
  [(operations) => ['a', 'a'].map((name) => operations.define(name, never)), 'named "a" already'],
  [(operations) => operations.define('a', never).start(1, { wiat: 1 }), 'unknown option "wiat"'],
  [() => new InMemoryOperations({ retention: '1d' }), 'retention must be'],
])('a mistake fails at once (%#)', (act, message) => {
  expect(() => act(new InMemoryOperations())).toThrow(message);
});
