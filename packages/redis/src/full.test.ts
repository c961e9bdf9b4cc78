import { RemoteExecutor, RemoteWorker } from '@deferral/redis';
import { eventually, recordingLogger, sleep } from '#test/http';
import { describeWithRedis, startRedis, startRelay } from '#test/redis';
import { serveTopics } from '../../../test/contract/event-streams';
import { createParts, during, tasks } from '../test/parts';

describeWithRedis('a full Redis', () => {
  const limitTo = (redis, bytes) => redis.command('CONFIG', 'SET', 'maxmemory', `${bytes}`);

  test('refuses writes with 503, keeps its streams, and is logged once each way', async () => {
    const redis = await during(startRedis());
    const parts = createParts(redis.url);
    const listen = await serveTopics(parts.broadcaster);
    const first = await listen('other');
    await parts.expectWorking();
    await parts.registry.complete('kept', 'result');
    await limitTo(redis, 1);
    for (let round = 0; round < 20; round++) await parts.expectRefusing();
    const [second, waiter] = [await listen('other'), parts.registry.park('kept')];
    expect((await listen('new')).response.statusCode).toBe(503);
    await parts.registry.forget('kept');
    expect(waiter.getResult()).toBe('result');
    await parts.expectLogs(/refuses writes OOM/);
    await limitTo(redis, 0);
    await parts.expectWorking();
    await Promise.all([first.sees(['private', 'private']), second.sees(['private'])]);
    await parts.expectLogs(/refuses writes OOM/, /accepts writes again/);
  });

  test('does not grow with publishing', async () => {
    const redis = await during(startRedis(['maxmemory 4mb']));
    const { broadcaster } = createParts(redis.url);
    for (let index = 0; index < 200; index++) await broadcaster.publish('news', 'x'.repeat(60_000)).catch(() => {});
    expect(await redis.stat('used_memory')).toBeLessThan(4.5 * 2 ** 20);
  });

  test('lets the jobs that it holds finish, however long they take, with few refused commands', async () => {
    const redis = await during(startRedis());
    const gate = {};
    const opened = new Promise((resolve) => Object.assign(gate, { resolve }));
    const functions = { wait: (_task, value) => opened.then(() => value) };
    // Tickets that were not renewed would lapse after 5.5 s.
    const { executor } = createParts(redis.url, { functions, redisTimeout: 1000, reconnectGrace: 500 });
    const results = Array.from({ length: 30 }, (_, index) => executor.submit(tasks.wait(index)));
    await eventually(async () => expect(await redis.command('ZCARD', 'deferral:v1:jobs:work:prioritized')).toBe(':20'));
    await limitTo(redis, 1);
    await sleep(6000);
    gate.resolve();
    expect(await Promise.all(results)).toEqual([...results.keys()]);
    expect(await redis.stat('total_error_replies')).toBeLessThan(300);
  });

  test('that waiting jobs have filled is emptied by a worker that comes later', async () => {
    const redis = await during(startRedis());
    const executor = new RemoteExecutor({ connection: redis.url, queue: 'work', logger: recordingLogger() });
    await during({ destroy: () => executor.shutdown() });
    const results = Array.from({ length: 10 }, () => executor.submit(tasks.size(Buffer.alloc(500_000))));
    await eventually(async () => expect(await redis.command('ZCARD', 'deferral:v1:jobs:work:prioritized')).toBe(':10'));
    await limitTo(redis, 4e6);
    await expect(executor.submit(tasks.echo())).rejects.toMatchObject({ status: 503 });
    const parts = createParts(redis.url, { functions: { size: (_task, bytes) => bytes.length } });
    expect(await Promise.all(results)).toEqual(Array(10).fill(500_000));
    await parts.expectWorking();
  });

  describe('with a job that is running', () => {
    const LOCK = 2000;

    async function startJob() {
      const redis = await during(startRedis());
      const [way, logger] = [await startRelay(redis), recordingLogger()];
      const executor = new RemoteExecutor({ connection: redis.url, queue: 'work', logger });
      await during({ destroy: () => executor.shutdown() });
      const startWorker = async ({ url: connection }, run) => {
        const worker = new RemoteWorker({ connection, queue: 'work', lockDuration: LOCK, logger, functions: { run } });
        await during({ destroy: () => worker.close({ timeout: 1 }) });
        return worker;
      };
      const first = await startWorker(way, () => sleep(2 * LOCK).then(() => 'first'));
      const result = executor.submit(tasks.run(), { timeout: 20_000 });
      await eventually(() => expect(first.activeCount).toBe(1));
      await limitTo(redis, 1);
      const isFreed = () => eventually(async () => expect(await redis.keys('*:jobs:work:*-*-*')).toEqual([]));
      return { redis, way, startWorker, result, isFreed };
    }

    test('keeps it with its worker beyond lockDuration, and then frees it', async () => {
      const { redis, startWorker, result, isFreed } = await startJob();
      const second = jest.fn();
      await startWorker(redis, second);
      expect(await result).toBe('first');
      await isFreed();
      expect(second).not.toHaveBeenCalled();
    });

    test('gives it to another worker if the first is lost', async () => {
      const { redis, way, startWorker, result, isFreed } = await startJob();
      way.cut();
      await startWorker(redis, () => 'second');
      expect(await result).toBe('second');
      await isFreed();
    });
  });
});

describeWithRedis('a crowd that waits for one large result', () => {
  test('does not make Redis send it once for each', async () => {
    const redis = await during(startRedis());
    const { registry } = createParts(redis.url);
    await registry.complete('report', 'x'.repeat(500_000));
    const waiters = Array.from({ length: 100 }, () => registry.park('report'));
    await registry.forget('report');
    expect(waiters.map((waiter) => waiter.getResult()?.length)).toEqual(Array(100).fill(500_000));
    expect(await redis.stat('total_net_output_bytes')).toBeLessThan(4 * 500_000);
  });
});

describeWithRedis('a Redis with too few replicas', () => {
  test('is treated as a full one, also from the start', async () => {
    const redis = await during(startRedis(['min-replicas-to-write 1']));
    const parts = createParts(redis.url);
    await parts.expectRefusing();
    await parts.expectLogs(/refuses writes NOREPLICAS/);
    await redis.command('CONFIG', 'SET', 'min-replicas-to-write', '0');
    await parts.expectWorking();
    await parts.expectLogs(/refuses writes NOREPLICAS/, /accepts writes again/);
  });
});

describeWithRedis('a worker whose commands are refused', () => {
  test('pauses between attempts, and then goes on', async () => {
    const redis = await during(startRedis());
    const parts = createParts(redis.url);
    await parts.expectWorking();
    await redis.command('ACL', 'SETUSER', 'default', '-rpoplpush', '-bzpopmin');
    await redis.command('CONFIG', 'RESETSTAT');
    const result = parts.executor.submit(tasks.echo('late'));
    await eventually(async () => expect(await redis.stat('total_error_replies')).toBeGreaterThan(0));
    await sleep(2000);
    expect(await redis.stat('total_error_replies')).toBeLessThan(30);
    await redis.command('ACL', 'SETUSER', 'default', '+@all');
    expect(await result).toBe('late');
  });
});
