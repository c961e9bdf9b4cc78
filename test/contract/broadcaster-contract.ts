import { SseEmitter } from '@deferral/core';
import { eventually, sleep } from '#test/http';
import { serveTopics } from './event-streams';

export const GAP = 'gap {}';
const numbers = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => String(from + index));

/** What every broadcaster promises. `create` gives one with no events in it. */
export function broadcasterContract(create) {
  let broadcaster;
  let listen;

  async function start(options = {}, afterSubscribing?) {
    broadcaster = create(options);
    listen = await serveTopics(broadcaster, afterSubscribing);
  }
  const publishAll = (values) => Promise.all(values.map((value) => broadcaster.publish('news', value)));

  afterEach(() => broadcaster.dispose());

  test('each subscriber gets the later events of its topic, in order', async () => {
    await start();
    await broadcaster.publish('news', 'before');
    const [first, second, other] = await Promise.all([listen('news'), listen('news'), listen('news*\n')]);
    await broadcaster.publish('news', 'two\nlines');
    const id = await broadcaster.publish('news', { a: 1 }, { event: 'update' });
    await broadcaster.publish('news*\n', 'other');
    for (const client of [first, second]) await client.sees(['two\nlines', 'update {"a":1}']);
    await other.sees(['other']);
    expect(first.lastEventId).toBe(id);
  });

  test('an event published right after subscribing arrives', async () => {
    await start({}, () => broadcaster.publish('news', 'joined'));
    await (await listen('news')).sees(['joined']);
  });

  test('a client resumes after its last event, even if it had seen none', async () => {
    await start();
    const first = await listen('news');
    first.close();
    const ids = await publishAll(numbers(1, 3));
    const [fromStart, fromSecond] = await Promise.all([listen('news', first.lastEventId), listen('news', ids[1])]);
    await broadcaster.publish('news', '4');
    await fromStart.sees(numbers(1, 4));
    await fromSecond.sees(numbers(3, 4));
  });

  test('a client that is too far behind is told of a gap, then gets what is kept', async () => {
    await start({ history: 3 });
    const ids = await publishAll(numbers(1, 6));
    await (await listen('news', ids[1])).sees([GAP, '4', '5', '6']);
    await (await listen('news', ids[2])).sees(['4', '5', '6']);
  });

  test.each(['nonsense', '99999999999999-0', '0-0', '+'])('the unknown id %j is a gap', async (id) => {
    await start();
    await broadcaster.publish('news', '1');
    await (await listen('news', id)).sees([GAP, '1']);
  });

  test('a topic outlives its retention only while it has subscribers', async () => {
    await start({ retention: 2000 });
    const stays = await listen('watched');
    const forgotten = await broadcaster.publish('news', '1');
    await sleep(2400);
    await broadcaster.publish('watched', 'still here');
    await stays.sees(['still here']);
    await (await listen('news', forgotten)).sees([GAP]);
  });

  test('a burst longer than the history reaches a live client whole', async () => {
    await start({ history: 5 });
    const client = await listen('news');
    await publishAll(numbers(1, 500));
    await client.sees(numbers(1, 500));
  });

  test('clients that resume amid publishing miss nothing and get nothing twice', async () => {
    await start();
    const id = await broadcaster.publish('news', '0');
    const clients = [];
    for (const value of numbers(1, 200)) {
      if (value.endsWith('0')) clients.push(listen('news', id));
      await broadcaster.publish('news', value);
      await new Promise(setImmediate);
    }
    for (const client of await Promise.all(clients)) await client.sees(numbers(1, 200));
  });

  test("a replay larger than the emitter's buffer goes at the client's pace", async () => {
    await start();
    const [id] = await publishAll(numbers(0, 100).map((value) => value.padEnd(50_000)));
    const client = await listen('news', id);
    await eventually(() => expect(client.seen.map((data) => data.trim())).toEqual(numbers(1, 100)));
  });

  test('subscribers are bounded, and one that leaves makes room', async () => {
    await start({ maxSubscribers: 1 });
    const first = await listen('news');
    expect((await listen('other')).response.statusCode).toBe(503);
    first.close();
    await eventually(() => expect(broadcaster.subscriberCount).toBe(0));
    const next = await listen('news');
    await broadcaster.publish('news', '1');
    await next.sees(['1']);
  });

  test('bad input is refused with its cause', async () => {
    await start({ maxEventBytes: 10 });
    await expect(broadcaster.publish('news', 'é'.repeat(6))).rejects.toThrow('12 bytes, and maxEventBytes is 10');
    await expect(broadcaster.publish('news', 1n)).rejects.toMatchObject({ code: 'NOT_PORTABLE' });
    await expect(broadcaster.publish('', 1)).rejects.toThrow('the topic must be');
    for (const event of ['gap', 'a\nid:1']) {
      await expect(broadcaster.publish('news', 1, { event })).rejects.toThrow('event must be');
    }
    expect(() => broadcaster.subscribe('news', {})).toThrow('must be an SseEmitter');
    expect(() => create({ histroy: 1 })).toThrow('unknown option "histroy"');
  });

  test('closing ends the streams in good order, and refuses what comes later', async () => {
    await start();
    const { response } = await listen('news');
    await broadcaster.close();
    await eventually(() => expect(response.complete).toBe(true));
    await expect(broadcaster.publish('news', 1)).rejects.toMatchObject({ code: 'CLOSED' });
    expect(() => broadcaster.subscribe('news', new SseEmitter())).toThrow('shutting down');
  });
}
