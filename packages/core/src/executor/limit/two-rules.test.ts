import { randomApp, runApp } from '#test/random-apps';
import { seeds } from '#test/sweep';

const served = (requests) => requests.filter(({ latency }) => latency !== undefined);
const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];
const pools = [];

test.each(seeds(3, 100))('app %d: no route is worse off, and no overloaded pool is wasted', async (seed) => {
  const app = randomApp(seed);
  const [bare, guarded] = [await runApp(app, seed, false), await runApp(app, seed, true)];

  for (const route of app.routes) {
    const { backAt = -Infinity, name } = route.service;
    // A backend that comes back has three seconds to be found, and what it answers just then was sent a timeout before.
    const counts = (request) =>
      request.route === route && !(request.at > backAt - app.wait && request.at < backAt + 3000);
    const [before, after] = [bare.filter(counts), guarded.filter(counts)];
    const lost = served(before).length - served(after).length;
    expect({ name, lost: lost > Math.max(0.02 * before.length, 3) ? lost : 0 }).toEqual({ name, lost: 0 });
    if (served(before).length < before.length || backAt > 0) continue;
    expect(after.filter(({ latency }, index) => !(latency <= before[index].latency + 1))).toEqual([]);
  }

  for (const pool of app.backends.filter(({ capacity }) => capacity)) {
    const from = pool.from + 10 * app.unit;
    const answers = served(guarded).filter(({ route, at }) => route.service === pool && at >= from);
    const goodput = answers.length / (pool.capacity * (app.end - from));
    const time = median(answers.map(({ latency }) => latency)) / app.wait;
    pools.push({ name: pool.name, isUsed: goodput >= (pool.count >= 30 ? 0.85 : 0.9), isQuick: time <= 0.5 });
    expect(goodput).toBeGreaterThan(0.7);
  }
});

test('nine pools in ten reach their goodput, and answer within half the timeout unless they have slowed', () => {
  const shareThat = (key, some) => some.filter((pool) => pool[key]).length / some.length;
  const unslowed = pools.filter(({ name }) => name === 'pool');
  expect(shareThat('isUsed', pools)).toBeGreaterThanOrEqual(0.9);
  expect(shareThat('isQuick', unslowed)).toBeGreaterThanOrEqual(0.9);
});
