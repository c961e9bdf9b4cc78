// Apps made at random, and run on a virtual clock with an executor in each process and with none.
import { PooledTaskExecutor } from '@deferral/core';
import { backend, onVirtualClock, SHAPES, seeded } from './simulation';

const SECONDS = 40;
const silent = { debug() {}, info() {}, warn() {}, error() {} };

/**
 * One or two pools that become overloaded, by more load or by slower calls, and up to three services that are not.
 * `wait` is how long a caller waits: the timeout, or the clients' patience where there is none. All times scale with it.
 */
export function randomApp(seed) {
  const random = seeded(seed * 7919);
  const pick = (...choices) => choices[Math.floor(random() * choices.length)];
  const between = (low, high) => low * (high / low) ** random();
  const timeout = pick(300, 1000, 1000, 2000, undefined);
  const wait = timeout ?? pick(1000, 2000);
  const unit = Math.max(wait, 1000);
  const app = { timeout, wait, unit, end: SECONDS * unit, processes: pick(1, 1, 1, 2, 4, 8), backends: [], routes: [] };
  const add = (service, count, rate, hits = 0) => {
    const weights = Array.from({ length: count }, () => between(1, 4));
    const total = weights.reduce((sum, weight) => sum + weight);
    app.backends.push(service);
    for (const weight of weights) app.routes.push({ service, hits, rate: (at) => (rate(at) * weight) / total });
  };

  for (let pools = pick(1, 1, 2); pools > 0; pools--) {
    const [capacity, load, from] = [between(30, 100) / unit, 2 + 2 * random(), unit * (5 + 3 * random())];
    const width = Math.max(Math.round(capacity * wait * between(0.04, 0.25)), 2);
    const [ms, slows] = [width / capacity, random() < 0.35];
    const shape = pick('even', 'lognormal', 'exponential');
    const count = app.processes > 1 ? pick(1, 1, 2) : pick(1, 1, 2, 4, 12, 40);
    const pool = { name: slows ? 'pool that slows' : 'pool', width, shape, capacity, from, count };
    const rate = (at) => capacity * (slows || at >= from ? load : 0.6);
    add({ ...pool, ms: (at) => (slows && at < from ? ms / 6 : ms) }, count, rate);
  }

  for (let services = pick(1, 2, 3); services > 0; services--) {
    const [rate, from, lasts] = [between(5, 60) / unit, unit * (4 + 15 * random()), unit * between(1, 12)];
    const isOut = (at) => at > from && at < from + lasts;
    const kinds = {
      quick: {},
      slow: { ms: () => 0.55 * wait },
      slide: { ms: (at) => wait * (0.02 + 0.63 * Math.min(Math.max((at - from) / 3000, 0), 1)) },
      waves: { ms: (at) => wait * (0.335 - 0.315 * Math.cos(at / unit)) },
      hang: { delay: (at) => (isOut(at) ? app.end : 0), backAt: from + lasts },
      stall: { delay: (at) => (isOut(at) ? from + lasts - at : 0), backAt: from + lasts },
      bursts: { rate: (at) => rate * (at % (5 * unit) < unit / 4 ? 12 : 0.4) },
      cache: { width: 2, hits: pick(0.5, 0.9), ms: (at) => (at < from ? 2 : 60 / rate) },
    };
    const name = pick(...Object.keys(kinds));
    const service = { name, width: Infinity, shape: pick('even', 'lognormal'), ms: () => 0.03 * wait, ...kinds[name] };
    add(service, pick(1, 1, 3), service.rate ?? (() => rate), service.hits);
  }
  return app;
}

/** The same for both runs, with each call's share of the mean time. */
function requestsTo(app, seed) {
  const random = seeded(seed);
  return app.routes
    .flatMap((route, index) => {
      const requests = [];
      const most = Math.max(route.rate(0), route.rate(app.end / 2), route.rate(app.end - 1));
      for (let at = 0; at < app.end; at += SHAPES.exponential(random) / most) {
        if (random() * most > route.rate(at)) continue;
        const [size, isHit] = [SHAPES[route.service.shape](random), random() < route.hits];
        requests.push({
          at,
          route,
          kind: `route ${index}`,
          size,
          isHit,
          process: Math.floor(random() * app.processes),
        });
      }
      return requests;
    })
    .sort((a, b) => a.at - b.at);
}

/** Gives each request with its `latency`, which is undefined unless it was answered in time. */
export function runApp(app, seed, isProtected) {
  const requests = requestsTo(app, seed);
  return onVirtualClock(async (clock) => {
    const calls = new Map(app.backends.map((service) => [service, backend(() => service.width)]));
    const create = () => new PooledTaskExecutor({ adaptive: true, maxPoolSize: 10_000, logger: silent });
    const executors = Array.from({ length: app.processes }, create);
    const handle = ({ route: { service }, size, isHit }) =>
      isHit ? undefined : calls.get(service)(() => service.ms(clock.time) * size + (service.delay?.(clock.time) ?? 0));
    const protect = (request) => {
      const client = app.timeout ? undefined : new AbortController();
      if (client) setTimeout(() => client.abort(request), app.wait);
      // Behind the protection a request with no timeout may be refused too. For a plain task that takes a deadline.
      const options = { kind: request.kind, timeout: app.timeout ?? 3_600_000, signal: client?.signal };
      return executors[request.process].submit(() => handle(request), options);
    };
    const arrive = (index) => {
      const request = requests[index];
      const record = () => {
        if (clock.time - request.at < app.wait) request.latency = clock.time - request.at;
      };
      Promise.resolve(isProtected ? protect(request) : handle(request)).then(record, () => {});
      if (index + 1 < requests.length) clock.setAt(() => arrive(index + 1), requests[index + 1].at);
    };
    clock.setAt(() => arrive(0), requests[0].at);
    await clock.runUntil(app.end + app.wait);
    return requests;
  });
}
