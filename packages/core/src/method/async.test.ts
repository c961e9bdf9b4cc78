import 'reflect-metadata';
import { AsyncLocalStorage } from 'node:async_hooks';
import {
  Async,
  AsyncResult,
  currentTask,
  enableAsync,
  Future,
  MockWebRequest,
  PooledTaskExecutor,
  SyncTaskExecutor,
  WebAsyncManager,
} from '@deferral/core';
import { never, recordingLogger, sleep, useFakeClock, watch, work } from '#test/tasks';

const tick = useFakeClock();
const pool = (name, options = {}) => new PooledTaskExecutor({ name, ...options });
const slot = () => currentTask()?.name;
const enabled = [];
afterEach(() => {
  for (const support of enabled.splice(0)) support.disable();
});

function enable(options = {}) {
  const uncaught = [];
  const support = enableAsync({ uncaughtExceptionHandler: (...args) => uncaught.push(args), ...options });
  enabled.push(support);
  return { support, uncaught };
}

class Runner {
  @Async() async run(body) {
    return body();
  }
  @Async('other') async other(body) {
    return body();
  }
  @Async({ tiedToRequest: true }) async tied(body) {
    return body();
  }
  @Async({ emptyContext: true }) async detached(body) {
    return body();
  }
}
const runner = new Runner();

test('without being enabled, a call says what to do', () => {
  expect(() => runner.run(slot)).toThrow('Runner.run is @Async, but has no executor: put @EnableAsync()');
});

test.each([pool('pool'), new SyncTaskExecutor()])('the call returns before the body starts: %#', async (executor) => {
  enable({ executor });
  const body = jest.fn(() => 'done');
  const promise = runner.run(body);
  expect([promise instanceof Promise, body.mock.calls]).toEqual([true, []]);
  expect(await promise).toBe('done');
});

test("self-calls, private and static methods use the executor, and a method's own decorator wins", async () => {
  @Async('class')
  class Service {
    static async shared() {
      return slot();
    }
    async outer() {
      return [slot(), await this.hidden(), await this.own(), await Service.shared()];
    }
    private async hidden() {
      return slot();
    }
    @Async() async own() {
      return slot();
    }
  }
  enable({ executor: pool('default'), executors: { class: pool('class') } });
  expect(await new Service().outer()).toEqual(['class-1', 'class-2', 'default-1', 'class-2']);
});

test.each([
  [{ executor: 'b', executors: { taskExecutor: pool('a'), b: pool('b') } }, 'b'],
  [{ executors: { only: pool('only') } }, 'only'],
  [{ executors: { a: pool('a'), taskExecutor: pool('conventional') } }, 'conventional'],
  [{ executors: { a: pool('a'), b: pool('b') } }, 'async'],
])('the default executor, case %#', (options, name) => {
  const { executor } = enable(options).support;
  expect([executor.name, executor.stats().queueCapacity]).toEqual([name, 1000]);
});

test('an unknown executor is named with its method', () => {
  expect(() => enable().support.manage(new Runner())).toThrow('Runner.other: no executor is named "other"');
});

test('two set-ups keep their own objects, and an unbound one is refused', async () => {
  const [a, b] = ['a', 'b'].map((name) => enable({ executors: { other: pool(name) } }).support.manage(new Runner()));
  expect([await a.run(slot), await b.run(slot), await b.run(() => a.run(slot))]).toEqual(['a-1', 'b-1', 'a-1']);
  expect(await b.run(() => runner.run(slot))).toBe('b-2');
  expect(() => runner.run(slot)).toThrow('several applications are running');
});

describe("among other libraries' decorators", () => {
  const Get = (_holder, _key, { value }) => {
    Reflect.defineMetadata('path', '/', value);
    value.isRoute = true;
  };
  const Traced = (_holder, _key, descriptor) => {
    const { value } = descriptor;
    descriptor.value = function (...args) {
      return value.apply(this, args);
    };
  };

  test('it keeps what they have recorded on the method, from above, below or the class', () => {
    @Async()
    class Routes {
      @Async() @Get async above(_a) {}
      @Get @Async() async below(_a) {}
      @Get async byClass(_a) {}
    }
    for (const name of ['above', 'below', 'byClass']) {
      const method = Routes.prototype[name];
      const records = [Reflect.getOwnMetadata('path', method), method.isRoute, method.name, method.length];
      expect(records).toEqual(['/', true, name, 1]);
    }
  });

  test("a method that they have wrapped runs as one task, on its own executor and not its class's", async () => {
    @Async('other')
    class Service {
      @Traced @Async() async work() {
        return slot();
      }
    }
    const other = pool('other');
    other.shutdown();
    enable({ executor: pool('own'), executors: { other } });
    expect(await new Service().work()).toBe('own-1');
  });
});

describe('failures', () => {
  const fail = () => Promise.reject(new Error('boom'));

  test('go to the handler only if nobody looks', async () => {
    const { uncaught } = enable();
    await expect(runner.run(fail)).rejects.toThrow('boom');
    runner.run(fail).catch(() => {});
    runner.run(fail);
    await tick(5);
    expect(uncaught).toEqual([[new Error('boom'), 'Runner.run', [fail]]]);
  });

  test('a rejection reaches the handler too, and a handler that throws is logged', async () => {
    const logger = recordingLogger();
    enable({ logger, executor: pool('full', { corePoolSize: 1, queueCapacity: 0 }), uncaughtExceptionHandler: fail });
    runner.run(never);
    runner.run(never);
    await tick(5);
    expect(logger.problems()).toMatchObject([{ err: { message: 'boom' }, cause: { code: 'TASK_REJECTED' } }]);
  });
});

describe('Future', () => {
  test('get gives up waiting and the task goes on', async () => {
    enable();
    const future = Future.of(runner.run(() => sleep(100).then(() => 'done')));
    const early = watch(future.get(30));
    await tick(30);
    expect([early.outcome, future.isDone()]).toEqual(['ASYNC_REQUEST_TIMEOUT', false]);
    await tick(70);
    expect([await future.get(), future.isDone(), future.cancel()]).toEqual(['done', true, false]);
  });

  test('cancel empties the queue or aborts the signal, and is no failure', async () => {
    const { support, uncaught } = enable({ executor: pool('one', { corePoolSize: 1 }) });
    const futures = [1, 2].map(() => Future.of(runner.run(() => work(100, currentTask().signal))));
    await tick(1);
    expect(futures.toReversed().map((future) => future.cancel() && future.isCancelled())).toEqual([true, true]);
    await tick(5);
    expect([support.executor.stats(), uncaught]).toMatchObject([{ activeCount: 0, completedCount: 1 }, []]);
    await expect(futures[0]).rejects.toMatchObject({ code: 'TASK_CANCELLED' });
  });

  test('AsyncResult wraps a ready value', async () => {
    enable();
    expect([new AsyncResult(1).isDone(), await runner.run(() => new AsyncResult('ready'))]).toEqual([true, 'ready']);
  });
});

describe('the caller', () => {
  test.each([
    ['timeout', () => tick(50), 1],
    ['disconnect', (request) => request.disconnect(), 0],
  ])("after the request's %s only a tied task is cancelled", async (_, end, reported) => {
    const { uncaught } = enable();
    const request = new MockWebRequest();
    const tasks = [];
    const body = () => work(100, tasks[tasks.push(currentTask()) - 1].signal);
    const handler = () => {
      runner.run(body);
      runner.tied(body);
      return never();
    };
    const deadline = Date.now() + 50;
    watch(new WebAsyncManager(request, { timeout: 50 }).resolve(handler));
    await tick(1);
    await end(request);
    await tick(5);
    expect(tasks.map((task) => [task.signal.aborted, task.deadline])).toEqual([
      [false, undefined],
      [true, deadline],
    ]);
    expect(uncaught).toHaveLength(reported);
  });

  test('passes its tenant on, from call to call and to an empty context', async () => {
    enable();
    const tenant = () => currentTask().tenant;
    const calls = () => Promise.all([runner.run(() => runner.run(tenant)), runner.detached(tenant)]);
    expect(await pool('callers').submit(calls, { tenant: 'acme' })).toEqual(['acme', 'acme']);
    expect(await calls()).toEqual([undefined, undefined]);
  });

  test("passes a request's tenant on", async () => {
    enable();
    const request = new MockWebRequest({ configure: (configurer) => configurer.setTenantResolver(() => 'acme') });
    expect(await new WebAsyncManager(request).resolve(() => runner.run(() => currentTask().tenant))).toBe('acme');
  });

  test('leaves nothing in an empty context: not from an earlier call, nor from where the package was loaded', async () => {
    const storage = new AsyncLocalStorage();
    let core;
    const load = () => {
      core = require('@deferral/core');
    };
    storage.run('loader', () => jest.isolateModules(load));
    const taskDecorator = (task) => {
      const inherited = storage.getStore();
      storage.enterWith('an earlier call');
      return async (context) => [inherited, await task(context)];
    };
    enabled.push(core.enableAsync({ executor: new core.SyncTaskExecutor({ taskDecorator }) }));
    class Detached {
      @core.Async({ emptyContext: true }) async run() {
        return 'ran';
      }
    }
    for (const _call of [1, 2]) expect(await new Detached().run()).toEqual([undefined, 'ran']);
  });

  test('lends its context, unless the method asks for an empty one', async () => {
    enable();
    const transaction = new AsyncLocalStorage();
    const read = () => transaction.getStore();
    expect(await transaction.run('open', () => Promise.all([runner.run(read), runner.detached(read)]))).toEqual([
      'open',
      undefined,
    ]);
  });
});

describe('tasks that await children on their own full pool', () => {
  const small = (size, options = {}) =>
    enable({
      executor: pool('small', { corePoolSize: size, ...options }),
      executors: { other: pool('other', { corePoolSize: 1 }) },
    });

  test('finish, with no more at work than there are slots', async () => {
    const { support } = small(2);
    let working = 0;
    let most = 0;
    const leaf = async () => {
      most = Math.max(most, ++working);
      await sleep(10);
      working--;
      return 1;
    };
    const tree = (depth) =>
      runner.run(
        depth === 0
          ? leaf
          : async () => (await Promise.all([1, 2, 3].map(() => tree(depth - 1)))).reduce((a, b) => a + b),
      );
    const total = watch(Promise.all([tree(3), tree(3)]));
    await tick(1000);
    expect([total.outcome, most, support.executor.stats().activeCount]).toEqual([[27, 27], 2, 0]);
  });

  test.each([
    ['through catch', () => runner.run(() => 'child').catch(() => {})],
    ['through get', () => Future.of(runner.run(() => 'child')).get(500)],
    ['by way of another pool', () => runner.other(() => runner.run(() => 'child'))],
    [
      'awaited late',
      async () => (await Promise.all([{ child: runner.other(() => runner.run(() => 'child')) }, sleep(20)]))[0].child,
    ],
  ])('finish %s', async (_, parent) => {
    small(1);
    const result = watch(runner.run(parent));
    await tick(50);
    expect(result.outcome).toBe('child');
  });

  test('fail at once if there is no room to queue', async () => {
    small(1, { queueCapacity: 0 });
    await expect(runner.run(() => runner.run(never))).rejects.toMatchObject({ code: 'TASK_REJECTED' });
  });

  test('a child that is not awaited waits its turn', async () => {
    small(1);
    const events = [];
    runner.run(async () => {
      runner.run(() => events.push('child')).catch(() => {});
      await sleep(10);
      events.push('parent');
    });
    await tick(20);
    expect(events).toEqual(['parent', 'child']);
  });
});
