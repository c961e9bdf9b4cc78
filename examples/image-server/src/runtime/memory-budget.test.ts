import fc from 'fast-check';
import { MemoryBudget } from './memory-budget';

const { signal } = new AbortController();
const settle = () => new Promise(setImmediate);

test('large work leaves an eighth to small work, which keeps to it while large work waits', async () => {
  const budget = new MemoryBudget(800);
  const order = [];
  const reserve = (account, bytes) => budget.reserve(account, bytes, signal).finally(() => order.push(bytes));
  const first = await reserve('large', 400);
  const second = reserve('large', 700);
  await reserve('small', 60);
  const beyondItsShare = reserve('small', 70);
  await settle();
  expect(order).toEqual([400, 60]);
  first.release();
  (await second).release();
  await beyondItsShare;
  expect(order).toEqual([400, 60, 700, 70]);
  await expect(reserve('large', 701)).rejects.toMatchObject({ status: 422, code: 'TOO_MUCH_MEMORY' });
});

test('one who stops waiting lets the next in', async () => {
  const budget = new MemoryBudget(800);
  await budget.reserve('large', 500, signal);
  const leaving = new AbortController();
  const [left, next] = [budget.reserve('large', 500, leaving.signal), budget.reserve('large', 100, signal)];
  leaving.abort(new Error('gone'));
  await expect(left).rejects.toThrow('gone');
  expect((await next).bytes).toBe(100);
});

test('any mix of work stays within the budget, and all of it gets its turn', () => {
  const job = fc.record({ bytes: fc.nat(700), grownTo: fc.nat(700), turns: fc.nat(3) });
  const property = fc.asyncProperty(fc.array(job, { maxLength: 30 }), async (jobs) => {
    const budget = new MemoryBudget(800);
    await Promise.all(
      jobs.map(async ({ bytes, grownTo, turns }) => {
        const reservation = await budget.reserve(bytes > 100 ? 'large' : 'small', bytes, new AbortController().signal);
        reservation.resize(grownTo);
        expect(budget.used).toBeLessThanOrEqual(800);
        for (let turn = 0; turn < turns; turn++) await settle();
        reservation.release();
      }),
    );
    expect([budget.used, budget.waiters]).toEqual([0, 0]);
  });
  return fc.assert(property, { seed: 1, numRuns: 100 });
});
