import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { portable, TaskCancelledError } from '@deferral/core';
import { RedisDeferredResultRegistry, RemoteExecutor } from '@deferral/redis';
import { BUILD_TIMEOUT, buildFirstRelease, describeWithFirstRelease } from '#test/first-release';
import { eventually, recordingLogger } from '#test/http';
import { root } from '#test/process';
import { describeWithRedis, startProcess, startRedis } from '#test/redis';
import { listen } from '../../../test/contract/event-streams';
import { createJournal } from '../../../test/contract/journal';
import { during } from '../test/parts';

const NODE = 'packages/redis/test/fixtures/node.js';
const WORKER = 'test/contract/fixtures/worker.js';
const tasks = portable();

// Each test starts several processes.
jest.setTimeout(120_000);

describeWithFirstRelease('a rolling deploy', () => {
  describeWithRedis('on one Redis', () => {
    const folders = { current: root };
    let connection;

    async function launch(release, file, options = {}) {
      const started = await startProcess(join(folders[release], file), { connection, ...options });
      await during({ destroy: started.kill });
      return { ...started, get: async (path) => (await fetch(started.ready + path)).text() };
    }

    beforeAll(async () => {
      folders.first = await buildFirstRelease();
    }, BUILD_TIMEOUT);
    beforeEach(async () => {
      connection = `${(await during(startRedis())).url}/3`;
    });

    // As they come from unset or untidy environment variables. JSON has no NaN, for which '' stands.
    test.each([
      ['an empty database', ({ host, port }) => ({ host, port, db: '' })],
      ['numbers with more text', ({ host, port }) => ({ host, port: `${port}/tcp`, db: '2 # jobs' })],
      ['a name for a database', ({ url }) => `${url}/app`],
      ['options that are switched off', ({ host, port }) => ({ host, port, sentinels: false, path: false })],
      ['options with no effect', ({ host, port }) => ({ host, port, role: 'slave', family: 5 })],
      ['a socket and no port', ({ path }) => ({ path, port: 0 })],
    ])('both releases read %s alike', async (_what, connectionTo) => {
      const path = join(tmpdir(), `deferral-${randomUUID()}.sock`);
      await during({ destroy: () => rm(path, { force: true }) });
      const { url, port } = await during(startRedis([`unixsocket "${path}"`]));
      connection = connectionTo({ host: '127.0.0.1', port, url, path });
      const first = await launch('first', NODE);
      const registry = new RedisDeferredResultRegistry({ connection, logger: recordingLogger() });
      await during({ destroy: () => registry.close() });
      const waiter = registry.park('live');
      await registry.forget('other');
      await first.get('/complete?key=live');
      await eventually(() => expect(waiter.getResult()).toEqual({ ready: 'live' }));
    });

    describe.each([
      ['first', 'current'],
      ['current', 'first'],
    ])('from the %s release to the %s', (from, to) => {
      test('results are announced and stored, and a client resumes its stream', async () => {
        const [a, b] = await Promise.all([launch(from, NODE), launch(to, NODE)]);
        const parked = b.get('/wait?key=live');
        await eventually(async () => expect(await b.get('/waiters')).toBe('1'));
        await Promise.all([a.get('/complete?key=live'), a.get('/complete?key=stored')]);
        expect([await parked, await b.get('/wait?key=stored')]).toEqual(['{"ready":"live"}', '{"ready":"stored"}']);

        const client = await listen(`${a.ready}/events`);
        client.close();
        const events = Array.from({ length: 40 }, (_, index) => `${index}`);
        for (const data of events) await a.get(`/publish?data=${data}`);
        const resumed = await listen(`${b.ready}/events`, client.lastEventId);
        await a.get('/publish?data=live');
        await resumed.sees([...events, 'live']);
      });

      test("a node's task runs on a worker", async () => {
        const [node] = await Promise.all([launch(from, NODE), launch(to, WORKER, { queue: 'work' })]);
        expect(await node.get('/task')).toBe('["done"]');
      });

      test('a job passes from a worker that closes to the next, and can be cancelled there', async () => {
        const journal = createJournal();
        const executor = new RemoteExecutor({ connection, queue: 'work', logger: recordingLogger() });
        await during({ destroy: () => executor.shutdown() });
        const leaving = await launch(from, WORKER, { queue: 'work', closeTimeout: 50 });
        const controller = new AbortController();
        executor.submit(tasks.untilAborted(journal.path), controller).catch(() => {});
        await journal.shows('start');
        await launch(to, WORKER, { queue: 'work' });
        leaving.signal('SIGTERM');
        await eventually(() => expect(journal.lines()).toEqual(['start', 'aborted TASK_REJECTED', 'start']));
        controller.abort(new TaskCancelledError());
        await journal.shows('aborted TASK_CANCELLED');
        await expect(executor.submit(tasks.outOfStock())).rejects.toMatchObject({ code: 'OUT', status: 409 });
      });
    });
  });
});
