import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import {
  DeferredResult,
  MockWebRequest,
  onDiagnostics,
  PooledTaskExecutor,
  ResponseEntity,
  WebAsyncManager,
  WebAsyncTask,
} from '@deferral/core';
import fc from 'fast-check';
import { runs } from '#test/sweep';
import { never, recordingLogger, sleep, useFakeClock, watch, work } from '#test/tasks';

const tick = useFakeClock();
const TIMEOUT = 'ASYNC_REQUEST_TIMEOUT';
const thrower = (message) => () => {
  throw new Error(message);
};

function handle(value, { interceptors = [], executor = new PooledTaskExecutor() } = {}) {
  const logger = recordingLogger();
  const request = new MockWebRequest({
    configure: (configurer) =>
      configurer
        .setDefaultTimeout(100)
        .setLogger(logger)
        .setTaskExecutor(executor)
        .registerCallableInterceptors(...interceptors)
        .registerDeferredResultInterceptors(...interceptors),
  });
  return Object.assign(watch(request.resolve(value)), { request, logger });
}

async function outcomeOf(value, interceptors = []) {
  const response = handle(value, { interceptors });
  await tick(5000);
  expect(jest.getTimerCount()).toBe(0);
  return response.outcome;
}

class Job extends DeferredResult {
  // Names that a subclass is likely to pick.
  state = 'mine';
  value = 'mine';
  constructor(
    readonly run,
    options?,
  ) {
    super(options);
  }
}

describe('DeferredResult', () => {
  test('the first value wins, null included, and it is no thenable', () => {
    const result = new DeferredResult();
    expect([result.hasResult(), result.getResult(), 'then' in result]).toEqual([false, null, false]);
    expect([result.setResult(null), result.setErrorResult('x')]).toEqual([true, false]);
    expect([result.hasResult(), result.isSetOrExpired(), result.getResult()]).toEqual([true, true, null]);
  });

  test("the value's type decides whether it is a failure", async () => {
    const [text, error] = [new DeferredResult(), new DeferredResult()];
    text.setErrorResult('just text');
    error.setResult(new Error('failure'));
    const responses = [handle(text), handle(error)];
    await tick();
    expect(responses).toMatchObject([{ outcome: 'just text', error: undefined }, { error: { message: 'failure' } }]);
    expect(text.signal.aborted).toBe(false);
  });

  test.each([
    ['onTimeout beats timeoutResult', { timeoutResult: 'default' }, (result) => result.setResult('own'), 'own'],
    [
      'an async onTimeout too',
      { timeoutResult: 'default' },
      (result) => sleep(50).then(() => result.setResult('own')),
      'own',
    ],
    ['timeoutResult beats a throw', { timeoutResult: 'default' }, thrower('boom'), 'default'],
    ['a null timeoutResult counts', { timeoutResult: null }, () => {}, null],
    ['a function supplies it', { timeoutResult: () => 'supplied' }, () => {}, 'supplied'],
    ['a throw beats interceptors', {}, thrower('boom'), 'boom'],
    ['interceptors come last', {}, () => {}, 'interceptor'],
    ['a callback that hangs is given up', {}, never, TIMEOUT],
  ])('on timeout, %s', async (_, options, onTimeout, expected) => {
    const result = new DeferredResult(options);
    const interceptor = { handleTimeout: (_request, each) => each.setResult('interceptor') };
    expect(
      await outcomeOf(
        result.onTimeout(() => onTimeout(result)),
        [interceptor],
      ),
    ).toBe(expected);
    expect([result.signal.reason.code, result.isSetOrExpired()]).toEqual([TIMEOUT, true]);
  });

  test('a producer that fails on abort cannot race the timeout result', async () => {
    const result = new DeferredResult({ timeoutResult: 'default' }).onTimeout(async () => {});
    const response = handle(result);
    for (const { signal } of [result, response.request]) {
      signal.addEventListener('abort', () => result.setErrorResult(new Error('aborted')));
    }
    await tick(100);
    expect(response.outcome).toBe('default');
  });

  test('callbacks add up, and one that throws or hangs does not stop the rest', async () => {
    const events = [];
    const result = new DeferredResult()
      .onError(thrower('first'))
      .onError((error) => events.push(error.code))
      .onCompletion(thrower('second'))
      .onCompletion(never)
      .onCompletion(() => events.push('completed'));
    const { request, logger } = handle(result, { interceptors: [{ handleError: () => events.push('hook') }] });
    await tick();
    request.disconnect();
    await tick(1000);
    result.onCompletion(() => events.push('added late'));
    expect(events).toEqual(['CLIENT_DISCONNECTED', 'hook', 'completed', 'added late']);
    expect(logger.problems().map(({ err }) => err.message)).toEqual(['first', 'second']);
  });

  test("hooks run inside the setter, in their own request's context", async () => {
    const storage = new AsyncLocalStorage();
    const seen = [];
    const note = () => seen.push(storage.getStore());
    const result = new DeferredResult().onCompletion(note);
    storage.run('waiter', () => handle(result, { interceptors: [{ postProcess: note }] }));
    await tick();
    storage.run('setter', () => result.setResult(1));
    expect(seen).toEqual(['waiter']);
    await tick();
    expect(seen).toEqual(['waiter', 'waiter']);
  });

  test('one result cannot answer two requests', async () => {
    const result = new DeferredResult();
    const responses = [handle(result), handle(result)];
    result.setResult('first');
    await tick();
    expect(responses.map(({ outcome }) => outcome)).toEqual(['first', 'ILLEGAL_STATE']);
  });

  test.each([
    [5000, 'options must be an object, but was 5000'],
    [{ timeout: -1 }, 'timeout must be a number of milliseconds from 0 to 2147483647, but was -1'],
  ])('refuses the options %j', (options, message) => {
    expect(() => new DeferredResult(options)).toThrow(`DeferredResult: ${message}`);
  });
});

describe('a DeferredResult with run()', () => {
  const execute = (job, executor = new PooledTaskExecutor()) => {
    executor.execute(job);
    return job;
  };

  test.each([
    ['a throw', thrower('boom')],
    ['a rejection', () => Promise.reject(new Error('boom'))],
  ])('takes %s as its error result', async (_, run) => {
    expect(await outcomeOf(execute(new Job(run)))).toBe('boom');
  });

  test('takes being turned away as its error result, and completes', async () => {
    const executor = new PooledTaskExecutor();
    executor.shutdownNow();
    const completed = jest.fn();
    expect(await outcomeOf(execute(new Job(never), executor).onCompletion(completed))).toBe('TASK_REJECTED');
    expect(completed).toHaveBeenCalledTimes(1);
  });

  test("knows the request's deadline, also when an async handler returns it", async () => {
    const deadline = Date.now() + 100;
    const job = new Job((task) => job.setResult(task.deadline));
    expect(await outcomeOf((async () => execute(job))())).toBe(deadline);
  });

  test.each([
    ['times out', () => tick(100)],
    ['loses its client', (_, request) => request.disconnect()],
    ['is answered from elsewhere', (job) => job.setResult('cached')],
  ])('leaves the queue when its request %s', async (_, end) => {
    const executor = new PooledTaskExecutor({ corePoolSize: 1 });
    executor.execute(never);
    const job = execute(new Job(jest.fn()), executor);
    const { request, logger } = handle(job, { executor });
    await end(job, request);
    await tick();
    expect([executor.stats().queueSize, job.run.mock.calls, logger.problems()]).toEqual([0, [], []]);
  });
});

describe('WebAsyncTask', () => {
  test('claims the timeout before it cancels, and the slot stays taken', async () => {
    const executor = new PooledTaskExecutor();
    const stubborn = ({ signal }) => work(500, signal).catch(() => sleep(50).then(thrower('interrupted')));
    const response = handle(stubborn, { executor });
    await tick(100);
    expect([response.outcome, executor.stats().activeCount]).toEqual([TIMEOUT, 1]);
    await tick(50);
    expect([executor.stats().activeCount, response.logger.problems()]).toEqual([0, []]);
  });

  test.each([
    ['undefined passes on', [() => {}], 'interceptor'],
    ['null is an answer', [() => null], null],
    ['the first answer wins', [thrower('boom'), async () => 'second', () => 'third'], 'second'],
    ['a throw is the outcome', [thrower('boom')], 'boom'],
    ['an async answer gets a clock of its own', [() => () => sleep(80).then(() => 'nested')], 'nested'],
    ['a callback that hangs is given up', [never], TIMEOUT],
  ])('in onTimeout, %s', async (_, callbacks, expected) => {
    const task = callbacks.reduce((each, callback) => each.onTimeout(callback), new WebAsyncTask(never));
    expect(await outcomeOf(task, [{ handleTimeout: () => 'interceptor' }])).toBe(expected);
  });

  test('a throw never fires onError, and a nested timeout of its own is an ordinary failure', async () => {
    const callback = jest.fn();
    const nested = () => new PooledTaskExecutor().submit(never, { timeout: 10 });
    expect(await outcomeOf(new WebAsyncTask(nested).onError(callback).onTimeout(callback))).toBe(TIMEOUT);
    expect(callback).not.toHaveBeenCalled();
  });

  test('a limit on run time takes the timeout path, and says so', async () => {
    const task = new WebAsyncTask(never, { maxRunTime: 10 });
    expect(await outcomeOf(task, [{ handleTimeout: (_request, _task, error) => error.limit }])).toBe('run-time');
  });

  test("an executor of the user's own gets the signal and the deadline", async () => {
    const inner = new PooledTaskExecutor();
    let given;
    const submit = (callable, { signal, deadline }) => {
      given = { signal, deadline };
      return inner.submit(callable, given);
    };
    const deadline = Date.now() + 100;
    const task = new WebAsyncTask(never, { executor: { submit, execute() {} } }).onTimeout(() => 'fallback');
    expect([await outcomeOf(task), given.deadline, given.signal.aborted]).toEqual(['fallback', deadline, true]);
  });
});

describe('interceptors', () => {
  const set = (value) => {
    const result = new DeferredResult();
    result.setResult(value);
    return result;
  };
  const recorder = (events) => ({
    postProcess: (_request, _task, result) => events.push(`post:${result?.message ?? result}`),
    afterCompletion: () => events.push('after'),
  });

  test.each([
    ['Callable', () => new WebAsyncTask(() => 'x'), 'beforeConcurrentHandling', ''],
    ['Callable', () => new WebAsyncTask(() => 'x'), 'preProcess', 'post:hook after done'],
    ['Callable', () => new WebAsyncTask(() => 'x'), 'postProcess', 'post:x after done'],
    ['Callable', () => new WebAsyncTask(never), 'handleTimeout', 'after done'],
    ['DeferredResult', () => set('x'), 'beforeConcurrentHandling', ''],
    ['DeferredResult', () => set('x'), 'preProcess', 'after done'],
    ['DeferredResult', () => set('x'), 'postProcess', 'after done'],
    ['DeferredResult', () => new DeferredResult(), 'handleTimeout', 'after done'],
  ])('%s, case %#: a throw from a hook is the outcome', async (_, create, hook, expected) => {
    const events = [];
    const value = create().onCompletion(() => events.push('done'));
    expect(await outcomeOf(value, [recorder(events), { [hook]: async () => thrower('hook')() }])).toBe('hook');
    expect(events.join(' ')).toBe(expected);
  });

  test.each(['beforeConcurrentHandling', 'preProcess', 'postProcess', 'handleTimeout'])(
    'a request ends though %s hangs',
    async (hook) => {
      const waits = hook === 'handleTimeout';
      expect(await outcomeOf(waits ? never : () => 'x', [{ [hook]: never }])).toBe(TIMEOUT);
      expect(await outcomeOf(hook === 'postProcess' ? set('x') : new DeferredResult(), [{ [hook]: never }])).toBe(
        TIMEOUT,
      );
    },
  );

  test('false from handleTimeout skips the rest, and still answers', async () => {
    const later = jest.fn();
    expect(await outcomeOf(new DeferredResult(), [{ handleTimeout: () => false }, { handleTimeout: later }])).toBe(
      TIMEOUT,
    );
    expect(later).not.toHaveBeenCalled();
  });

  test('a late callable still gets postProcess', async () => {
    const events = [];
    await outcomeOf(() => sleep(300).then(() => 'late'), [recorder(events)]);
    expect(events).toEqual(['after', 'post:late']);
  });
});

describe('one deadline', () => {
  test('nested values share it, and a timeout of their own replaces it', async () => {
    const start = Date.now();
    const later = (value) => sleep(60).then(() => value);
    const remaining = ({ deadline }) => deadline - start;
    const responses = [
      handle(later(remaining)),
      handle(later(new WebAsyncTask(remaining, { timeout: 500 }))),
      handle(later(new WebAsyncTask(({ deadline }) => sleep(900).then(() => deadline), { timeout: 0 }))),
      handle(later(() => later('too late'))),
    ];
    await tick(1000);
    expect(responses.map(({ outcome }) => outcome)).toEqual([100, 560, undefined, TIMEOUT]);
  });

  test('a task that follows the request follows its deadline when that moves', async () => {
    const request = new MockWebRequest();
    const handler = () => {
      const result = new DeferredResult({ timeout: 500 });
      new PooledTaskExecutor()
        .submit(() => sleep(200), request)
        .then(
          () => result.setResult('done'),
          (error) => result.setErrorResult(error),
        );
      return result;
    };
    const response = watch(new WebAsyncManager(request, { timeout: 50 }).resolve(handler));
    await tick(200);
    expect(response.outcome).toBe('done');
  });

  test("a fallback does not inherit the result's status and headers", async () => {
    const slow = new WebAsyncTask(never).onTimeout(() => 'busy');
    expect(await outcomeOf(ResponseEntity.status(201).header('Cache-Control', 'max-age=60').body(slow))).toBe('busy');
  });
});

test('any order of result, error, timeout and disconnect gives one outcome and leaves nothing behind', async () => {
  const moment = fc.option(fc.oneof(fc.constantFrom(0, 99, 100, 101), fc.nat(200)), { freq: 3 });
  const scenario = fc.record({
    type: fc.constantFrom('deferred', 'job', 'task', 'promised'),
    resultAt: moment,
    errorAt: moment,
    disconnectAt: moment,
    queuedFor: fc.constantFrom(0, 50, 150),
    hookDelay: fc.option(fc.constantFrom(0, 1, 20)),
  });
  const property = fc.asyncProperty(
    scenario,
    async ({ type, resultAt, errorAt, disconnectAt, queuedFor, hookDelay }) => {
      const executor = new PooledTaskExecutor({ corePoolSize: 1, logger: recordingLogger() });
      if (queuedFor) executor.execute(() => sleep(queuedFor), { kind: 'blocker' });
      const at = (time, action) => time !== null && setTimeout(action, time);
      const produced = new Promise((resolve, reject) => {
        at(resultAt, () => resolve('result'));
        at(errorAt, () => reject(new Error('error')));
        at(250, () => resolve('too late'));
      });
      produced.catch(() => {});
      const value =
        type === 'task'
          ? new WebAsyncTask(() => produced)
          : new Job(() => produced.then((each) => value.setResult(each)));
      if (type === 'job') executor.execute(value);
      else if (type !== 'task') value.run().catch((error) => value.setErrorResult(error));
      const counts = { timeout: 0, error: 0, completion: 0, ends: 0 };
      value
        .onTimeout(() => void counts.timeout++)
        .onError(() => void counts.error++)
        .onCompletion(() => counts.completion++);
      const hook = () => sleep(hookDelay);
      const hooks = [
        'beforeConcurrentHandling',
        'preProcess',
        'postProcess',
        'handleTimeout',
        'handleError',
        'afterCompletion',
      ];
      const interceptors = hookDelay === null ? [] : [Object.fromEntries(hooks.map((name) => [name, hook]))];
      const unsubscribe = onDiagnostics('deferral:request:end', () => counts.ends++);
      const response = handle(type === 'promised' ? sleep(30).then(() => value) : value, { executor, interceptors });
      at(disconnectAt, () => response.request.disconnect());
      await tick(400);
      unsubscribe();

      const possible = [
        TIMEOUT,
        resultAt !== null && 'result',
        errorAt !== null && 'error',
        disconnectAt !== null && 'CLIENT_DISCONNECTED',
      ];
      expect(possible).toContain(response.outcome);
      const times = [100, resultAt, errorAt, disconnectAt].map((time) => time ?? Infinity);
      const [first, second] = times.toSorted((a, b) => a - b);
      if (type === 'deferred' && hookDelay === null && first < second)
        expect(response.outcome).toBe(possible[times.indexOf(first)]);
      expect(counts).toMatchObject({ completion: 1, ends: 1 });
      expect(counts.timeout + counts.error).toBeLessThanOrEqual(1);
      expect(executor.stats()).toMatchObject({ activeCount: 0, queueSize: 0 });
      expect(getEventListeners(response.request.signal, 'abort')).toEqual([]);
      expect([jest.getTimerCount(), response.logger.problems()]).toEqual([0, []]);
    },
  );
  await fc.assert(property, { seed: 20, numRuns: runs(300, 1500) });
});
