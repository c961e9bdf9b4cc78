import { EventEmitter, on } from 'node:events';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import {
  PooledTaskExecutor,
  ResponseBodyEmitter,
  ResponseEntity,
  SseEmitter,
  SseEvent,
  StreamingResponseBody,
} from '@deferral/core';
import { asyncHandler, asyncSupport, HttpError } from '@deferral/koa';
import { EventSource } from 'eventsource';
import Koa from 'koa';
import compress from 'koa-compress';
import { eventually, recordingLogger, serve, sleep } from '#test/http';
import { never } from '#test/tasks';

async function serving(handler, options = {}) {
  const logger = recordingLogger();
  const app = new Koa()
    .on('error', (err) => err.expose || logger.error({ err }, 'Koa'))
    .use(compress({ threshold: 0 }))
    .use(asyncSupport((configurer) => configurer.setLogger(logger)))
    .use(asyncHandler(handler, options));
  return { logger, ...(await serve(app)) };
}

const sources = [];
afterEach(() => {
  for (const source of sources.splice(0)) source.close();
});

function listen(url, names = ['message']) {
  const received = [];
  const source = new EventSource(url);
  sources.push(source);
  for (const name of names)
    source.addEventListener(name, ({ data, lastEventId }) => received.push({ name, data, id: lastEventId }));
  return received;
}

/** What arrived, with `!` after it if the response was cut short. */
async function read(url) {
  const response = await fetch(url, { headers: { 'accept-encoding': 'identity' } });
  let text = '';
  try {
    for await (const chunk of response.body) text += Buffer.from(chunk);
  } catch {
    text += '!';
  }
  return `${response.status} ${response.ok ? text : ''}`;
}

const scripted = (emitter, script) => {
  script(emitter);
  return emitter;
};
const BLOCK = 'x'.repeat(64 * 1024);

describe('server-sent events', () => {
  test('have the wire format and headers', async () => {
    const { request } = await serving(() =>
      scripted(new SseEmitter(), (emitter) => {
        emitter.send('hi');
        emitter.send(new SseEvent({ event: 'e', id: 7, retry: 10, comment: 'a\nb', data: { a: 'x\ny' } }));
        emitter.send(new SseEvent({}));
        emitter.complete();
      }),
    );
    expect(await request('/')).toMatchObject({
      headers: { 'content-type': 'text/event-stream', 'cache-control': 'no-cache, no-transform' },
      body: 'data:hi\n\nevent:e\nid:7\nretry:10\n:a\n:b\ndata:{"a":"x\\ny"}\n\n',
    });
  });

  test('arrive one by one behind koa-compress, with their lines and spaces', async () => {
    const emitter = new SseEmitter();
    const { url } = await serving(() => ResponseEntity.ok().header('Cache-Control', 'private').body(emitter));
    const received = listen(url);
    for (const [sent, expected = sent] of [['one'], ['a\r\n\r\nid:b\rc\n', 'a\n\nid:b\nc\n'], ['  indented\n ü']]) {
      await emitter.send(sent);
      await eventually(() => expect(received.at(-1)).toEqual({ name: 'message', data: expected, id: '' }));
    }
  });

  test.each([{ id: 'a\nb' }, { id: 'a\0' }, { event: 'a\rdata:b' }])('refuse %j', (fields) => {
    expect(() => new SseEvent(fields)).toThrow('no line break');
  });

  test('a client that reconnects after the timeout tells where it was', async () => {
    const { url } = await serving((_, request) =>
      scripted(new SseEmitter({ timeout: 30 }), (emitter) => {
        const id = Number(request.lastEventId ?? 0) + 1;
        emitter.send(new SseEvent({ id, event: 'count', retry: 1, data: id }));
      }),
    );
    const received = listen(url, ['count']);
    await eventually(() => expect(received.slice(0, 3).map(({ data }) => data)).toEqual(['1', '2', '3']));
  });

  test('heartbeats of many streams come from one timer', async () => {
    const emitters = [];
    const { open } = await serving(() => emitters[emitters.push(new SseEmitter({ heartbeat: 200, timeout: 0 })) - 1]);
    const beats = Array.from({ length: 40 }, () => 0);
    for (const index of beats.keys())
      open('/').on('data', (data) => (beats[index] += String(data).split(':\n\n').length - 1));
    await eventually(() => expect(Math.min(...beats)).toBeGreaterThan(0));
    const timers = jest.spyOn(global, 'setTimeout');
    beats.fill(0);
    await eventually(() => expect(Math.min(...beats)).toBeGreaterThanOrEqual(3));
    const passes = timers.mock.calls.filter(([callback]) => callback.name === 'beat').length;
    timers.mockRestore();
    expect(passes).toBeGreaterThan(0);
    expect(passes).toBeLessThan(40);
  });

  test('a stalled client is cut at the cap, and another gets everything', async () => {
    const emitters = [];
    const errors = [];
    const { url, open } = await serving(() => {
      emitters.push(new SseEmitter({ maxBufferedBytes: 200_000 }).onError((error) => errors.push(error.code)));
      return emitters.at(-1);
    });
    open('/').pause();
    await eventually(() => expect(emitters).toHaveLength(1));
    const received = listen(url);
    await eventually(() => expect(emitters).toHaveLength(2));
    const [stalled, healthy] = emitters;
    let sent = 0;
    for (; !stalled.signal.aborted && sent < 2000; sent++) {
      stalled.send(BLOCK);
      await healthy.send(BLOCK);
    }
    await eventually(() => expect(received).toHaveLength(sent));
    expect([errors, stalled.signal.aborted, healthy.signal.aborted]).toEqual([['STREAM_OVERFLOW'], true, false]);
  });

  test('HEAD gets the headers, and ends the stream with no error', async () => {
    const events = [];
    const emitter = new SseEmitter().onError(() => events.push('error')).onCompletion(() => events.push('done'));
    emitter.send('x');
    const { headers } = await (await serving(() => emitter)).request('/', { method: 'HEAD' });
    await eventually(() => expect([headers['content-type'], events]).toEqual(['text/event-stream', ['done']]));
  });
});

describe('endings', () => {
  const emitting =
    (script, Emitter = ResponseBodyEmitter) =>
    () =>
      scripted(new Emitter(), script);
  const failAfter = (text) => async (emitter) => {
    await emitter.send(text);
    emitter.completeWithError(new Error('late'));
  };
  const writing = (writer) => () => new StreamingResponseBody(writer);
  const missing = new HttpError(404);
  async function* items(...steps) {
    for (const step of steps) yield await (typeof step === 'function' ? step() : step);
  }
  const late = () => sleep(20).then(() => Promise.reject(new Error('late')));

  async function expectEnding(handler, options, expected, logged) {
    const { url, logger } = await serving(handler, options);
    expect(await read(url)).toBe(expected);
    await sleep(10);
    await eventually(() => expect(logger.problems()).toHaveLength(logged));
  }

  test.each([
    ['an emitter that completes', emitting((e) => e.send({ a: 1 }).then(() => e.complete())), '200 {"a":1}\n', 0],
    ['an emitter that completes empty', emitting((e) => e.complete()), '200 ', 0],
    ['an emitter that fails first', emitting((e) => e.completeWithError(missing)), '404 ', 0],
    ['an emitter that fails later', emitting(failAfter('part')), '200 part!', 1],
    ['events that fail later', emitting(failAfter('part'), SseEmitter), '200 data:part\n\n', 1],
    ['a writer that returns', writing((out) => void out.write('all')), '200 all', 0],
    ['a writer with pipeline', writing((out) => pipeline(Readable.from(['a', 'b']), out)), '200 ab', 0],
    ['a writer that fails first', writing(() => Promise.reject(missing)), '404 ', 0],
    ['a writer that fails later', writing((out) => out.write('part') && late()), '200 part!', 1],
    ['a generator that ends', () => items('a', Buffer.from('b')), '200 ab', 0],
    ['a generator of objects', () => items({ a: 1 }, [2]), '200 {"a":1}\n[2]\n', 0],
    ['a generator that fails first', () => items(() => Promise.reject(missing)), '404 ', 0],
    ['a generator that fails later', () => items('part', late), '200 part!', 1],
    [
      'a plain stream that fails later',
      () => Readable.from(items('part', late), { objectMode: false }),
      '200 part!',
      1,
    ],
  ])('%s', (_, handler, expected, logged) => expectEnding(handler, { timeout: 0 }, expected, logged));

  test.each([
    ['an emitter that times out unopened', emitting(() => {}), '503 '],
    ['an emitter that completes in onTimeout', emitting((e) => e.onTimeout(() => e.complete())), '200 '],
    [
      'an emitter that times out open',
      emitting((e) => e.send('part').then(() => e.onTimeout(() => void e.send('more')))),
      '200 part',
    ],
    ['a writer that times out', writing((out) => out.write('part') && never()), '200 part!'],
    ['a generator that times out', () => items('part', never), '200 part!'],
  ])('%s', (_, handler, expected) => expectEnding(handler, { timeout: 300 }, expected, 0));

  test('an iterable becomes events for a client that asks for them', async () => {
    const received = listen((await serving(() => items('a', { b: 1 }, never))).url);
    await eventually(() => expect(received.map(({ data }) => data)).toEqual(['a', '{"b":1}']));
  });

  test('an idle iterable is returned when its client leaves', async () => {
    const bus = new EventEmitter();
    const socket = (await serving(() => on(bus, 'news'))).open('/');
    await eventually(() => expect(bus.listenerCount('news')).toBe(1));
    socket.destroy();
    await eventually(() => expect(bus.listenerCount('news')).toBe(0));
  });
});

describe('back-pressure', () => {
  const executor = new PooledTaskExecutor();
  async function* endless(state) {
    try {
      for (; state.sent < 5000; state.sent++) yield BLOCK;
    } finally {
      state.stopped = true;
    }
  }
  const sendAll = async (emitter, blocks) => {
    for await (const block of blocks) await emitter.send(block);
  };

  test.each([
    [
      'an emitter',
      (blocks) => scripted(new ResponseBodyEmitter(), (emitter) => sendAll(emitter, blocks).catch(() => {})),
    ],
    ['a generator', (blocks) => blocks],
    ['a writer', (blocks) => new StreamingResponseBody((output) => pipeline(blocks, output), { executor })],
  ])('%s waits for a slow client, goes on when it reads, and stops when it leaves', async (_, handler) => {
    const state = { sent: 0, stopped: false };
    const { open, logger } = await serving(() => handler(endless(state)));
    const socket = open('/').pause();
    const stalledAt = await eventually(async () => {
      const { sent } = state;
      await sleep(100);
      expect([sent > 0, state.sent]).toEqual([true, sent]);
      return sent;
    });
    expect(stalledAt).toBeLessThan(500);
    socket.on('data', () => state.sent > stalledAt + 50 && socket.destroy()).resume();
    await eventually(() => expect([state.stopped, executor.stats().activeCount]).toEqual([true, 0]));
    expect([state.sent > stalledAt, state.sent < 5000, logger.problems()]).toEqual([true, true, []]);
  });

  test('a writer that ignores it is cut at the cap', async () => {
    const flood = (output) => {
      for (let count = 0; count < 100; count++) output.write(BLOCK);
    };
    const { open, logger } = await serving(() => new StreamingResponseBody(flood));
    open('/').pause();
    await eventually(() => expect(logger.problems()).toMatchObject([{ err: { code: 'STREAM_OVERFLOW' } }]));
  });
});

describe('AsyncContext', () => {
  async function run(script, { leave = false } = {}) {
    const events = [];
    const listener = Object.fromEntries(
      ['onStartAsync', 'onTimeout', 'onError', 'onComplete'].map((name) => [name, () => events.push(name)]),
    );
    const { url, open } = await serving((_, request) => {
      script(
        request
          .startAsync()
          .setTimeout(leave ? 0 : 200)
          .addListener(listener),
      );
    });
    let response;
    if (leave) {
      const socket = open('/');
      await eventually(() => expect(events).toHaveLength(1));
      socket.destroy();
    } else response = await read(url);
    await eventually(() => expect(events.at(-1)).toBe('onComplete'));
    return [response, events.join(' ')];
  }
  const answer = (context, status, text) => {
    context.response.setStatus(status);
    context.response.write(text);
    context.complete();
  };

  test.each([
    [
      'completes from a task',
      (context) => context.start(() => answer(context, 201, 'made')),
      '201 made',
      'onStartAsync onComplete',
    ],
    ['times out', () => {}, '503 ', 'onStartAsync onTimeout onComplete'],
    [
      'answers its own timeout',
      (context) => context.addListener({ onTimeout: () => answer(context, 202, 'later') }),
      '202 later',
      'onStartAsync onTimeout onComplete',
    ],
    [
      'has a task that throws',
      (context) => context.start(() => Promise.reject(new HttpError(409))),
      '409 ',
      'onStartAsync onError onComplete',
    ],
    ['has a handler that throws', (context) => context.response.write({}), '500 ', 'onError onComplete'],
  ])('one that %s', async (_, script, response, events) => {
    expect(await run(script)).toEqual([response, events]);
  });

  test('one whose client leaves', async () => {
    expect((await run(() => {}, { leave: true }))[1]).toBe('onStartAsync onError onComplete');
  });
});
