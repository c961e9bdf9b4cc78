import { PassThrough } from 'node:stream';
import {
  MockWebRequest,
  PooledTaskExecutor,
  ResponseBodyEmitter,
  SseEmitter,
  StreamingResponseBody,
  WebAsyncManager,
} from '@deferral/core';
import { never, sleep, useFakeClock, watch } from '#test/tasks';

const tick = useFakeClock();
const TIMEOUT = 'ASYNC_REQUEST_TIMEOUT';
const handle = (value, options = {}) =>
  watch(new WebAsyncManager(new MockWebRequest(), { timeout: 0, ...options }).resolve(() => value));

test('each send starts the wait afresh, and a heartbeat does not', async () => {
  const onTimeout = jest.fn();
  const emitter = new SseEmitter({ idleTimeout: 100, heartbeat: 30 }).onTimeout(onTimeout);
  handle(emitter);
  for (let count = 0; count < 5; count++) {
    emitter.send('x');
    await tick(99);
  }
  expect(onTimeout).not.toHaveBeenCalled();
  await tick(1);
  expect([onTimeout.mock.calls.length, emitter.signal.reason.code]).toEqual([1, TIMEOUT]);
});

test('events that are relayed as bytes get no heartbeat, which could fall inside one', async () => {
  async function* relay() {
    yield Buffer.from('data: ha');
    await sleep(40_000);
    yield Buffer.from('lf\n\n');
  }
  const response = watch(
    new WebAsyncManager(new MockWebRequest({ headers: { accept: 'text/event-stream' } }), { timeout: 0 }).resolve(
      relay,
    ),
  );
  await tick(40_000);
  expect(String(response.outcome.read())).toBe('data: half\n\n');
  response.outcome.destroy();
  await tick();
});

test.each([
  ['an emitter', () => new ResponseBodyEmitter()],
  ['a writer', () => new StreamingResponseBody(never)],
  ['an iterable', () => ({ [Symbol.asyncIterator]: () => ({ next: never }) })],
  ['a plain stream', () => new PassThrough()],
])("%s that never begins times out by the route's limit", async (_, create) => {
  const response = handle(create(), { idleTimeout: 100 });
  await tick(99);
  expect(response.outcome).toBe('pending');
  await tick(10);
  expect([response.error.limit, jest.getTimerCount()]).toEqual(['idle', 0]);
});

test("a stream's own limit beats the route's, and 0 is none", async () => {
  const response = handle(new ResponseBodyEmitter({ idleTimeout: 0 }), { idleTimeout: 100 });
  await tick(1000);
  expect(response.outcome).toBe('pending');
});

test.each([
  [
    'an emitter',
    (block, emitter = new ResponseBodyEmitter()) => {
      emitter.send(block);
      return emitter;
    },
  ],
  [
    'a plain stream',
    (block, stream = new PassThrough()) => {
      stream.write(block);
      return stream;
    },
  ],
])('%s is not idle while its client is behind', async (_, create) => {
  const response = handle(create(Buffer.alloc(200_000)), { idleTimeout: 100 });
  await tick(1000);
  const body = response.outcome.on('error', () => {});
  expect([body.destroyed, body.readableLength]).toEqual([false, 200_000]);
  body.resume();
  await tick(200);
  expect(body.destroyed).toBe(true);
});

test('a writer is not idle while it waits for a slot', async () => {
  const executor = new PooledTaskExecutor({ corePoolSize: 1 });
  executor.execute(() => sleep(500));
  const response = handle(new StreamingResponseBody((output) => output.end('x'), { executor, idleTimeout: 100 }));
  await tick(600);
  expect(String(response.outcome.read())).toBe('x');
});
