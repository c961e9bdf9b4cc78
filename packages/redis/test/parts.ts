import { portable } from '@deferral/core';
import { RedisBroadcaster, RedisDeferredResultRegistry, RemoteExecutor, RemoteWorker } from '@deferral/redis';
import { eventually, recordingLogger } from '#test/http';
import { serveTopics } from '../../../test/contract/event-streams';

export const tasks = portable();

const cleanUps = [];
let count = 0;
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

/** Gives the server, which goes when the test ends, after the parts that were made later. */
export async function during(starting) {
  const server = await starting;
  cleanUps.push(() => server.destroy());
  return server;
}

/** One of each thing that connects to Redis, each with a log of its own, until the test ends. */
export function createParts(connection, { functions = {}, reconnectGrace, ...common } = {}) {
  const loggers = Array.from({ length: 4 }, recordingLogger);
  const options = (index) => ({ connection, logger: loggers[index], ...common });
  const registry = new RedisDeferredResultRegistry({ ...options(0), reconnectGrace });
  const broadcaster = new RedisBroadcaster(options(1));
  const executor = new RemoteExecutor({ ...options(2), reconnectGrace, queue: 'work' });
  const echo = (_task, value) => value;
  const worker = new RemoteWorker({ ...options(3), reconnectGrace, queue: 'work', functions: { echo, ...functions } });
  const close = () => Promise.all([registry.close(), broadcaster.close(), executor.shutdown(), worker.close()]);
  cleanUps.push(close);

  const writes = () => [
    registry.complete('other', 'private'),
    broadcaster.publish('other', 'private'),
    executor.submit(tasks.echo('private'), { timeout: 5000 }),
  ];
  const logs = () => loggers.map(({ entries }) => entries.filter(({ level }) => level !== 'debug'));

  return {
    registry,
    broadcaster,
    executor,
    close,
    logs,
    /** Each part has logged exactly these lines. */
    expectLogs: (...patterns) =>
      eventually(() =>
        expect(logs().map((log) => log.map(({ message, err }) => `${message} ${err?.message ?? ''}`))).toEqual(
          loggers.map(() => patterns.map((pattern) => expect.stringMatching(pattern))),
        ),
      ),
    async expectRefusing() {
      const outcomes = await Promise.allSettled(writes());
      expect(outcomes).toMatchObject(Array(3).fill({ reason: { status: 503, reason: 'unavailable' } }));
    },
    async expectWorking() {
      await eventually(() => Promise.all(writes()));
      const key = `key-${++count}`;
      const waiter = registry.park(key);
      const client = await (await serveTopics(broadcaster))(key);
      await Promise.all([registry.complete(key, 'result'), broadcaster.publish(key, 'event')]);
      await client.sees(['event']);
      await eventually(() => expect(waiter.getResult()).toBe('result'));
      client.close();
    },
  };
}
