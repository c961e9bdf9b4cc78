import { randomApp, runApp } from '#test/random-apps';
import { seeds } from '#test/sweep';

const served = (requests) => requests.filter(({ latency }) => latency !== undefined);
const median = (values) => values.sort((a, b) => a - b)[values.length >> 1];
const pools = [];

test.each(seeds(10, 100))('app %d: no route is worse off, and no overloaded pool is wasted', async (seed) => {
  const app = randomApp(seed);
  const [bare, guarded] = [await runApp(app, seed, false), await runApp(app, seed, true)];

  for (const route of app.routes) {
    const { backAt = -Infinity, name } = route.service;
    // A backend that comes back has three seconds to be found, and what it answers just then was sent a timeout before.
    const counts = (request) => request.route === route && !(request.at > backAt - app.wait && request.at < backAt + 3000);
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
    pools.push({ goodput, time: median(answers.map(({ latency }) => latency)) / app.wait, isCrowd: pool.count >= 30 });
    if (process.env.DBG && (goodput<0.9||pools.at(-1).time>0.5)) process.stderr.write(`${seed} ${pool.name} ${pool.shape} w${pool.width} n${pool.count} p${app.processes} T${app.timeout} g${goodput.toFixed(2)} m${pools.at(-1).time.toFixed(2)}\n`);
    expect(goodput).toBeGreaterThan(0.6);
  }
});

test('nine pools in ten reach their goodput, and their median answer is within half the timeout', () => {
  const shareWith = (check) => pools.filter(check).length / pools.length;
  process.stderr.write(`${pools.length} ${shareWith(({ goodput, isCrowd }) => goodput >= (isCrowd ? 0.85 : 0.9))} ${shareWith(({ time }) => time <= 0.5)}\n`)
  expect(shareWith(({ goodput, isCrowd }) => goodput >= (isCrowd ? 0.85 : 0.9))).toBeGreaterThanOrEqual(0.9);
  expect(shareWith(({ time }) => time <= 0.5)).toBeGreaterThanOrEqual(0.9);
});
