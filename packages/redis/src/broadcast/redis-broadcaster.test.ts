import { SseEmitter } from '@deferral/core';
import { RedisBroadcaster } from '@deferral/redis';
import { eventually, recordingLogger, sleep } from '#test/http';
import { describeWithRedis, startRedis, startRelay } from '#test/redis';
import { broadcasterContract, GAP } from '../../../../test/contract/broadcaster-contract';
import { serveTopics } from '../../../../test/contract/event-streams';

describeWithRedis('RedisBroadcaster', () => {
  let redis;
  const created = [];

  function create(options = {}) {
    created.push(new RedisBroadcaster({ connection: redis.url, logger: recordingLogger(), ...options }));
    return created.at(-1);
  }

  beforeEach(async () => {
    redis = await startRedis();
  });
  afterEach(async () => {
    await Promise.all(created.splice(0).map((broadcaster) => broadcaster.close()));
    await redis.destroy();
  });

  describe('as a broadcaster', () => broadcasterContract(create));

  test('events from two nodes reach the streams of both in one order', async () => {
    const nodes = [create(), create()];
    const clients = await Promise.all(nodes.map(async (node) => (await serveTopics(node))('news')));
    await Promise.all(Array.from({ length: 400 }, (_, index) => nodes[index % 2].publish('news', index)));
    await eventually(() => expect(new Set(clients[0].seen).size).toBe(400));
    await clients[1].sees(clients[0].seen);
    expect(clients[0].seen).toHaveLength(400);
  });

  test.each([
    [
      ['1', '2'],
      ['1', '2', 'live'],
    ],
    [
      ['1', '2', '3', '4'],
      [GAP, '2', '3', '4', 'live'],
    ],
  ])('after %j were published while its node was cut off, a stream gets %j', async (missed, expected) => {
    const relay = await startRelay(redis);
    const publisher = create({ history: 3 });
    const client = await (await serveTopics(create({ connection: relay.url, history: 3 })))('news');
    relay.cut();
    for (const data of missed) await publisher.publish('news', data);
    relay.mend();
    await client.sees(expected.slice(0, -1));
    await publisher.publish('news', 'live');
    await client.sees(expected);
  });

  test.each([
    ['empty', false, ['1', '2', GAP, '3']],
    ['from an old snapshot', 'before', ['1', '2', GAP, '3']],
    ['with all its data', 'after', ['1', '2', '3']],
  ])('an open stream goes on when Redis restarts %s', async (_how, saves, expected) => {
    const broadcaster = create();
    const client = await (await serveTopics(broadcaster))('news');
    await broadcaster.publish('news', '1');
    if (saves === 'before') await redis.command('SAVE');
    await broadcaster.publish('news', '2');
    if (saves === 'after') await redis.command('SAVE');
    await client.sees(['1', '2']);
    await redis.stop();
    await redis.start();
    await eventually(() => broadcaster.publish('news', '3'));
    await client.sees(expected);
  });

  describe('a long history', () => {
    const EVENT_BYTES = 60_000;
    const numbersIn = (client) => client.seen.map((data) => (data === GAP ? GAP : Number(data)));
    const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);

    async function fill(count) {
      const publisher = create();
      const ids = [];
      for (const index of range(0, count)) ids.push(await publisher.publish('news', `${index}`.padEnd(EVENT_BYTES)));
      await redis.command('CONFIG', 'RESETSTAT');
      return ids;
    }
    const eventsRead = async () => Math.floor((await redis.stat('total_net_output_bytes')) / EVENT_BYTES);

    test('is read only as far back as a client asks', async () => {
      const ids = await fill(100);
      const listen = await serveTopics(create());
      await listen('news');
      expect(await eventsRead()).toBe(0);
      const client = await listen('news', ids[96]);
      await eventually(() => expect(numbersIn(client)).toEqual([97, 98, 99]));
      expect(await eventsRead()).toBe(4);
    });

    test('is read no faster than the client takes it', async () => {
      const [first] = await fill(100);
      const stalled = Object.assign(new SseEmitter(), { send: () => new Promise(() => {}) });
      create().subscribe('news', stalled, { lastEventId: first });
      await eventually(async () => expect(await eventsRead()).toBe(17));
      await sleep(200);
      expect(await eventsRead()).toBe(17);
    });

    test('reaches a client whole, although Redis is lost in the middle of it', async () => {
      const [first] = await fill(300);
      const relay = await startRelay(redis);
      const client = await (await serveTopics(create({ connection: relay.url })))('news', first);
      relay.cut();
      await sleep(300);
      expect(client.seen.length).toBeLessThan(299);
      relay.mend();
      await eventually(() => expect(numbersIn(client)).toEqual(range(1, 300)));
    });

    test('that an open stream missed is caught up page by page', async () => {
      const relay = await startRelay(redis);
      const client = await (await serveTopics(create({ connection: relay.url })))('news');
      const publisher = create();
      relay.cut();
      await Promise.all(range(0, 100).map((index) => publisher.publish('news', index)));
      relay.mend();
      await eventually(() => expect(numbersIn(client)).toEqual(range(0, 100)));
    });
  });

  test('a node stops listening to a topic with its last stream', async () => {
    const client = await (await serveTopics(create()))('news');
    expect(await redis.command('PUBSUB', 'CHANNELS')).toContain('deferral:v1:topics:news');
    client.close();
    await eventually(async () => expect(await redis.command('PUBSUB', 'CHANNELS')).toBe('*0'));
  });
});
