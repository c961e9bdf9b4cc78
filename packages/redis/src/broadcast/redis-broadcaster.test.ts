import { RedisBroadcaster } from '@deferral/redis';
import { eventually, recordingLogger } from '#test/http';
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

  test('a node stops listening to a topic with its last stream', async () => {
    const client = await (await serveTopics(create()))('news');
    expect(await redis.command('PUBSUB', 'CHANNELS')).toContain('deferral:v1:topics:news');
    client.close();
    await eventually(async () => expect(await redis.command('PUBSUB', 'CHANNELS')).toBe('*0'));
  });
});
