import { setTimeout as work } from 'node:timers/promises';
import { PooledTaskExecutor } from '@deferral/core';
import { createAsyncSupport, dispatch, HttpRequest, OverloadGate, sendProblem, taskOf } from '@deferral/core/http';
import { eventually } from '#test/http';
import { serveOver } from '#test/protocols';
import { recordingLogger, sleep } from '#test/tasks';

const TIMEOUT = 10_000;
const handle = (path, { signal }) => (path === '/slow' ? work(100, 'done', { signal }) : 'done');

const SERVERS = {
  Callables(executor) {
    const support = createAsyncSupport((configurer) => configurer.setTaskExecutor(executor).acceptCallerDeadlines());
    return (req, res) => {
      const endpoint = { options: { timeout: TIMEOUT, kind: req.url }, invoke: () => (task) => handle(req.url, task) };
      dispatch(new HttpRequest(req, res, support), endpoint).catch((error) => sendProblem(res, error));
    };
  },
  overloadProtection(executor) {
    const gate = new OverloadGate({ executor, timeout: TIMEOUT, acceptCallerDeadlines: true });
    return (req, res) => {
      const answer = async () => res.end(await handle(req.url, taskOf(req)));
      const refuse = (error) => sendProblem(res, error);
      gate.pass({ request: req, req, res, path: req.url, proceed: () => answer().catch(() => {}), refuse });
    };
  },
};

describe.each(Object.keys(SERVERS))('with %s, a burst that fits is served whole', (server) => {
  test.each([
    ['too small for the work', '/slow', 5],
    ['a large part of the work', '/slow', 40],
    ['enough for a quick route', '/quick', 30],
  ])(
    'beside a stream of budgets that are %s',
    async (_, path, budget) => {
      const logger = recordingLogger();
      const executor = new PooledTaskExecutor({ corePoolSize: 4, logger });
      const { ask } = await serveOver('HTTP/1.1', SERVERS[server](executor));
      const burst = (size) => Promise.all(Array.from({ length: size }, async () => (await ask('/slow')).status));
      await burst(8);

      let isOver = false;
      const hurry = async () => {
        const statuses = [];
        while (!isOver) statuses.push((await ask(path, { headers: { 'grpc-timeout': `${budget}m` } })).status);
        return statuses;
      };
      const hurried = Promise.all([hurry(), hurry()]);
      const statuses = [];
      for (let round = 0; round < 2; round++) statuses.push(...(await sleep(500).then(() => burst(32))));
      isOver = true;

      expect((await hurried).flat()).toContain(503);
      expect([statuses, logger.problems()]).toEqual([Array(64).fill(200), []]);
      // The estimate is still right: it refuses at once what cannot finish behind a queue, and takes what can.
      const queue = burst(24);
      await eventually(() => expect(executor.stats().queueSize).toBeGreaterThanOrEqual(12));
      const [tight, ample] = await Promise.all(
        [250, 5000].map((time) => ask('/slow', { headers: { 'grpc-timeout': `${time}m` } })),
      );
      expect([tight.status, 'retry-after' in tight.headers, ample.status]).toEqual([503, true, 200]);
      await queue;
    },
    30_000,
  );
});
