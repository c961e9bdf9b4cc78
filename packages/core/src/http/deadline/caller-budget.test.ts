import {
  AsyncSupportConfigurer,
  DeferredResult,
  deadlineHeaders,
  MockWebRequest,
  SseEmitter,
  WebAsyncManager,
  WebAsyncTask,
} from '@deferral/core';
import { never, sleep, useFakeClock, watch } from '#test/tasks';

const tick = useFakeClock();
const TIMEOUT = 'ASYNC_REQUEST_TIMEOUT';
const GRPC = 'grpc-timeout';
const ENVOY = 'x-envoy-expected-rq-timeout-ms';
const CONNECT = 'connect-timeout-ms';

function handle(headers, handler, { timeout = 0, accepts = true } = {}) {
  const configure = (configurer) => configurer.acceptCallerDeadlines(accepts);
  const request = new MockWebRequest({ headers, configure });
  return watch(new WebAsyncManager(request, { timeout }).resolve(() => handler(request)));
}

/** The time that a handler finds left, 'none', or the code of the refusal. */
async function timeLeft(headers, options?) {
  const response = handle(headers, ({ deadline }) => (deadline ? deadline - Date.now() : 'none'), options);
  await tick();
  return response.outcome;
}

test.each([
  [GRPC, '2H', 7_200_000],
  [GRPC, '2M', 120_000],
  [GRPC, '2S', 2000],
  [GRPC, '2m', 2],
  [GRPC, '250000u', 250],
  [GRPC, '99999999n', 99],
  [GRPC, '00000500m', 500],
  [GRPC, '900m, 300m', 300],
  [ENVOY, '1500', 1500],
  [CONNECT, '1500', 1500],
  [CONNECT, '2147483647', 2_147_483_647],
])('%s: %s leaves %d ms', async (name, value, left) => {
  expect(await timeLeft({ [name]: value })).toBe(left);
});

test.each([
  ...['', '500', 'm', '5s', '5h', '5ms', '-5m', '+5m', '1.5S', '5 m', '000000005m', '99999999H'].map((v) => [GRPC, v]),
  ...['', '0', '00', '-1', '1.5', '1e3', '0x10', '5m', '1,000', 'NaN', '9'.repeat(400)].map((v) => [ENVOY, v]),
  ...['', '-1', '1.5', '1e3', '5m', '1,000', '00000000005', '9999999999', '５'].map((v) => [CONNECT, v]),
])('%s: %j sets no limit', async (name, value) => {
  expect(await timeLeft({ [name]: value })).toBe('none');
});

test('the shortest of several budgets counts, and nonsense beside it does no harm', async () => {
  expect(await timeLeft({ [GRPC]: '1S', [ENVOY]: '400', [CONNECT]: 'soon' })).toBe(400);
});

test("a budget never lengthens the route's time", async () => {
  expect(await timeLeft({ [GRPC]: '1H' }, { timeout: 300 })).toBe(300);
});

test('budgets are ignored unless they are accepted', async () => {
  const request = new MockWebRequest({ headers: { [GRPC]: '0m' } });
  expect([await request.resolve('served'), await timeLeft({ [GRPC]: '5m' }, { accepts: false })]).toEqual([
    'served',
    'none',
  ]);
  expect(() => new AsyncSupportConfigurer().acceptCallerDeadlines('false')).toThrow('must be true or false');
});

test.each([
  [GRPC, '0m'],
  [GRPC, '0n'],
  [GRPC, '999u'],
  [CONNECT, '0'],
])('%s: %s is spent, so the handler is not called', async (name, value) => {
  const handler = jest.fn();
  const response = handle({ [name]: value }, handler);
  await tick();
  expect([response.outcome, response.error.status, handler.mock.calls, jest.getTimerCount()]).toEqual([
    TIMEOUT,
    503,
    [],
    0,
  ]);
});

describe.each([0, 60_000])("a value's own timeout of %d", (timeout) => {
  test.each([
    ['a WebAsyncTask', () => new WebAsyncTask(never, { timeout })],
    ['a DeferredResult', () => new DeferredResult({ timeout })],
    ['an emitter', () => new SseEmitter({ timeout })],
    ['a value that comes late', () => sleep(150).then(() => new DeferredResult({ timeout }))],
    ['an AsyncContext', (request) => request.startAsync().setTimeout(timeout) && undefined],
    ['a fallback', () => new WebAsyncTask(never, { timeout: 50 }).onTimeout(() => new DeferredResult({ timeout }))],
  ])("ends with the caller's time, for %s", async (_, handler) => {
    const response = handle({ [GRPC]: '200m' }, handler);
    await tick(199);
    expect(response.outcome).toBe('pending');
    await tick(1);
    expect(response.outcome).toBe(TIMEOUT);
  });
});

test("a ready fallback is still sent when the caller's time runs out", async () => {
  const response = handle({ [GRPC]: '200m' }, () => new WebAsyncTask(never).onTimeout(() => 'stale'));
  await tick(200);
  expect(response.outcome).toBe('stale');
});

test("a fallback's task is not started after the caller's time", async () => {
  const fallback = jest.fn();
  const response = handle({ [GRPC]: '200m' }, () => new WebAsyncTask(never).onTimeout(() => fallback));
  await tick(210);
  expect([response.outcome, fallback.mock.calls]).toEqual([TIMEOUT, []]);
});

describe('deadlineHeaders', () => {
  const within = (left) => deadlineHeaders({ signal: new AbortController().signal, deadline: Date.now() + left });

  test('give the time that a task has left', async () => {
    const response = handle({ [ENVOY]: '500' }, () => (task) => sleep(120).then(() => deadlineHeaders(task)));
    await tick(120);
    expect(response.outcome).toEqual({ [GRPC]: '380m', [CONNECT]: '380' });
  });

  test('are empty with no deadline, and zero after it', async () => {
    const response = handle({}, deadlineHeaders);
    await tick();
    expect([response.outcome, within(-5)]).toEqual([{}, { [GRPC]: '0m', [CONNECT]: '0' }]);
  });

  test.each([1, 99_999_999, 100_000_000, 2_000_000_000])('each read back as %d ms', async (left) => {
    const headers = within(left);
    expect([await timeLeft({ [GRPC]: headers[GRPC] }), await timeLeft({ [CONNECT]: headers[CONNECT] })]).toEqual([
      left,
      left,
    ]);
  });

  test.each([undefined, 'http://stock', {}, new AbortController().signal])('refuse %p as the task', (task) => {
    expect(() => deadlineHeaders(task)).toThrow('task must be a TaskContext or a WebRequest');
  });
});
