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

const MOMENTS = {
  'at once': (rest) => rest(),
  'after an await': (rest) => sleep(10).then(rest),
  'in a Callable': (rest) => () => sleep(10).then(rest),
};

describe.each(Object.keys(ENDINGS))('when a handler %s', (ending) => {
  test.each(Object.keys(MOMENTS))('the waiter, subscription and result that it made %s are released', async (when) => {
    const [registry, broadcaster] = [new InMemoryDeferredResultRegistry(), new InMemoryBroadcaster()];
    const onCompletion = jest.fn();
    let signal;
    const rest = () => {
      registry.park('key', { timeout: 0 });
      broadcaster.subscribe('topic', new SseEmitter({ timeout: 0 }));
      new DeferredResult().onCompletion(onCompletion);
      signal = new DeferredResult().signal;
      return ENDINGS[ending]();
    };
    const response = serve(() => MOMENTS[when](rest));
    await tick(100);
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
])(
  'a waiter with a timeout of %d that is parked after its request has ended leaves after %d ms',
  async (timeout, age) => {
    const registry = new InMemoryDeferredResultRegistry();
    serve(() => void sleep(10).then(() => registry.park('key', { timeout })));
    await tick(10);
    await tick(age - 1);
    expect(registry.waiterCount).toBe(1);
    await tick(1);
    expect([registry.waiterCount, jest.getTimerCount()]).toEqual([0, 0]);
  },
);

test('the end of one request leaves the waiter that another has yet to return', async () => {
  const registry = new InMemoryDeferredResultRegistry({ retention: 0 });
  const parkAndReturnAfter = (time) => async () => {
    await sleep(10);
    const waiter = registry.park('key', { timeout: 100 });
    await sleep(time);
    return time > 100 ? waiter : 'cached';
  };
  const [quick, slow] = [serve(parkAndReturnAfter(50)), serve(parkAndReturnAfter(5000))];
  await tick(4000);
  expect([quick.outcome, registry.waiterCount]).toEqual(['cached', 1]);
  await registry.complete('key', 'not missed');
  await tick(2000);
  expect(slow.outcome).toBe('not missed');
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
