import 'reflect-metadata';
import { Async, ConcurrencyLimit, enableAsync, Future, PooledTaskExecutor, Retryable } from '@deferral/core';
import { sleep, useFakeClock, watch } from '#test/tasks';

const advance = useFakeClock();
class Busy extends Error {}

/** An object whose method `run` has these decorators, the outermost first. */
function decorated(body, ...decorators) {
  class Service {
    async run(...args) {
      return body.apply(this, args);
    }
  }
  const own = Object.getOwnPropertyDescriptor(Service.prototype, 'run');
  Object.defineProperty(Service.prototype, 'run', Reflect.decorate(decorators, Service.prototype, 'run', own));
  return new Service();
}

test.each([
  [() => decorated(sleep, Retryable({ maxAttempts: 2 })), '@Retryable on Service.run: unknown option "maxAttempts"'],
  [() => decorated(sleep, ConcurrencyLimit()), '@ConcurrencyLimit on Service.run: limit must be'],
  [() => decorated(sleep, ConcurrencyLimit(0)), 'limit must be'],
  [() => decorated(sleep, ConcurrencyLimit({ limit: 1, policy: 'wait' })), 'policy must be "block" or "reject"'],
  [() => Retryable()(class Plain {}), '@Retryable on Plain: the class declares no async method'],
  [() => Retryable()(class Plain {}.prototype, 'field'), 'only a method can have it'],
])('a mistake fails at declaration: %#', (declare, message) => expect(declare).toThrow(message));

describe('@Retryable', () => {
  test("has Spring's defaults, works on a self-call, and gives the last error", async () => {
    const [times, begin] = [[], Date.now()];
    class Rates {
      today() {
        return this.load('EUR');
      }

      @Retryable()
      async load(currency) {
        throw new Error(`${currency} ${times.push(Date.now() - begin)}`);
      }
    }
    const call = watch(new Rates().today());
    await advance(3000);
    expect([times, call.outcome]).toEqual([[0, 1000, 2000, 3000], 'EUR 4']);
  });

  test.each([[Busy], [[Busy]]])('takes error classes for includes', async (given) => {
    const errors = [new Busy(), new Error('other'), new Busy()];
    const call = watch(decorated(() => Promise.reject(errors.shift()), Retryable(given)).run());
    await advance(5000);
    expect(call.outcome).toBe('other');
  });

  test("keeps to its caller's deadline, and to a budget", async () => {
    const body = jest.fn(() => Promise.reject(new Error('down')));
    const service = decorated(body, Retryable());
    const call = watch(new PooledTaskExecutor().submit(() => service.run(), { timeout: 1500 }));
    await advance(1000);
    expect([call.outcome, body.mock.calls.length]).toEqual(['down', 2]);
    for (let index = 0; index < 200; index++) watch(service.run());
    await advance(5000);
    expect(body.mock.calls.length).toBeLessThanOrEqual(2 + 240);
  });

  test("on a class it covers the async methods, and a method's own replaces it", async () => {
    const fail = jest.fn(() => Promise.reject(new Error('down')));
    @Retryable({ maxRetries: 1 })
    class Rates {
      async inherited() {
        return fail('inherited');
      }

      @Retryable({ maxRetries: 0 })
      own() {
        return fail('own');
      }

      format() {
        return 'plain';
      }
    }
    const rates = new Rates();
    [rates.inherited(), rates.own()].map(watch);
    await advance(5000);
    expect([fail.mock.calls.flat(), rates.format()]).toEqual([['inherited', 'own', 'inherited'], 'plain']);
  });
});

describe('@ConcurrencyLimit', () => {
  const outcomes = (calls) => calls.map(({ outcome }) => outcome);
  const slow = () => sleep(100).then(() => 'done');

  test.each([
    [2, ['done', 'done', 'pending']],
    [-1, ['done', 'done', 'done']],
    [{ limit: 2, policy: 'reject' }, ['done', 'done', 'TASK_REJECTED']],
    [{ limit: 1, queueCapacity: 1 }, ['done', 'pending', 'TASK_REJECTED']],
  ])('%j', async (options, expected) => {
    const service = decorated(slow, ConcurrencyLimit(options));
    const calls = [1, 2, 3].map(() => watch(service.run()));
    await advance(100);
    expect(outcomes(calls)).toEqual(expected);
  });

  test("a class's methods share it, each object has its own, and a self-call does not deadlock", async () => {
    @ConcurrencyLimit(1)
    class Reports {
      async yearly() {
        return this.monthly();
      }

      async monthly() {
        return slow();
      }

      @ConcurrencyLimit(1)
      async apart() {
        return slow();
      }
    }
    const reports = new Reports();
    const calls = [reports.yearly(), reports.monthly(), reports.apart(), new Reports().monthly()].map(watch);
    await advance(100);
    expect(outcomes(calls)).toEqual(['done', 'pending', 'done', 'done']);
  });

  test('a waiting call leaves with its caller', async () => {
    const body = jest.fn(slow);
    const service = decorated(body, ConcurrencyLimit(1));
    service.run();
    watch(new PooledTaskExecutor().submit(() => service.run(), { timeout: 50 }));
    await advance(500);
    expect(body).toHaveBeenCalledTimes(1);
  });
});

test.each(['ARC', 'ACR', 'RAC', 'RCA', 'CAR', 'CRA'])(
  'beside @Async the order makes no difference: %s',
  async (order) => {
    const support = enableAsync();
    const decorators = { A: Async(), R: Retryable(), C: ConcurrencyLimit(1) };
    const [starts, begin] = [[], Date.now()];
    const body = async (name) => {
      const count = starts.push(`${name} at ${Date.now() - begin}`);
      await sleep(100);
      if (count === 1) throw new Busy();
    };
    const service = decorated(body, ...[...order].map((letter) => decorators[letter]));
    const calls = [service.run('a'), service.run('b')];
    await advance(2000);
    support.disable();
    expect(calls.map((call) => call instanceof Future && call.isDone())).toEqual([true, true]);
    expect([starts, support.executor.stats().completedCount]).toEqual([['a at 0', 'b at 100', 'a at 1100'], 2]);
  },
);
