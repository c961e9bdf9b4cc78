import {
  DeferredResult,
  InMemoryBroadcaster,
  InMemoryDeferredResultRegistry,
  MockWebRequest,
  PooledTaskExecutor,
  SseEmitter,
  WebAsyncManager,
} from '@deferral/core';
import { sleep, useFakeClock, watch, work } from '#test/tasks';

const tick = useFakeClock();

/** Gives the handler's outcome, and ends its request once that has come. */
function serve(handler) {
  const request = new MockWebRequest();
  return watch(new WebAsyncManager(request).resolve(handler).finally(() => request.close(true)));
}

const ENDINGS = {
  'returns a value': () => 'cached',
  'returns a value later': () => sleep(50).then(() => 'cached'),
  'returns another DeferredResult': () => new DeferredResult({ timeout: 50, timeoutResult: 'cached' }),
  'fails later': () => sleep(50).then(() => Promise.reject(new Error('cached'))),
};

describe.each(Object.keys(ENDINGS))('when a handler %s', (ending) => {
  test('its waiter, its subscription and its own result are released as the request ends', async () => {
    const [registry, broadcaster] = [new InMemoryDeferredResultRegistry(), new InMemoryBroadcaster()];
    const onCompletion = jest.fn();
    let signal;
    const response = serve(() => {
      registry.park('key', { timeout: 0 });
      broadcaster.subscribe('topic', new SseEmitter({ timeout: 0 }));
      new DeferredResult().onCompletion(onCompletion);
      signal = new DeferredResult().signal;
      return ENDINGS[ending]();
    });
    expect([registry.waiterCount, broadcaster.subscriberCount]).toEqual([1, 1]);
    await tick(50);
    expect([response.outcome, registry.waiterCount, broadcaster.subscriberCount]).toEqual(['cached', 0, 0]);
    expect([onCompletion.mock.calls.length, signal.aborted]).toEqual([1, true]);
    await broadcaster.close();
    expect(jest.getTimerCount()).toBe(0);
  });
});

test('a waiter stays for a handler that takes longer than its timeout to return it', async () => {
  const registry = new InMemoryDeferredResultRegistry({ retention: 0 });
  const response = serve(() => {
    const waiter = registry.park('key', { timeout: 100 });
    return sleep(5000).then(() => waiter);
  });
  await tick(4000);
  await registry.complete('key', 'not missed');
  await tick(1000);
  expect(response.outcome).toBe('not missed');
});

test.each([
  [100, 1000],
  [5000, 5000],
  [0, 60_000],
])('a waiter with a timeout of %d that is parked after an await leaves after %d ms', async (timeout, age) => {
  const registry = new InMemoryDeferredResultRegistry();
  serve(async () => {
    await null;
    registry.park('key', { timeout });
  });
  await tick(age - 1);
  expect(registry.waiterCount).toBe(1);
  await tick(1);
  expect([registry.waiterCount, jest.getTimerCount()]).toEqual([0, 0]);
});

test('a result whose end nothing waits for keeps its task, and can answer a later request', async () => {
  class Job extends DeferredResult {
    async run({ signal }) {
      await work(100, signal);
      this.setResult('done');
    }
  }
  let job;
  serve(() => {
    job = new Job();
    new PooledTaskExecutor().execute(job);
    return 'accepted';
  });
  await tick(50);
  const later = serve(() => job);
  await tick(50);
  expect(later.outcome).toBe('done');
});
