// Open-loop loads on a virtual clock. Jest's fake timers would do, but take a hundred times as long.
import { performance as realPerformance } from 'node:perf_hooks';

/** Numbers from 0 to 1, the same for the same seed. */
export function seeded(seed) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return (((mixed ^ (mixed >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  };
}

/** Run times with a mean of 1. */
export const SHAPES = {
  even: () => 1,
  exponential: (random) => -Math.log(random()),
  lognormal: (random) => Math.exp(0.6 * Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random()) - 0.18),
  mixed: (random) => (random() < 0.9 ? 0.4 : 6.4),
};

class VirtualClock {
  time = 0;
  /** Until something has held the loop, nothing waits for a turn, and real turns are slow. */
  hasComputed = false;
  computed = 0;
  /** Latest first. */
  private timers = [];

  get timerCount() {
    return this.timers.filter(({ isCleared }) => !isCleared).length;
  }

  setAt(callback, at, interval = 0) {
    const timer = { callback, interval, at, isCleared: false, unref: () => timer };
    this.insert(timer);
    return timer;
  }

  /** Each round is one turn of the event loop: the timers that are due, then the immediates. */
  async runUntil(end) {
    while (this.timers.length > 0 && this.timers.at(-1).at <= end) {
      const next = this.timers.at(-1);
      if (next.isCleared) this.timers.pop();
      else await this.turn(Math.max(this.time, next.at));
    }
  }

  private async turn(start) {
    this.time = start;
    while (this.timers.length > 0 && this.timers.at(-1).at <= start) {
      const timer = this.timers.pop();
      if (timer.isCleared) continue;
      if (timer.interval) this.insert(Object.assign(timer, { at: this.time + timer.interval }));
      timer.callback();
      await new Promise((resolve) => queueMicrotask(() => process.nextTick(resolve)));
    }
    // Immediates run until a timer is due or they stop holding the loop.
    for (let before = Number.NaN; this.hasComputed && before !== this.time; ) {
      before = this.time;
      await new Promise(setImmediate);
      if (this.timers.at(-1)?.at <= this.time) return;
    }
  }

  private insert(timer) {
    let [low, high] = [0, this.timers.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.timers[middle].at > timer.at) low = middle + 1;
      else high = middle;
    }
    this.timers.splice(low, 0, timer);
  }
}

export async function onVirtualClock(action, seesComputing = false) {
  const clock = new VirtualClock();
  const clear = (timer) => timer && Object.assign(timer, { isCleared: true });
  const fakes = {
    setTimeout: (callback, delay) => clock.setAt(callback, clock.time + delay),
    setInterval: (callback, delay) => clock.setAt(callback, clock.time + delay, delay),
    clearTimeout: clear,
    clearInterval: clear,
    performance: { now: () => clock.time },
  };
  const real = Object.fromEntries(Object.keys(fakes).map((name) => [name, globalThis[name]]));
  const dateNow = Date.now;
  Object.assign(globalThis, fakes);
  Date.now = () => Math.floor(clock.time);
  // The executor also paces by the real clock, which would let a busy machine change the results.
  const realTime = realPerformance.now();
  const nodeTiming = Object.getOwnPropertyDescriptor(realPerformance, 'nodeTiming');
  realPerformance.now = () => realTime + (seesComputing ? clock.computed : 0);
  if (seesComputing) {
    const get = () => ({ idleTime: clock.time - clock.computed });
    Object.defineProperty(realPerformance, 'nodeTiming', { get, configurable: true });
  }
  try {
    return await action(clock);
  } finally {
    Object.assign(globalThis, real);
    Date.now = dateNow;
    Reflect.deleteProperty(realPerformance, 'now');
    Reflect.deleteProperty(realPerformance, 'nodeTiming');
    if (nodeTiming) Object.defineProperty(realPerformance, 'nodeTiming', nodeTiming);
  }
}

/**
 * A backend that serves `size()` calls at once, queues the rest without bound, and knows no cancellation. A call that
 * has waited for `maxWait` fails, as with a driver's connection timeout.
 */
export function backend(size, maxWait = Infinity) {
  const waiting = [];
  let busy = 0;
  const serve = () => {
    while (busy < size() && waiting.length > 0) {
      const { ms, resolve, timer } = waiting.shift();
      clearTimeout(timer);
      busy++;
      setTimeout(() => {
        busy--;
        resolve();
        serve();
      }, ms());
    }
  };
  const giveUp = () => waiting.shift().reject(new Error('No connection came free'));
  return (ms) =>
    new Promise((resolve, reject) => {
      waiting.push({ ms, resolve, reject, timer: maxWait < Infinity ? setTimeout(giveUp, maxWait) : undefined });
      serve();
    });
}

/** Stops waiting for `call` when the signal fires, as `fetch` does. The backend works on. */
export const until = (signal, call) =>
  new Promise((resolve, reject) => {
    call.then(resolve, reject);
    signal.addEventListener('abort', () => reject(signal.reason));
  });

/**
 * Offers each flow's tasks to the executor. A flow has `rate` (a second; a number or a function of the time), `task`
 * (given `random` and `compute`, which holds the event loop), and perhaps `options`, `patience` and a `name`.
 * `events` are pairs of a time and a function. With `seesComputing` the executor can tell how busy the loop is, and the
 * test must give it virtual timers to wait with.
 */
export function simulate({ executor: create, flows, seconds, seed = 1, events = [], seesComputing }) {
  return onVirtualClock(async (clock) => {
    const executor = create();
    const random = seeded(seed);
    const compute = (ms) =>
      Object.assign(clock, { time: clock.time + ms, computed: clock.computed + ms, hasComputed: true });
    const tools = { random, compute };
    const answers = [];
    const samples = [];
    const submit = (flow, at = clock.time) => {
      const controller = flow.patience && new AbortController();
      const leaving = controller && setTimeout(() => controller.abort('left'), at + flow.patience - clock.time);
      const options = { ...(typeof flow.options === 'function' ? flow.options(random) : flow.options) };
      let slotTime = 0;
      const task = async (context) => {
        const start = clock.time;
        await flow.task(tools, context);
        slotTime = clock.time - start;
      };
      const record = (error) => {
        clearTimeout(leaving);
        answers.push({ name: flow.name, at, end: clock.time, latency: clock.time - at, slotTime, error });
      };
      executor.submit(task, { ...options, signal: controller?.signal }).then(() => record(undefined), record);
    };
    for (const flow of flows) {
      const rateAt = typeof flow.rate === 'function' ? flow.rate : () => flow.rate;
      const arriveAt = (at) => {
        const rate = rateAt(at);
        const onArrival = () => {
          if (rate > 0) submit(flow, at);
          arriveAt(at + (rate > 0 ? (-Math.log(random()) * 1000) / rate : 10));
        };
        if (at < seconds * 1000) clock.setAt(onArrival, at);
      };
      arriveAt(0);
    }
    for (const [at, event] of events) clock.setAt(() => event({ ...tools, submit, executor }), at);
    const sampler = setInterval(() => samples.push({ at: clock.time, ...executor.stats() }), 250);
    await clock.runUntil(seconds * 1000);
    clearInterval(sampler);
    await clock.runUntil(seconds * 1000 + 120_000);
    return new Results(answers, samples, seconds, executor);
  }, seesComputing);
}

class Results {
  constructor(
    readonly answers,
    readonly samples,
    readonly seconds,
    readonly executor,
  ) {}

  of(name) {
    const answers = this.answers.filter((answer) => answer.name === name);
    return new Results(answers, this.samples, this.seconds, this.executor);
  }

  get failures() {
    return this.answers.filter(({ error }) => error);
  }

  served(from, to = this.seconds) {
    return this.answers.filter(({ error, end }) => !error && end >= from * 1000 && end < to * 1000);
  }

  /** Successes a second. */
  rate(from, to = this.seconds) {
    return this.served(from, to).length / (to - from);
  }

  /** The mean number of slots that were at work on successes. */
  slots(from, to = this.seconds) {
    return this.served(from, to).reduce((sum, { slotTime }) => sum + slotTime, 0) / (to - from) / 1000;
  }

  /** Of the tasks sent from then on. */
  shareServed(from) {
    const sent = this.answers.filter(({ at }) => at >= from * 1000);
    return sent.filter(({ error }) => !error).length / sent.length;
  }

  medianLatency(from, to = this.seconds) {
    const latencies = this.served(from, to).map(({ latency }) => latency);
    return latencies.sort((a, b) => a - b)[latencies.length >> 1];
  }

  /** The limit of the tasks that name no kind. */
  limitAt(second) {
    return this.samples.findLast(({ at }) => at <= second * 1000).kinds.find(({ name }) => name === 'default').limit;
  }
}
