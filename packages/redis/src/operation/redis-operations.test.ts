import { createApplication, operationsController } from '@deferral/koa';
import { RedisOperations } from '@deferral/redis';
import { cleanUps, eventually, recordingLogger, sleep } from '#test/http';
import { describeWithRedis, startProcess, startRedis, startRelay } from '#test/redis';
import { gate, never } from '#test/tasks';
import { createJournal } from '../../../../test/contract/journal';
import { closingAfterTest, reaches, untilAborted } from '../../../../test/contract/operations-contract';
import { during } from '../../test/parts';

jest.setTimeout(60_000);

describeWithRedis('RedisOperations', () => {
  let redis;
  beforeEach(async () => {
    redis = await during(startRedis(['appendonly yes', 'appendfsync always']));
  });
  const open = closingAfterTest((options) => new RedisOperations({ connection: redis.url, ...options }));

  describe('with a worker in another process', () => {
    const lockDuration = 1000;
    async function startWorker(options = {}) {
      const file = require.resolve('../../test/fixtures/operation-worker');
      const worker = await startProcess(file, { connection: redis.url, lockDuration, ...options });
      cleanUps.push(() => worker.kill());
      return worker;
    }
    async function submit(input, options = {}) {
      const journal = createJournal();
      const operations = open({ work: false });
      const job = operations.define('job', never, options);
      const id = await job.submit({ journal: journal.path, ...input });
      return { journal, operations, job, id };
    }
    const takeOver = () => open({ lockDuration }).define('job', ({ attempt }) => `attempt ${attempt}`);

    test('an operation outlives the process that took it', async () => {
      const { operations, id } = await submit({ ms: 0 });
      expect(await operations.close()).toBe(true);
      await startWorker();
      await reaches(open(), id, { status: 'Succeeded', result: 'from the worker' });
    });

    test('a cancel reaches the worker, whose result is then dropped', async () => {
      await startWorker();
      const { journal, operations, id } = await submit({ ms: 1e6 });
      await journal.shows('start 1');
      await open().cancel(id);
      await journal.shows('end 1');
      expect(journal.lines()).toEqual(['start 1', 'abort TASK_CANCELLED', 'end 1']);
      expect(await operations.get(id)).toMatchObject({ status: 'Canceled' });
    });

    test("a killed worker's operation runs again", async () => {
      const worker = await startWorker();
      const { journal, job, id } = await submit({ ms: 1e6 });
      await journal.shows('start 1');
      await worker.kill();
      takeOver();
      expect(await job.result(id)).toBe('attempt 2');
    });

    test('a closing worker hands its work on with no wait for its lock, and exits', async () => {
      const worker = await startWorker({ shutdownTimeout: 50, lockDuration: 600_000 });
      const { journal, job, id } = await submit({ ms: 1e6 });
      await journal.shows('start 1');
      worker.signal('SIGTERM');
      expect(await worker.exited).toBe(0);
      open({ maxRestarts: 0 }).define('job', ({ attempt }) => attempt);
      expect(await job.result(id)).toBe(2);
    });

    test('a worker that has lost its lock cannot set the outcome', async () => {
      const worker = await startWorker();
      const { journal, operations, job, id } = await submit({ ms: 1500 });
      await journal.shows('start 1');
      worker.signal('SIGSTOP');
      const { open: finish, opened } = gate();
      const attempts = [];
      open({ lockDuration }).define('job', ({ attempt }) => attempts.push(attempt) && opened);
      await eventually(() => expect(attempts).toContain(2));
      worker.signal('SIGCONT');
      await journal.shows('end 1');
      await sleep(200);
      expect(await operations.get(id)).toMatchObject({ status: 'Running' });
      finish('from the second');
      expect(await job.result(id)).toBe('from the second');
    });

    test('one that kills its workers fails after maxRestarts', async () => {
      const { journal, operations, id } = await submit({ crash: true });
      for (const _ of [1, 2]) await (await startWorker({ maxRestarts: 1 })).exited;
      await startWorker({ maxRestarts: 1 });
      await reaches(operations, id, { status: 'Failed', error: { code: 'WORKER_LOST' } });
      expect(journal.lines()).toEqual(['start 1', 'start 2']);
    });

    test('with no worker it fails at its deadline, and leaves the backlog', async () => {
      const { job, id } = await submit({}, { timeout: 200, maxBacklog: 1 });
      await expect(job.result(id)).rejects.toMatchObject({ code: 'ASYNC_REQUEST_TIMEOUT' });
      await expect(job.submit({})).resolves.not.toBe(id);
    });
  });

  test('repeats from many nodes at once share one run', async () => {
    const run = jest.fn(() => 'once');
    const nodes = Array.from({ length: 4 }, () => open().define('job', run));
    const ids = await Promise.all([...nodes, ...nodes].map((job) => job.submit(1, { key: 'k' })));
    expect(await Promise.all(nodes.map((job) => job.result(ids[0])))).toEqual(Array(4).fill('once'));
    expect([new Set(ids).size, run.mock.calls.length]).toEqual([1, 1]);
  });

  test('a repeat mends an operation whose process died before it had queued the job', async () => {
    const id = await open({ work: false }).define('job', never).submit(1, { key: 'k' });
    await redis.command('DEL', ...(await redis.keys('*:jobs:*')));
    const job = open().define('job', () => 'ran');
    expect(await job.submit(1, { key: 'k' })).toBe(id);
    expect(await job.result(id)).toBe('ran');
  });

  test('work goes on through a restart of Redis, and a reader waits for that', async () => {
    const { open: finish, opened } = gate();
    const operations = open({ reconnectGrace: 30_000 });
    const job = operations.define('job', () => opened);
    const id = await job.submit();
    await reaches(operations, id, { status: 'Running' });
    await redis.stop();
    const result = job.result(id);
    finish('kept');
    await sleep(300);
    await redis.start();
    expect(await result).toBe('kept');
  });

  test('out of reach, it refuses work with no key, and says of a key that the outcome is unknown', async () => {
    const relay = await startRelay(redis);
    const ran = [];
    const job = open({ connection: relay.url }).define('job', (_task, input) => ran.push(input));
    await job.result(await job.submit('first'));
    relay.cut();
    await expect(job.submit('refused')).rejects.toMatchObject({ code: 'TASK_REJECTED', reason: 'unavailable' });
    await expect(job.submit('keyed', { key: 'k' })).rejects.toMatchObject({ code: 'OPERATION_UNCONFIRMED' });
    relay.mend();
    await job.result(await eventually(() => job.submit('keyed', { key: 'k' })));
    expect(ran).toEqual(['first', 'keyed']);
  });

  test('a full Redis refuses new work, and lets the rest finish', async () => {
    const { open: finish, opened } = gate();
    const job = open().define('job', () => opened, { concurrency: 1 });
    const ids = [await job.submit(1), await job.submit(2)];
    await redis.command('CONFIG', 'SET', 'maxmemory', '1');
    await expect(job.submit(3, { key: 'k' })).rejects.toMatchObject({ code: 'TASK_REJECTED' });
    finish('done');
    expect(await Promise.all(ids.map((id) => job.result(id)))).toEqual(['done', 'done']);
  });

  test('a waiter is told of an operation that Redis has lost', async () => {
    const logger = recordingLogger();
    const operations = open({ work: false, logger });
    const job = operations.define('job', never);
    const id = await job.submit();
    const result = job.result(id).catch((error) => error);
    // Reads are answered in order, so the waiter has found it by then.
    await operations.get(id);
    await redis.command('FLUSHALL');
    expect(await result).toMatchObject({ code: 'WORKER_LOST' });
    expect(logger.problems()).toContainEqual(expect.objectContaining({ id, message: 'Redis has lost an operation' }));
  });

  test('nothing of an operation is left after its retention', async () => {
    const operations = open({ retention: 100 });
    const job = operations.define('job', (task, isSlow) => isSlow && untilAborted(task), { concurrency: 1 });
    const ids = [await job.submit(false, { key: 'k' }), await job.submit(true), await job.submit(true)];
    await reaches(operations, ids[1], { status: 'Running' });
    for (const id of ids.toReversed()) await operations.cancel(id);
    const isItsOwn = (key) => /:(id|key|backlog):/.test(key) || ids.some((id) => key.includes(id));
    await eventually(async () => expect((await redis.keys('*')).filter(isItsOwn)).toEqual([]));
  });

  test('operations that an application only served work again in the next one', async () => {
    const operations = open();
    const job = operations.define('job', () => 'ran');
    const controllers = [operationsController(operations)];
    await (await createApplication({ controllers })).close();
    const id = await job.submit();
    await sleep(200);
    expect(await operations.get(id)).toMatchObject({ status: 'NotStarted' });
    const next = await createApplication({ controllers });
    expect(await job.result(id)).toBe('ran');
    await next.close();
  });

  test('format 1 stays readable', async () => {
    const id = '11111111-2222-4333-8444-555555555555';
    const base = 'deferral:v1:operations:1';
    const fields = {
      status: 'Succeeded',
      progress: '1',
      version: '2',
      attempt: '1',
      deadline: '1',
      facts: '{"name":"job","owner":"ann","fingerprint":"RMfe6tLtgxPSllXkXA0UaUGSE8k9n0TWbafHr-RudOM"}',
      outcome: '{"type":"value","value":{"rows":3}}',
    };
    await redis.command('HSET', `${base}:id:${id}`, ...Object.entries(fields).flat());
    await redis.command('SET', `${base}:key:q-l2_p7q7C3ENZHZCBkvFlbXArMxTHteTXYFQj66LJc`, id);
    const job = open().define('job', never);
    expect(await job.submit({ b: 2, a: 1 }, { key: 'k', owner: 'ann' })).toBe(id);
    expect(await job.result(id)).toEqual({ rows: 3 });
  });
});
