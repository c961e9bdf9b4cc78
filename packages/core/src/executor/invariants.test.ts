import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { CallerRunsPolicy, DiscardOldestPolicy, PooledTaskExecutor } from '@deferral/core';
import { backend, onVirtualClock, seeded } from '#test/simulation';
import { seeds } from '#test/sweep';
import { recordingLogger, sleep } from '#test/tasks';

const SIZES = [{}, {}, { queueCapacity: 3 }, { adaptive: true, maxPoolSize: 40 }, { adaptive: true, corePoolSize: 3 }];
const RESIZES = [{ maxPoolSize: 30 }, { maxPoolSize: 200 }, { queueCapacity: 0 }, { queueCapacity: 50 }];
const POLICIES = [undefined, undefined, new CallerRunsPolicy(), new DiscardOldestPolicy()];
const CHANNELS = ['executor:limit', 'executor:overload', 'task:drop', 'task:start', 'task:end'];
const END = 12_000;

/** Overloads an executor, while its logger and a listener submit, cancel, resize and shut down. Gives what went wrong. */
async function misuse(random, clock) {
  const pick = (items) => items[Math.floor(random() * items.length)];
  const faults = new Set();
  const pending = new Set<AbortController>();
  const logger = {
    ...recordingLogger(),
    warn({ kind }, message) {
      const limit = executor.stats().kinds.find(({ name }) => name === kind)?.limit;
      if (message.includes('being limited') && limit === Infinity) faults.add('warned of a limit that is not there');
      meddle();
    },
  };
  const executor = new PooledTaskExecutor({ ...pick(SIZES), rejectedExecutionHandler: pick(POLICIES), logger });
  const call = backend(() => (clock.time > END ? 1000 : 3));
  const timeouts = pick([[300], [1000], [3], [3, 300, undefined], [300, 300, 300, undefined], [undefined]]);
  const [kinds, callTime, meddling] = [pick([1, 2, 8]), pick([0, 20, 100]), pick([0, 0.02, 0.3])];
  const kind = () => `kind ${Math.floor(random() * kinds)}`;

  async function work(task) {
    if (random() < 0.05) await executor.submit(() => sleep(5), { ...task, kind: kind() });
    await (clock.time > 3000 && clock.time < 4000 ? sleep(2000) : call(() => callTime));
    if (random() < 0.05) throw new Error('No');
  }
  function submit() {
    const client = new AbortController();
    const leaving = random() < 0.9 ? setTimeout(() => client.abort(), 500) : undefined;
    const options = { kind: kind(), timeout: pick(timeouts), tenant: pick(['a', 'b']), priority: pick([0, 0, 0, 1]) };
    const done = () => pending.delete(client) && clearTimeout(leaving);
    pending.add(client);
    executor.submit(work, { ...options, signal: client.signal }).then(done, done);
  }
  const upset = () => pick([() => executor.resize(pick(RESIZES)), () => executor.shutdownNow()])();
  let depth = 0;
  function meddle() {
    if (depth > 1 || clock.time > END || random() >= meddling) return;
    depth++;
    try {
      if (random() < 0.002) upset();
      else pick([submit, () => pick([...pending])?.abort(), () => [...pending].at(-1)?.abort()])();
    } catch (error) {
      faults.add(error.stack);
    }
    depth--;
  }
  function check() {
    const { kinds, activeCount, queueSize } = executor.stats();
    const counts = [activeCount, queueSize, ...kinds.flatMap(({ limit, active, queued }) => [limit, active, queued])];
    if (!counts.every((count) => count >= 0)) faults.add('a count is negative, or no number');
  }

  const channel = `deferral:${pick(CHANNELS)}`;
  subscribe(channel, meddle);
  for (let at = 0; at < END; at += -Math.log(random()) * 12) clock.setAt(submit, at);
  for (let at = 0; at < END; at += 100) clock.setAt(check, at);
  if (random() < 0.5) clock.setAt(upset, random() * END);
  await clock.runUntil(END + 60_000).finally(() => unsubscribe(channel, meddle));

  const { activeCount, queueSize, overloaded, kinds: stats } = executor.stats();
  const busy = stats.filter(({ active, queued, limit }) => active !== 0 || queued !== 0 || limit < Infinity);
  return {
    faults: [...faults],
    pending: pending.size,
    activeCount,
    queueSize,
    overloaded,
    busy,
    timers: clock.timerCount,
  };
}

test.each(seeds(20, 400))('run %d: whatever is done to an overloaded executor, it comes to rest', async (seed) => {
  const rest = { faults: [], pending: 0, activeCount: 0, queueSize: 0, overloaded: false, busy: [], timers: 0 };
  expect(await onVirtualClock((clock) => misuse(seeded(seed), clock))).toEqual(rest);
});
