// In a file of its own, since no registry or broadcaster may have been made.
import { AsyncLocalStorage } from 'node:async_hooks';
import { DeferredResult, MockWebRequest, WebAsyncManager } from '@deferral/core';
import { sleep, useFakeClock } from '#test/tasks';

const tick = useFakeClock();

async function serve(afterAwait) {
  const request = new MockWebRequest();
  new WebAsyncManager(request).resolve(() => sleep(10).then(afterAwait)).finally(() => request.close(true));
  await tick(100);
}

test('only a program that has dropped a result pays for following its handlers, and its next is released', async () => {
  const run = jest.spyOn(AsyncLocalStorage.prototype, 'run');
  const [returned, dropped] = [jest.fn(), jest.fn()];
  await serve(() => 'plain');
  await serve(() => new DeferredResult({ timeout: 10, timeoutResult: 'late' }).onCompletion(returned));
  await serve(() => [new DeferredResult()].length);
  expect([returned.mock.calls.length, run.mock.calls.length]).toEqual([1, 0]);

  await serve(() => void new DeferredResult().onCompletion(() => {}));
  await serve(() => void new DeferredResult().onCompletion(dropped));
  expect(dropped).toHaveBeenCalledTimes(1);
  run.mockRestore();
});
