import { AsyncLocalStorage } from 'node:async_hooks';
import { AsyncSupport, AsyncWebRequest, DeferredResult, SseEmitter, WebAsyncManager } from '@deferral/core';
import { never, useFakeClock, watch } from '#test/tasks';

const tick = useFakeClock();

/** An adapter with only the members that it must have. */
class OwnRequest extends AsyncWebRequest {
  method = 'GET';
  path = '/';
  route = undefined;
  responseStatus = 200;
  asyncStarts = 0;
  getParameter() {}
  getHeader() {}
  getResponseHeader() {}
  setResponseHeader() {}
  onAsyncStarted() {
    this.asyncStarts++;
  }
}

const create = () => new OwnRequest(new AsyncSupport());

test('a manager resolves one call, and a second one can answer its timeout', async () => {
  const request = create();
  const manager = new WebAsyncManager(request, { timeout: 50 });
  const first = watch(manager.resolve(() => never));
  await tick(50);
  const second = watch(new WebAsyncManager(request, { timeout: 50 }).resolve(() => () => 'handled'));
  const again = watch(manager.resolve(() => 'x'));
  await tick();
  expect([first, second, again].map(({ outcome }) => outcome)).toEqual([
    'ASYNC_REQUEST_TIMEOUT',
    'handled',
    'ILLEGAL_STATE',
  ]);
  expect(request.asyncStarts).toBe(1);
});

test('a second manager runs beside an open stream, and both end with the request', async () => {
  const request = create();
  const emitter = new SseEmitter({ timeout: 0, heartbeat: 0 });
  emitter.send('x');
  await new WebAsyncManager(request).resolve(() => emitter);
  const beside = watch(new WebAsyncManager(request, { timeout: 50 }).resolve(() => new DeferredResult()));
  expect(request.deadline).toBeUndefined();
  request.close(false);
  await tick();
  expect([beside.outcome, emitter.signal.aborted, jest.getTimerCount()]).toEqual(['CLIENT_DISCONNECTED', true, 0]);
  expect(await request.support.drain({ timeout: 10 })).toBe(true);
});

test('the adapter hears of a disconnect before the completion callbacks run', async () => {
  const request = create();
  const events = [];
  request.onCompletion(() => events.push('completed'));
  new WebAsyncManager(request).resolve(never).catch(({ code }) => events.push(code));
  request.close(false);
  await tick();
  expect(events).toEqual(['CLIENT_DISCONNECTED', 'completed']);
});

test('callbacks see a value that the handler entered', async () => {
  const storage = new AsyncLocalStorage();
  const request = create();
  let seen;
  storage.run('outer', () =>
    new WebAsyncManager(request).resolve(() => {
      storage.enterWith('entered');
      request.onCompletion(() => {
        seen = storage.getStore();
      });
    }),
  );
  storage.run('closer', () => request.close(true));
  expect(seen).toBe('entered');
});
