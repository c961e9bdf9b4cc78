import { InMemoryBroadcaster } from '@deferral/core';
import { broadcasterContract, GAP } from '../../../../test/contract/broadcaster-contract';
import { serveTopics } from '../../../../test/contract/event-streams';

describe('as a broadcaster', () => broadcasterContract((options) => new InMemoryBroadcaster(options)));

test('an id from an earlier run is a gap', async () => {
  const earlier = await new InMemoryBroadcaster().publish('news', 'old');
  const broadcaster = new InMemoryBroadcaster();
  await broadcaster.publish('news', 'new');
  const listen = await serveTopics(broadcaster);
  await (await listen('news', earlier)).sees([GAP, 'new']);
});

test('beyond maxIdleTopics the longest unused topic goes, and never one with subscribers', async () => {
  const broadcaster = new InMemoryBroadcaster({ maxIdleTopics: 2 });
  const listen = await serveTopics(broadcaster);
  const watching = await listen('watched');
  const [a, b] = [await broadcaster.publish('a', '1'), await broadcaster.publish('b', '1')];
  for (const topic of ['a', 'c', 'watched']) await broadcaster.publish(topic, '2');
  await (await listen('a', a)).sees(['2']);
  await (await listen('b', b)).sees([GAP]);
  await watching.sees(['2']);
});
