import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { PooledTaskExecutor } from '@deferral/core';
import fc from 'fast-check';
import { recordingLogger, sleep, useFakeClock, watch } from '#test/tasks';

const tick = useFakeClock();

/** The order in which one slot runs tasks of 10 ms, each given as its tenant and perhaps a priority. */
async function orderOf(tasks, options = {}) {
  const executor = new PooledTaskExecutor({ corePoolSize: 1, ...options });
  const ran = [];
  executor.submit(() => sleep(10));
  for (const [tenant, priority = 0] of tasks) {
    executor.submit(() => sleep(10).then(() => ran.push(tenant)), { tenant, priority: Number(priority) });
  }
  await tick(11 * tasks.length + 11);
  return ran.join('');
}

test('tenants take turns, and an unused share goes to the others', async () => {
  expect(await orderOf([...'aaaaaabbc'])).toBe('abcabaaaa');
});

test('priority comes first', async () => {
  expect(await orderOf(['b', 'a1', 'a1', 'a1', 'c'])).toBe('aaabc');
});

test('a tenant is not held back later for slot time that nobody else wanted', async () => {
  const executor = new PooledTaskExecutor({ corePoolSize: 1 });
  executor.submit(() => sleep(60_000), { tenant: 'a', kind: 'export' });
  await tick(60_000);
  const ran = [];
  for (const tenant of `${'b'.repeat(20)}a`)
    executor.submit(() => sleep(1000).then(() => ran.push(tenant)), { tenant });
  await tick(4000);
  expect(ran).toContain('a');
});

test('a weight multiplies the share', async () => {
  const order = await orderOf([...'b'.repeat(20), ...'a'.repeat(40)], {
    tenantWeight: (tenant) => (tenant === 'a' ? 3 : 1),
  });
  expect(order.slice(0, 40).replaceAll('b', '')).toHaveLength(30);
});

test.each([0, -1, Number.MIN_VALUE, Number.MAX_VALUE, Number.NaN, '3', undefined])(
  'a weight of %p fails its task alone',
  async (weight) => {
    const executor = new PooledTaskExecutor({ tenantWeight: (tenant) => (tenant === 'odd' ? weight : 1) });
    await expect(executor.submit(() => 1, { tenant: 'odd' })).rejects.toThrow('the result of tenantWeight must be');
    expect(await executor.submit(() => 1, { tenant: 'other' })).toBe(1);
  },
);

test('any mix of tenants, priorities and cancellations keeps each tenant’s order, and loses nothing', async () => {
  const entry = fc.record({ tenant: fc.nat(12), priority: fc.nat(2), ms: fc.nat(5), cancel: fc.boolean() });
  const property = fc.asyncProperty(fc.array(entry, { maxLength: 80, size: 'max' }), async (entries) => {
    const executor = new PooledTaskExecutor({ corePoolSize: 1 });
    const ran = [];
    executor.submit(() => {});
    const controller = new AbortController();
    for (const each of entries) {
      const options = {
        tenant: `t${each.tenant}`,
        priority: each.priority,
        signal: each.cancel ? controller.signal : undefined,
      };
      watch(executor.submit(() => ran.push(each) && sleep(each.ms), options));
    }
    controller.abort();
    await tick(7 * entries.length);
    const byRank = (a, b) => b.priority - a.priority;
    const byLine = (a, b) => byRank(a, b) || a.tenant - b.tenant;
    expect(ran).toEqual(ran.toSorted(byRank));
    expect(ran.toSorted(byLine)).toEqual(entries.filter(({ cancel }) => !cancel).sort(byLine));
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

test('tenants that have gone are forgotten', async () => {
  jest.useRealTimers();
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  const executor = new PooledTaskExecutor({ corePoolSize: 4, logger: recordingLogger() });
  const padding = 'x'.repeat(2000);
  const heapAfter = async (first, count) => {
    for (let batch = first; batch < first + count; batch += 500) {
      const tenants = Array.from({ length: 500 }, (_, index) => Buffer.from(`${batch + index}${padding}`).toString());
      await Promise.all(tenants.map((tenant) => executor.submit(() => {}, { tenant })));
    }
    collect();
    return process.memoryUsage().heapUsed;
  };
  const before = await heapAfter(0, 2000);
  // Their names alone come to 40 MB.
  expect((await heapAfter(2000, 20_000)) - before).toBeLessThan(10e6);
});
