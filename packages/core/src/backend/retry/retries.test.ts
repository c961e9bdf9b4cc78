import { Backend, onDiagnostics } from '@deferral/core';
import fc from 'fast-check';
import { never, recordingLogger, sleep, useFakeClock, watch, work } from '#test/tasks';

const advance = useFakeClock();
const create = (retry, options = {}) => new Backend({ name: 'vendor', logger: recordingLogger(), retry, ...options });

/** Work that fails each time, with the attempt's number, and notes when. */
function failing(errorOf = (attempt) => new Error(`attempt ${attempt}`)) {
  const [times, begin] = [[], Date.now()];
  return Object.assign(() => Promise.reject(errorOf(times.push(Date.now() - begin))), { times });
}

test.each([
  [undefined, [0]],
  [{ maxRetries: 0 }, [0]],
  [{ jitter: 0 }, [0, 100, 300, 700]],
  [{ jitter: 0, delay: 10, multiplier: 10, maxDelay: 500, maxRetries: 4 }, [0, 10, 110, 610, 1110]],
  [{ jitter: 0, maxRetries: Infinity, timeout: 650 }, [0, 100, 300]],
])('with retry %j attempts are at %j, and the caller gets the last error', async (retry, times) => {
  const down = failing();
  const call = watch(create(retry).call(down));
  await advance(times.at(-1));
  expect([down.times, call.outcome]).toEqual([times, `attempt ${times.length}`]);
});

test('jitter spreads each wait, never below delay nor above maxDelay', async () => {
  const downs = Array.from({ length: 200 }, () => failing());
  for (const down of downs) watch(create({ maxDelay: 450 }).call(down));
  await advance(2000);
  for (const [retry, least, most] of [
    [1, 100, 150],
    [2, 100, 300],
    [3, 200, 450],
  ]) {
    const waits = downs.map(({ times }) => times[retry] - times[retry - 1]);
    expect(waits.filter((wait) => wait < least || wait > most)).toEqual([]);
    expect(Math.max(...waits) - Math.min(...waits)).toBeGreaterThan((most - least) / 2);
  }
});

class Busy extends Error {}
class Invalid extends Error {}
const circular = new Error('a');
circular.cause = new Error('b', { cause: circular });

test.each([
  [{ includes: [Busy] }, new Busy(), 2],
  [{ includes: [Busy] }, new Error('outer', { cause: new Busy() }), 2],
  [{ includes: [Busy] }, circular, 1],
  [{ includes: [Busy], excludes: [Invalid] }, new Busy('outer', { cause: new Invalid() }), 1],
  [{ excludes: [Invalid] }, null, 2],
  [{ predicate: (error) => error instanceof Busy }, new Invalid(), 1],
])('errors are chosen: %#', async (retry, error, attempts) => {
  const down = failing(() => error);
  const call = watch(create({ maxRetries: 1, ...retry }).call(down));
  await advance(1000);
  expect(down.times).toHaveLength(attempts);
  expect(call.error).toBe(error);
});

test('an async predicate is named as a mistake', async () => {
  const call = watch(create({ predicate: async () => false }).call(failing()));
  await advance();
  expect(call.error.message).toMatch('the result of predicate must be true or false');
});

test('an attempt that times out is retried', async () => {
  const durations = [900, 10];
  const call = watch(
    create({}, { timeout: 100 }).call(({ signal }) => work(durations.shift(), signal).then(() => 'ok')),
  );
  await advance(300);
  expect(call.outcome).toBe('ok');
});

test('there is no sleep past the deadline: the last error comes at once', async () => {
  const call = watch(create({ jitter: 0 }).call(failing(), { deadline: Date.now() + 600 }));
  await advance(300);
  expect(call.outcome).toBe('attempt 3');
});

test('an abort ends a sleep, and a sleeping call holds no slot', async () => {
  const [backend, controller, down] = [create({}, { concurrency: 1 }), new AbortController(), failing()];
  const call = watch(backend.call(down, { signal: controller.signal }));
  await advance(50);
  expect(backend.stats().active).toBe(0);
  controller.abort(new Error('left'));
  await advance();
  expect([call.outcome, jest.getTimerCount(), down.times]).toEqual(['left', 0, [0]]);
});

test("a refusal is not retried, and a retry that is refused gives the backend's error", async () => {
  const backend = create({}, { concurrency: 1, queueCapacity: 0 });
  const first = watch(backend.call(failing()));
  await advance();
  backend.call(never);
  const refused = watch(backend.call(never));
  await advance();
  expect(refused.outcome).toBe('TASK_REJECTED');
  await advance(150);
  expect([first.outcome, backend.stats()]).toMatchObject(['attempt 1', { attempts: 2, retries: 0 }]);
});

describe('the budget', () => {
  async function offer(backend, count, gap, attempt) {
    const calls = [];
    for (let index = 0; index < count; index++) {
      calls.push(watch(backend.call(attempt)));
      if (gap > 0) await advance(gap);
    }
    await advance(5000);
    return calls;
  }

  test('keeps a backend that is down to 1.2 attempts a call, and a few more', () =>
    fc.assert(
      fc.asyncProperty(fc.nat(100), fc.nat(500), fc.integer({ min: 1, max: 10 }), async (gap, delay, maxRetries) => {
        const backend = create({ delay, maxRetries });
        await offer(backend, 300, gap, failing());
        expect(backend.stats().attempts).toBeLessThanOrEqual(300 * 1.2 + 10);
      }),
      { seed: 1, numRuns: 15 },
    ));

  test.each([0, 5, 2000])('is enough when one call in twenty fails, with %d ms between calls', async (gap) => {
    let count = 0;
    const flaky = async () => {
      const fails = ++count % 20 === 0;
      await sleep(fails ? 1 : 50);
      if (fails) throw new Error('flaky');
    };
    const calls = await offer(create({}), 400, gap, flaky);
    expect(calls.filter(({ outcome }) => outcome !== undefined)).toEqual([]);
  });

  test('counts sleeping retries, tells of those that it refuses, and recovers', async () => {
    const [backend, events] = [create({ delay: 1000, maxRetries: 1 }), []];
    const stop = onDiagnostics('deferral:backend:retry', (event) => events.push(event));
    await offer(backend, 12, 0, failing());
    expect(events.at(-1)).toMatchObject({ backend: 'vendor', granted: false, cause: { message: 'attempt 12' } });
    await offer(backend, 1, 0, failing());
    stop();
    expect(backend.stats()).toMatchObject({ calls: 13, attempts: 24, retries: 11, retriesRefused: 2 });
  });
});
