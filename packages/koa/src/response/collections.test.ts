import { SseEvent } from '@deferral/core';
import { of } from 'rxjs';
import { serveHandler } from '#test/koa-handler';

const serving = (handler, options?) => serveHandler('HTTP/1.1', handler, options);

class Money {
  readonly [Symbol.toStringTag] = 'Money';
  cents = 5;
}
class Pairs extends Map {
  toJSON() {
    return [...this];
  }
}

describe.each([
  ['a Map', () => new Map().set('a', 1).set(2, new Set(['b'])), '{"2":["b"],"a":1}'],
  ['a Map with the key __proto__', () => new Map([['__proto__', 1]]), '{"__proto__":1}'],
  ['a Set', () => new Set([1, 2]), '[1,2]'],
  ['an empty Set', () => new Set(), '[]'],
  ["a Map's values", () => new Map([['a', { id: 1 }]]).values(), '[{"id":1}]'],
  ['a Map with a toJSON', () => new Pairs([['a', 1]]), '[["a",1]]'],
  ['an instance with a tag and fields', () => new Money(), '{"cents":5}'],
])('%s', (_, create, json) => {
  test('is sent whole as a result', async () => {
    const headers = { 'content-type': 'application/json; charset=utf-8' };
    expect(await (await serving(create)).ask()).toMatchObject({ status: 200, headers, text: json });
  });

  test('is sent whole as an item and as an event', async () => {
    const { ask } = await serving(async function* () {
      yield create();
    });
    expect([(await ask()).text, String(new SseEvent({ data: create() }))]).toEqual([`${json}\n`, `data:${json}\n\n`]);
  });
});

test.each([
  ['FormData', () => new FormData()],
  ['URLSearchParams', () => new URLSearchParams('a=1')],
  ['Headers', () => new Headers({ a: '1' })],
  ['WeakMap', () => new WeakMap()],
  ['Observable', () => of(1)],
  ['Promise.all', () => [1, 2].map(async (id) => ({ id }))],
  ['keys', () => new Map([[{ id: 1 }, 1]])],
  ['distinct', () => new Map().set(1, 'a').set('1', 'b')],
  [
    'Promise',
    function* () {
      yield Promise.resolve(1);
    },
  ],
])('a result that would arrive empty is a failure whose message has "%s"', async (word, create) => {
  const { ask, logger } = await serving(create);
  expect((await ask()).status).toBe(500);
  expect(logger.problems()).toMatchObject([{ err: { message: expect.stringContaining(word) } }]);
});

test('middleware that serialises a Map in its own way still gets one', async () => {
  const asPairs = async (ctx, next) => {
    await next();
    if (ctx.body instanceof Map) ctx.body = [...ctx.body];
  };
  const { ask } = await serving(() => new Map([[{ id: 1 }, 2]]), { middleware: [asPairs] });
  expect((await ask()).text).toBe('[[{"id":1},2]]');
});
