import { portable, TaskCancelledError, WorkerLostError } from '@deferral/core';
import { RemoteExecutor, RemoteWorker } from '@deferral/redis';
import { eventually, recordingLogger, sleep } from '#test/http';
import { describeWithRedis, startProcess, startRedis, startRelay } from '#test/redis';
import { createJournal } from '../../../../test/contract/journal';

const WORKER = require.resolve('../../../../test/contract/fixtures/worker');
const tasks = portable();
/** Short, but a worker that is only slow must not lose its lock. */
const lockDuration = 1500;

// A test may start several processes.
jest.setTimeout(120_000);

test('a queue and functions are required', () => {
  expect(() => new RemoteExecutor({ connection: {} })).toThrow('RemoteExecutor: queue must be a name');
  expect(() => new RemoteWorker({ connection: {}, queue: 'work' })).toThrow('functions must be an object');
});

describeWithRedis('RemoteExecutor and RemoteWorker', () => {
  let redis;
  let journal;
  const cleanUps = [];

  function createExecutor(options = {}) {
    const executor = new RemoteExecutor({
      connection: redis.url,
      queue: 'work',
      logger: recordingLogger(),
      ...options,
    });
    cleanUps.push(() => executor.shutdown());
    return executor;
  }

  async function startWorker(options = {}) {
    const worker = await startProcess(WORKER, { connection: redis.url, queue: 'work', ...options });
    cleanUps.push(worker.kill);
    return worker;
  }

  const outcomeOf = (promise) => promise.catch((error) => error);
  const queued = (count) =>
    eventually(async () => expect(await redis.command('ZCARD', 'deferral:v1:jobs:work:prioritized')).toBe(`:${count}`));
  const holdsNoJobs = () =>
    eventually(async () =>
      expect((await redis.keys('*')).filter((key) => /tickets|-.{4}-.{4}-/.test(key))).toEqual([]),
    );

  beforeEach(async () => {
    redis = await startRedis();
    journal = createJournal();
  });
  afterEach(async () => {
    await Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp()));
    await redis.destroy();
  });

  describe('the queue in Redis', () => {
    test('goes by priority across callers, and is left empty', async () => {
      const callers = [createExecutor(), createExecutor()];
      const results = [];
      for (const [index, priority] of [0, -1e9, 5, 1e9, 0.2].entries()) {
        results.push(callers[index % 2].submit(tasks.note(journal.path, priority), { priority }));
        await queued(index + 1);
      }
      await startWorker({ concurrency: 1 });
      await Promise.all(results);
      expect(journal.lines().map(Number)).toEqual([1e9, 5, 0, 0.2, -1e9]);
      await holdsNoJobs();
    });

    test('holds maxBacklog jobs for all callers together, and a cancelled one makes room', async () => {
      const callers = [createExecutor({ maxBacklog: 3 }), createExecutor({ maxBacklog: 3 })];
      const controller = new AbortController();
      const errors = [];
      for (let index = 0; index < 10; index++) {
        callers[index % 2]
          .submit(tasks.echo(), { signal: controller.signal })
          .catch((error) => errors.push(error.reason));
      }
      await eventually(() => expect(errors).toEqual(Array(7).fill('full')));
      await queued(3);
      controller.abort(new TaskCancelledError());
      await holdsNoJobs();
      await eventually(() => expect(callers.map((caller) => caller.stats().activeCount)).toEqual([0, 0]));
    });

    test('an expired job never starts, even if its caller could not remove it and the clocks differ', async () => {
      const relay = await startRelay(redis);
      const result = outcomeOf(
        createExecutor({ connection: relay.url }).submit(tasks.note(journal.path, 'ran'), { timeout: 2500 }),
      );
      await queued(1);
      relay.cut();
      expect((await result).code).toBe('ASYNC_REQUEST_TIMEOUT');
      await queued(1);
      await startWorker({ clockSkew: -3_600_000, concurrency: 1 });
      const timeLeft = await createExecutor().submit(tasks.timeLeft(), { timeout: 60_000 });
      expect([journal.lines(), Math.round(timeLeft / 60_000)]).toEqual([[], 1]);
    });

    test('arguments and results over maxPayloadBytes are refused', async () => {
      const worker = new RemoteWorker({
        connection: redis.url,
        queue: 'work',
        functions: { big: () => 'x'.repeat(200), fail: (_task, size) => new Error('x'.repeat(size)) },
      });
      cleanUps.push(() => worker.close());
      const executor = createExecutor({ maxPayloadBytes: 100 });
      await expect(executor.submit(tasks.big('x'.repeat(200)))).rejects.toThrow(/arguments.*maxPayloadBytes is 100/);
      await expect(executor.submit(tasks.big())).rejects.toThrow(/result of "big".*maxPayloadBytes is 100/);
      await expect(executor.submit(tasks.fail(200))).rejects.toThrow(/^x{200}$/);
      await expect(executor.submit(tasks.fail(2e6))).rejects.toThrow(/^The error of "fail" would take/);
    });
  });

  describe('a lost worker', () => {
    test('has its job run again by another', async () => {
      const first = await startWorker({ lockDuration });
      const result = createExecutor().submit(tasks.gate(journal.path, 'job'));
      await journal.shows('start job');
      await first.kill();
      journal.open('job');
      await startWorker({ lockDuration });
      expect(await result).toBe('job');
      expect(journal.lines()).toEqual(['start job', 'start job']);
      await holdsNoJobs();
    });

    test('does not, once the deadline has passed, and its slot comes free', async () => {
      const executor = createExecutor();
      const first = await startWorker({ lockDuration });
      await executor.submit(tasks.echo());
      const result = outcomeOf(executor.submit(tasks.gate(journal.path, 'job'), { timeout: 2000 }));
      await journal.shows('start job');
      await first.kill();
      expect((await result).code).toBe('ASYNC_REQUEST_TIMEOUT');
      await startWorker({ lockDuration });
      await holdsNoJobs();
      await eventually(() => expect(executor.stats().activeCount).toBe(0));
      expect(journal.lines()).toEqual(['start job']);
    });

    test('that comes back loses to the first outcome', async () => {
      const first = await startWorker({ lockDuration });
      const executor = createExecutor();
      const result = executor.submit(tasks.gate(journal.path, 'job'));
      await journal.shows('start job');
      first.signal('SIGSTOP');
      journal.open('job');
      await startWorker({ lockDuration });
      expect(await result).toBe('job');
      first.signal('SIGCONT');
      first.signal('SIGTERM');
      expect(await first.exited).toBe(0);
      expect(journal.lines()).toEqual(['start job', 'start job']);
      expect(executor.stats()).toMatchObject({ completedCount: 1, activeCount: 0 });
      await holdsNoJobs();
    });

    test('a job that kills its workers fails after maxRestarts', async () => {
      const result = outcomeOf(createExecutor().submit(tasks.crash(journal.path)));
      const options = { lockDuration, maxRestarts: 1 };
      for (let round = 0; round < 2; round++) await (await startWorker(options)).exited;
      await startWorker(options);
      expect(await result).toBeInstanceOf(WorkerLostError);
      expect(journal.lines()).toEqual(['start', 'start']);
    });
  });

  describe('a closing worker', () => {
    test('finishes its jobs, and leaves new ones in the queue', async () => {
      const worker = await startWorker();
      const executor = createExecutor();
      const result = executor.submit(tasks.gate(journal.path, 'job'));
      await journal.shows('start job');
      worker.signal('SIGTERM');
      await sleep(500);
      outcomeOf(executor.submit(tasks.note(journal.path, 'late')));
      await queued(1);
      await sleep(100);
      journal.open('job');
      expect([await result, await worker.exited, journal.lines()]).toEqual(['job', 0, ['start job']]);
      await queued(1);
    });

    test('hands back the jobs that outlast its timeout', async () => {
      const worker = await startWorker({ closeTimeout: 50, lockDuration: 60_000 });
      outcomeOf(createExecutor().submit(tasks.untilAborted(journal.path)));
      await journal.shows('start');
      worker.signal('SIGTERM');
      expect(await worker.exited).toBe(0);
      await startWorker();
      await eventually(() => expect(journal.lines()).toEqual(['start', 'aborted TASK_REJECTED', 'start']));
    });
  });

  describe('a lost connection', () => {
    /** A job can start before its caller has heard that Redis took it. Replies keep their order, so a later job tells. */
    async function started(executor, line) {
      await journal.shows(line);
      await executor.submit(tasks.echo());
    }

    test.each(['caller', 'worker'])('of the %s does not lose the result', async (side) => {
      const relay = await startRelay(redis);
      const via = (who) => (who === side ? { connection: relay.url } : {});
      await startWorker(via('worker'));
      const executor = createExecutor(via('caller'));
      const result = executor.submit(tasks.gate(journal.path, 'job'));
      await started(executor, 'start job');
      relay.cut();
      journal.open('job');
      await sleep(300);
      relay.mend();
      expect([await result, journal.lines()]).toEqual(['job', ['start job']]);
    });

    test.each(['caller', 'worker'])('of the %s does not lose a cancellation', async (side) => {
      const relay = await startRelay(redis);
      const via = (who) => (who === side ? { connection: relay.url } : {});
      await startWorker(via('worker'));
      const controller = new AbortController();
      const executor = createExecutor(via('caller'));
      outcomeOf(executor.submit(tasks.untilAborted(journal.path), controller));
      await started(executor, 'start');
      relay.cut();
      controller.abort(new TaskCancelledError());
      await sleep(200);
      relay.mend();
      await journal.shows('aborted TASK_CANCELLED');
    });

    test('that lasts fails the task, and the worker drops the job of a caller that is gone', async () => {
      const relay = await startRelay(redis);
      await startWorker();
      const executor = createExecutor({ connection: relay.url, redisTimeout: 1000, reconnectGrace: 100 });
      const result = outcomeOf(executor.submit(tasks.untilAborted(journal.path)));
      await started(executor, 'start');
      relay.cut();
      expect((await result).reason).toBe('unavailable');
      await journal.shows('aborted TASK_CANCELLED');
    });

    test('a job that Redis lost in a restart fails its task', async () => {
      const result = outcomeOf(createExecutor({ reconnectGrace: 60_000 }).submit(tasks.echo()));
      await queued(1);
      await redis.stop();
      await redis.start();
      expect(await result).toMatchObject({ reason: 'unavailable', cause: { message: 'The job was lost from Redis' } });
    });
  });
});
