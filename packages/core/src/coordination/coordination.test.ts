import { AsyncQueue, InMemoryDeferredResultRegistry, MockWebRequest } from '@deferral/core';
import { useFakeClock, watch } from '#test/tasks';

const tick = useFakeClock();

describe('the in-memory registry', () => {
  const wait = (registry, key, options?, request = new MockWebRequest()) =>
    watch(request.resolve(registry.park(key, options)));

  test("answers a key's waiters, keeps the result for a time, and cleans up", async () => {
    const registry = new InMemoryDeferredResultRegistry({ retention: 2000 });
    const waiters = [wait(registry, 'a'), wait(registry, 'a'), wait(registry, 'b')];
    await registry.complete('a', 'ready');
    await registry.fail('b', new Error('burnt'));
    await tick(1999);
    waiters.push(wait(registry, 'a'));
    await tick(1);
    waiters.push(wait(registry, 'a', { timeout: 10, timeoutResult: 'expired' }));
    await tick(10);
    expect(waiters.map(({ outcome }) => outcome)).toEqual(['ready', 'ready', 'burnt', 'ready', 'expired']);
    expect([registry.waiterCount, registry.retainedCount, jest.getTimerCount()]).toEqual([0, 0, 0]);
  });

  test('forgets a waiter that left, and one that no handler returned', async () => {
    const registry = new InMemoryDeferredResultRegistry();
    const request = new MockWebRequest();
    wait(registry, 'left', {}, request);
    wait(registry, 'patient', { timeout: 0 });
    registry.park('orphan');
    request.disconnect();
    await tick(70_000);
    expect(registry.waitingKeys()).toEqual(['patient']);
  });

  test('is bounded, and can forget and close', async () => {
    const registry = new InMemoryDeferredResultRegistry({ maxWaiters: 2, maxRetained: 2 });
    for (const key of ['evicted', 'forgotten', 'kept']) await registry.complete(key, key);
    await registry.forget('forgotten');
    const waiters = ['evicted', 'forgotten', 'kept'].map((key) => wait(registry, key, { timeoutResult: 'closed' }));
    expect(() => registry.park('one too many')).toThrow('no room');
    await registry.close();
    await tick();
    expect(waiters.map(({ outcome }) => outcome)).toEqual(['closed', 'closed', 'kept']);
    expect(jest.getTimerCount()).toBe(0);
  });
});

describe('AsyncQueue', () => {
  test('is first in, first out, refuses when full, and drains after closing', async () => {
    const queue = new AsyncQueue({ capacity: 2 });
    const first = queue.take();
    expect([1, 2, undefined, 4].map((item) => queue.offer(item))).toEqual([true, true, true, false]);
    queue.close();
    const rest = [];
    for await (const item of queue) rest.push(item);
    expect([await first, rest, queue.offer(5)]).toEqual([1, [2, undefined], false]);
    await expect(queue.take()).rejects.toMatchObject({ code: 'CLOSED' });
  });

  test('a take that is given up loses no item', async () => {
    const queue = new AsyncQueue();
    const controller = new AbortController();
    const iterator = queue[Symbol.asyncIterator]();
    const takes = [
      queue.take({ timeout: 10 }),
      queue.take(controller),
      iterator.next(),
      queue.take({ timeout: 500 }),
    ].map(watch);
    controller.abort('stop');
    await iterator.return();
    await tick(10);
    queue.offer('item');
    await tick();
    expect(takes.map(({ outcome }) => outcome)).toEqual(['ASYNC_REQUEST_TIMEOUT', 'stop', { done: true }, 'item']);
    expect(jest.getTimerCount()).toBe(0);
  });
});
