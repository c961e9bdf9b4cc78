import { ResponseBodyEmitter, SseEmitter, SseEvent } from '@deferral/core';
import { EventSource } from 'eventsource';
import { eventually } from '#test/http';
import { serveHandler } from '#test/koa-handler';
import { PROTOCOLS } from '#test/protocols';
import { never, sleep } from '#test/tasks';

const EVENTS = { accept: 'text/event-stream' };
/** Longer than the last call that shutdown gives to what claims nothing. */
const SILENCE = 800;

async function* pages(pause = () => sleep(SILENCE)) {
  yield 'one';
  await pause();
  yield 'two';
}
const pushing = (emitter) => {
  emitter.send('one');
  sleep(SILENCE).then(() => [emitter.send('two'), emitter.complete()]);
  return emitter;
};

async function closeDuring(create, { headers = {}, limit = 10_000, protocol = 'HTTP/1.1', ...options } = {}) {
  const handler = jest.fn(() => create());
  const { ask, support } = await serveHandler(protocol, handler, options);
  const response = ask('/', { headers });
  await eventually(() => expect(handler).toHaveBeenCalled());
  const isClean = await support.close({ timeout: limit });
  return [(await response).text.replace(/data:|\n/g, ''), isClean];
}

test.each([
  ['a generator', pages, {}],
  ['a generator over HTTP/2', pages, { protocol: 'HTTP/2' }],
  ['a generator with no deadline', pages, { timeout: 0 }],
  ['a generator of events', pages, { headers: EVENTS }],
  ['an open emitter', () => pushing(new ResponseBodyEmitter()), {}],
  ['events that ask for it', () => pushing(new SseEmitter({ waitOnShutdown: true })), {}],
])('closing waits for %s, though it is silent', async (_, create, options) => {
  expect(await closeDuring(create, options)).toEqual(['onetwo', true]);
});

test.each([
  [
    'an emitter with no deadline',
    (emitter = new ResponseBodyEmitter({ timeout: 0 })) => emitter.send('one') && emitter,
    {},
  ],
  [
    'an emitter that says so',
    (emitter = new ResponseBodyEmitter({ waitOnShutdown: false })) => emitter.send('one') && emitter,
    {},
  ],
  ['a generator of events with no deadline', () => pages(never), { headers: EVENTS, timeout: 0 }],
  ['a generator of events, at half of the limit', () => pages(never), { headers: EVENTS, limit: 3000 }],
])('closing ends %s in good order', async (_, create, options) => {
  expect(await closeDuring(create, options)).toEqual(['one', true]);
});

test('a download that outlasts the limit is cut', async () => {
  expect(await closeDuring(() => pages(never), { limit: 200 })).toEqual(['one!', false]);
});

test('an EventSource goes on reconnecting while the server closes', async () => {
  let arrivals = 0;
  const count = (_, next) => ++arrivals && next();
  const handler = () => {
    const emitter = new SseEmitter({ timeout: 0 });
    emitter.send(new SseEvent({ retry: 20, data: 'hello' }));
    return emitter;
  };
  const { url, support } = await serveHandler('HTTP/1.1', handler, { middleware: [count] });
  const source = new EventSource(url);
  try {
    await eventually(() => expect(source.readyState).toBe(EventSource.OPEN));
    await support.close();
    await eventually(() => expect(arrivals).toBeGreaterThan(3));
  } finally {
    source.close();
  }
});

test.each(PROTOCOLS)('over %s only an EventSource is spared the 503, also at the limit', async (protocol) => {
  const handler = jest.fn(never);
  const { ask, support } = await serveHandler(protocol, handler);
  const both = () => Promise.all([ask('/', { headers: EVENTS }), ask()]);
  const waiting = both();
  await eventually(() => expect(handler).toHaveBeenCalledTimes(2));
  await support.close({ timeout: 50 });
  for (const responses of [await waiting, await both()]) {
    expect(responses).toMatchObject([{ status: 200, headers: { 'content-type': EVENTS.accept } }, { status: 503 }]);
  }
});
