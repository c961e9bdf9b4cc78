import { RedisBroadcaster, RedisDeferredResultRegistry } from '@deferral/redis';
import { eventually, recordingLogger, sleep } from '#test/http';
import { describeWithRedis, startRedis, startRelay } from '#test/redis';
import { serveTopics } from '../../../../test/contract/event-streams';
import { createParts, during } from '../../test/parts';

const host = '127.0.0.1';
const LOST = /Redis is unavailable/;
const BACK = /Redis is back/;

describeWithRedis('a primary that becomes a replica', () => {
  test('gives 503 and one log line, and is tried less and less often', async () => {
    const [redis, other] = [await during(startRedis()), await during(startRedis())];
    const parts = createParts(redis.url);
    await parts.expectWorking();
    await redis.command('REPLICAOF', host, `${other.port}`);
    const before = await redis.stat('total_connections_received');
    for (const end = Date.now() + 3000; Date.now() < end; await sleep(10)) await parts.expectRefusing();
    // The parts have nine connections, and the delays leave room for a dozen attempts.
    expect((await redis.stat('total_connections_received')) - before).toBeLessThan(9 * 12);
    await parts.expectLogs(LOST);
    await redis.command('REPLICAOF', 'NO', 'ONE');
    await parts.expectWorking();
    await parts.expectLogs(LOST, BACK);
  });

  test('is left for the new one at its address, also by a node that only listens', async () => {
    const [old, promoted] = [await during(startRedis()), await during(startRedis())];
    const address = await startRelay(old);
    const listener = createParts(address.url);
    const client = await (await serveTopics(listener.broadcaster))('news');
    address.leadTo(promoted);
    await old.command('REPLICAOF', host, `${(await during(startRedis())).port}`);
    await listener.expectLogs(LOST, BACK);
    await createParts(promoted.url).broadcaster.publish('news', 'after');
    await eventually(() => expect(client.seen.at(-1)).toBe('after'));
  });
});

describeWithRedis('after an outage that has made the pauses long', () => {
  test('a new stream opens as soon as a write works', async () => {
    const redis = await during(startRedis());
    const address = await startRelay(redis);
    address.cut();
    const nodes = Array.from(
      { length: 8 },
      () => new RedisBroadcaster({ connection: address.url, logger: recordingLogger() }),
    );
    await during({ destroy: () => Promise.all(nodes.map((node) => node.close())) });
    const listeners = await Promise.all(nodes.map((node) => serveTopics(node)));
    await sleep(2000);
    address.mend();
    const statuses = nodes.map(async (node, index) => {
      await eventually(() => node.publish('news', 'back'));
      return (await listeners[index]('news')).response.statusCode;
    });
    expect(await Promise.all(statuses)).toEqual(Array(8).fill(200));
  });
});

describeWithRedis('a registry that is given a replica', () => {
  test('answers its waiters from there, and moves to the primary for its first write', async () => {
    const primary = await during(startRedis(['repl-diskless-sync-delay 0']));
    const replica = await during(startRedis([`replicaof ${host} ${primary.port}`]));
    await eventually(async () => expect(await replica.command('INFO')).toContain('master_link_status:up'));
    const [address, logger] = [await startRelay(replica), recordingLogger()];
    const registry = new RedisDeferredResultRegistry({ connection: address.url, logger, redisTimeout: 1500 });
    await during({ destroy: () => registry.close() });
    const waiter = registry.park('order');
    await sleep(1700);
    await createParts(primary.url).registry.complete('order', 'shipped');
    await eventually(() => expect(waiter.getResult()).toBe('shipped'));
    expect(logger.entries.map(({ message }) => message)).toEqual([expect.stringContaining('until the first write')]);

    address.leadTo(primary);
    await registry.complete('next', 'paid');
    expect(await primary.keys('*:next')).toHaveLength(1);
  });
});

describeWithRedis('Sentinel', () => {
  const startSentinel = ({ port }) => {
    const timing = ['sentinel down-after-milliseconds main 1000', 'sentinel failover-timeout main 1000'];
    return during(startRedis([`sentinel monitor main ${host} ${port} 2`, ...timing], { isSentinel: true }));
  };
  const through = (sentinels, name = 'main') => ({ name, sentinels: sentinels.map(({ port }) => ({ host, port })) });

  /** A Sentinel refuses until it has heard enough from the replica. */
  const askForFailover = (sentinel) =>
    eventually(async () => expect(await sentinel.command('SENTINEL', 'FAILOVER', 'main')).toBe('+OK'));

  async function startGroup() {
    const primary = await during(startRedis(['repl-diskless-sync-delay 0']));
    const replica = await during(startRedis([`replicaof ${host} ${primary.port}`]));
    await eventually(async () => expect(await replica.command('INFO')).toContain('master_link_status:up'));
    const sentinels = [await startSentinel(primary), await startSentinel(primary), await startSentinel(primary)];
    for (const sentinel of sentinels) {
      await eventually(async () => expect(await sentinel.command('INFO')).toContain('slaves=1,sentinels=3'));
    }
    return { primary, replica, sentinels };
  }

  test.each([
    ['the primary is killed', ({ primary }) => primary.stop()],
    ['the primary and the first Sentinel hang', ({ primary, sentinels }) => [primary.freeze(), sentinels[0].freeze()]],
    ['the primary and the next Sentinel hang', ({ primary, sentinels }) => [primary.freeze(), sentinels[1].freeze()]],
    ['an operator asks for a failover', ({ sentinels }) => askForFailover(sentinels[2])],
  ])(
    'when %s, all moves to the new primary within 10 s of its promotion',
    async (_what, fail) => {
      const group = await startGroup();
      const { primary, replica, sentinels } = group;
      // The options of a client that ioredis made have this default.
      const parts = createParts({ ...through(sentinels), failoverDetector: false });
      await parts.expectWorking();
      const client = await (await serveTopics(parts.broadcaster))('news');
      await eventually(async () => expect(await replica.keys('*:news')).toHaveLength(1));
      await fail(group);
      await eventually(async () => expect(await replica.command('ROLE')).toMatch(/^\*3\r\n\$6\r\nmaster/), 60_000);
      const promotedAt = performance.now();
      // Each Sentinel announces the change, and one that is late makes a part that is back already reconnect.
      const outages = expect.stringMatching(/^(Redis is unavailable[^,]*,Redis is back(,|$)){1,3}$/);
      await eventually(() =>
        expect(parts.logs().map((log) => log.map(({ message }) => message).join())).toEqual(Array(4).fill(outages)),
      );
      expect(performance.now() - promotedAt).toBeLessThan(10_000);
      for (const sentinel of sentinels.filter(({ isFrozen }) => !isFrozen)) {
        await eventually(async () => expect(await sentinel.command('INFO')).toContain(`${host}:${replica.port},`));
      }
      await primary.stop();
      await parts.expectWorking();
      await parts.broadcaster.publish('news', 'after');
      await client.sees(['after']);
    },
    120_000,
  );

  test('a wrong name, and a Sentinel taken for Redis, are named as the cause', async () => {
    const sentinel = await startSentinel(await during(startRedis()));
    await createParts(through([sentinel], 'mian')).expectLogs(/No Sentinel gave the address of "mian".*No such master/);
    await createParts(sentinel.url).expectLogs(/This is a Sentinel/);
  });
});
