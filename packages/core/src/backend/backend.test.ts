import { getEventListeners } from 'node:events';
import {
  Async,
  Backend,
  detached,
  enableAsync,
  MockWebRequest,
  PooledTaskExecutor,
  WebAsyncManager,
} from '@deferral/core';
import { gate, never, recordingLogger, sleep, useFakeClock, watch, work } from '#test/tasks';

const advance = useFakeClock();
const create = (options = {}) => new Backend({ name: 'vendor', logger: recordingLogger(), ...options });
const lasting =
  (ms, result = 'done') =>
  ({ signal }) =>
    work(ms, signal).then(() => result);
const termsOf = ({ deadline, priority, tenant }) => ({ left: deadline && deadline - Date.now(), priority, tenant });

function serve(handler, options = { timeout: 1000 }) {
  const request = new MockWebRequest();
  return { request, answer: watch(new WebAsyncManager(request, options).resolve(handler)) };
}

test.each([
  [{ name: undefined }, 'name must be a string'],
  [{ concurrency: 0 }, 'concurrency must be an integer of at least 1, but was 0'],
  [{ ratePerSecond: 0 }, 'ratePerSecond must be'],
  [{ retries: 3 }, 'unknown option "retries"'],
  [{ retry: { maxAttempts: 3 } }, 'The retry of Backend vendor: unknown option "maxAttempts"'],
  [{ retry: { includes: [() => {}] } }, 'includes must be an array in which each item is a class'],
])('%j is refused', (options, message) => expect(() => create(options)).toThrow(message));

test('bad arguments reject', async () => {
  await expect(create().call(Promise.resolve())).rejects.toThrow('the work must be a function');
  await expect(create().call(never, { timeout: 5 })).rejects.toThrow('unknown option "timeout"');
  await expect(create().call(never, new AbortController().signal)).rejects.toThrow('task must be a TaskContext');
  await expect(create().call(never, { signal: 5 })).rejects.toThrow('signal must be an AbortSignal');
});

describe('a call takes the terms of', () => {
  test.each([
    ['a handler', (call) => call],
    ['a Callable', (call) => () => call],
  ])('%s', async (_name, handlerOf) => {
    const backend = create();
    const call = () => sleep(100).then(() => backend.call(termsOf));
    const { answer } = serve(handlerOf(call), { timeout: 1000, priority: 3 });
    await advance(100);
    expect(answer.outcome).toEqual({ left: 900, priority: 3 });
  });

  test('an @Async method, and not of the request that started it', async () => {
    const [backend, support] = [create(), enableAsync()];
    class Mailer {
      @Async({ timeout: 5000 })
      async send() {
        await sleep(2000);
        return backend.call(termsOf);
      }
    }
    let sent;
    serve(() => {
      sent = watch(new Mailer().send());
      return never();
    });
    await advance(2000);
    support.disable();
    expect(sent.outcome).toEqual({ left: 3000, priority: 0 });
  });

  test('a request that runs inside a task', async () => {
    const backend = create();
    let served;
    new PooledTaskExecutor().execute(() => {
      served = serve(() => backend.call(termsOf));
      return sleep(10);
    });
    await advance(10);
    expect(served.answer.outcome).toMatchObject({ left: 1000 });
  });

  test('a task that is passed, or nobody', async () => {
    const backend = create();
    const given = { deadline: Date.now() + 5000, priority: 2, tenant: 'acme' };
    const { answer } = serve(() =>
      Promise.all([backend.call(termsOf, given), backend.call(termsOf, {}), detached(() => backend.call(termsOf))]),
    );
    await advance();
    expect(answer.outcome).toEqual([{ left: 5000, priority: 2, tenant: 'acme' }, { priority: 0 }, { priority: 0 }]);
  });
});

test('when a request ends, its running call is aborted, its waiting call leaves, and no more start', async () => {
  const backend = create({ concurrency: 1 });
  const unwanted = jest.fn();
  let calls;
  const { request } = serve(() => {
    const late = sleep(20).then(() => backend.call(unwanted));
    calls = [backend.call(lasting(500)), backend.call(unwanted), late].map(watch);
    return never();
  });
  await advance(10);
  request.disconnect();
  await advance(10);
  expect(calls.map(({ outcome }) => outcome)).toEqual(Array(3).fill('CLIENT_DISCONNECTED'));
  expect([backend.stats(), unwanted.mock.calls]).toMatchObject([{ active: 0, queued: 0, calls: 3, attempts: 1 }, []]);
});

test.each([
  ['a handler', (action) => action],
  ['a Callable', (action) => () => action],
])('calls that %s leaves behind after its answer go on, past its deadline', async (_name, handlerOf) => {
  const backend = create({ concurrency: 1 });
  let calls;
  const { answer } = serve(
    handlerOf(async () => {
      const later = sleep(5000).then(() => backend.call(termsOf));
      calls = [backend.call(lasting(100)), backend.call(termsOf), backend.call(lasting(3000)), later].map(watch);
      await sleep(10);
      return 'answer';
    }),
  );
  await advance(10);
  await advance(5000);
  expect([answer, ...calls].map(({ outcome }) => outcome)).toEqual([
    'answer',
    'done',
    { priority: 0 },
    'done',
    { priority: 0 },
  ]);
});

test('a waiting call that is left behind is not refused for the deadline that it came with', async () => {
  const backend = create({ concurrency: 1 });
  backend.call(lasting(300));
  await advance(300);
  backend.call(lasting(900));
  let audit;
  serve(async () => {
    audit = watch(backend.call(lasting(300)));
    await sleep(10);
  });
  await advance(1200);
  expect(audit.outcome).toBe('done');
});

test('waiting calls go by priority, and the queue has a bound', async () => {
  const backend = create({ concurrency: 1, queueCapacity: 2 });
  const order = [];
  const calls = [0, 1, 5, 9].map((priority) =>
    watch(backend.call(() => sleep(10, order.push(priority)), { priority })),
  );
  await advance(30);
  expect([order, calls[3].error]).toMatchObject([[0, 5, 1], { status: 503, headers: { 'Retry-After': '1' } }]);
});

test('a call that cannot finish in time is refused at once', async () => {
  const backend = create({ concurrency: 1 });
  backend.call(lasting(400));
  await advance(400);
  const calls = [1, 2, 3].map(() => watch(backend.call(lasting(400), { deadline: Date.now() + 1000 })));
  await advance();
  expect(calls[2].error).toMatchObject({ status: 503, predicted: true, headers: { 'Retry-After': '1' } });
  await advance(800);
  expect([calls[0].outcome, calls[1].outcome]).toEqual(['done', 'done']);
});

test('timeout bounds each attempt from its start, is in its deadline, and ends no other call', async () => {
  const backend = create({ concurrency: 2, timeout: 500 });
  const calls = [lasting(900), lasting(400), lasting(400), termsOf].map((each) => watch(backend.call(each)));
  await advance(800);
  expect(calls.map(({ outcome }) => outcome)).toEqual([
    'ASYNC_REQUEST_TIMEOUT',
    'done',
    'done',
    { left: 500, priority: 0 },
  ]);
});

test('a call that ignores its signal keeps its slot, but for no more than ten timeouts', async () => {
  const backend = create({ concurrency: 1, timeout: 100 });
  const calls = [() => sleep(5000), () => 'next'].map((each) => watch(backend.call(each)));
  await advance(1099);
  expect(calls.map(({ outcome }) => outcome)).toEqual(['ASYNC_REQUEST_TIMEOUT', 'pending']);
  await advance(1);
  expect(calls[1].outcome).toBe('next');
  await advance(5000);
  expect(backend.stats().active).toBe(0);
});

test.each([
  ['found', () => undefined],
  ['passed', (task) => task],
  ['spread', (task) => ({ ...task, priority: 1 })],
  ['given by its signal', ({ signal }) => ({ signal })],
])('a call from inside a call, which is %s, borrows its slot and ends with it', async (_how, pass) => {
  const [backend, controller] = [create({ concurrency: 1, queueCapacity: 0 }), new AbortController()];
  let signal;
  const inner = (task) => {
    signal = task.signal;
    return never();
  };
  watch(backend.call((task) => backend.call(inner, pass(task)), controller));
  await advance();
  controller.abort('left');
  expect(signal.reason).toBe('left');
});

test('no listener or timer is left, whatever becomes of the calls', async () => {
  const backend = create({ concurrency: 2, ratePerSecond: 100, timeout: 50, retry: {} });
  const { signal } = new AbortController();
  const works = [lasting(10), lasting(100), () => Promise.reject(new Error('down'))];
  const calls = [...works, ...works].map((each) => watch(backend.call(each, { signal, deadline: Date.now() + 9000 })));
  await advance(5000);
  expect(calls.filter(({ outcome }) => outcome === 'pending')).toEqual([]);
  // The attempts that timed out may have set a limit, which is watched until a silence lifts it.
  await advance(11_000);
  expect([getEventListeners(signal, 'abort'), jest.getTimerCount()]).toEqual([[], 0]);
});

describe('hold', () => {
  test('gives its result at once, and keeps the slot until its work ends', async () => {
    const backend = create({ concurrency: 1 });
    const used = gate();
    const held = watch(backend.hold(async (_task, give) => used.opened.then(give('stream'))));
    const next = watch(backend.call(() => 'next'));
    await advance(100);
    expect([held.outcome, next.outcome]).toEqual(['stream', 'pending']);
    used.open();
    await advance();
    expect(next.outcome).toBe('next');
  });

  test('fails if its work gives nothing, and logs a failure that comes after the result', async () => {
    const logger = recordingLogger();
    const backend = create({ logger });
    const works = [async () => {}, (_task, give) => Promise.reject(new Error('late'), give('result'))];
    const calls = works.map((each) => watch(backend.hold(each)));
    await advance();
    expect(calls.map(({ outcome }) => outcome)).toEqual(['ILLEGAL_STATE', 'result']);
    expect(logger.problems()).toMatchObject([{ err: { message: 'late' } }]);
  });
});

describe('ratePerSecond', () => {
  function offer(backend, durations, terms = () => ({})) {
    const [starts, begin] = [[], Date.now()];
    const run = (duration) => (task) => lasting(duration)(task, starts.push(Date.now() - begin));
    return { starts, calls: durations.map((duration, index) => watch(backend.call(run(duration), terms(index)))) };
  }

  test('spaces starts, also when several slots come free together', async () => {
    const { starts } = offer(create({ ratePerSecond: 10, concurrency: 2 }), [1000, 900, 10, 10, 10]);
    await advance(2000);
    expect(starts.map((time) => Math.round(time / 10) * 10)).toEqual([0, 100, 1000, 1100, 1200]);
  });

  test('can be higher than the rate of timers', async () => {
    const { starts } = offer(create({ ratePerSecond: 5000 }), Array(500).fill(1));
    await advance(200);
    expect(Math.round(starts[499] / 10)).toBe(10);
  });

  test('refuses at once a call whose turn would come too late', async () => {
    const { calls } = offer(create({ ratePerSecond: 0.5 }), [1, 1, 1], () => ({ deadline: Date.now() + 1000 }));
    await advance(1);
    expect(calls.map(({ error }) => error?.retryAfterSeconds)).toEqual([undefined, 2, 2]);
  });

  test('gives the turn of a call that leaves to the next, by priority', async () => {
    const leaver = new AbortController();
    const terms = [{}, { signal: leaver.signal }, {}, { priority: 1 }];
    const { calls } = offer(create({ ratePerSecond: 1 }), [1, 1, 1, 1], (index) => terms[index] ?? {});
    await advance(500);
    leaver.abort(new Error('left'));
    await advance(600);
    expect(calls.map(({ outcome }) => outcome)).toEqual(['done', 'left', 'pending', 'done']);
  });
});

test.each([1, 2])('one with %d slots is failed fast, although its calls ignore their signal', async (concurrency) => {
  const backend = create({ concurrency, timeout: 300 });
  for (let count = 0; count < 100; count++) {
    watch(backend.call(never));
    await advance(100);
  }
  const calls = Array.from({ length: 5 }, () => watch(backend.call(never)));
  await advance();
  expect(calls.filter(({ error }) => error?.shedCause === 'overload').length).toBeGreaterThanOrEqual(4);
});
