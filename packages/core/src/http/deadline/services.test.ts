import { once } from 'node:events';
import { get } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { fetchWithin, ResponseBodyEmitter, SseEmitter, StreamingResponseBody } from '@deferral/core';
import { eventually } from '#test/http';
import { PROTOCOLS, serveOver } from '#test/protocols';
import { startService } from '#test/services';
import { never, sleep } from '#test/tasks';

const budget = (milliseconds) => ({ headers: { 'grpc-timeout': `${milliseconds}m` } });

describe.each(PROTOCOLS)('over %s', (protocol) => {
  test('a spent budget gets a 503 problem, and nothing runs or is logged', async () => {
    const handler = jest.fn();
    const service = await startService(handler, { protocol });
    const { status, text } = await service.ask('/', budget(0));
    expect([status, JSON.parse(text).code]).toEqual([503, 'ASYNC_REQUEST_TIMEOUT']);
    expect([handler.mock.calls, service.logger.problems()]).toEqual([[], []]);
  });

  test("the caller's time ends a route that has no timeout", async () => {
    const service = await startService(() => never, { protocol, options: { timeout: 0 } });
    expect((await service.ask('/', budget(50))).status).toBe(503);
  });

  test('an exception handler words the refusal', async () => {
    const exceptionHandlerFor = (error) => ({ status: 504, invoke: async () => error.code });
    const service = await startService(never, { protocol, exceptionHandlerFor });
    expect(await service.ask('/', budget(0))).toMatchObject({ status: 504, text: 'ASYNC_REQUEST_TIMEOUT' });
  });
});

test("time in the host's middleware counts against the budget", async () => {
  const handler = jest.fn((request) => String(request.deadline - Date.now()));
  const service = await startService(handler, { before: () => sleep(200) });
  expect([(await service.ask('/', budget(100))).status, handler.mock.calls]).toEqual([503, []]);
  expect(Number((await service.ask('/', budget(20_000))).text)).toBeLessThan(19_810);
});

describe('in a chain of three services', () => {
  async function startChain(last, timeout) {
    const third = await startService(last);
    const second = await startService((request) => fetchWithin(request, third.url));
    const seen = {};
    const callSecond = (task) => {
      seen.deadline = task.deadline;
      return fetchWithin(task, second.url);
    };
    const first = await startService(() => callSecond, { options: { timeout } });
    return { ...first, seen, problems: () => [first, second, third].flatMap(({ logger }) => logger.problems()) };
  }

  test("the last has the first's deadline", async () => {
    const chain = await startChain(() => (task) => String(task.deadline), 20_000);
    const start = Date.now();
    const lateness = Number((await chain.ask()).text) - chain.seen.deadline;
    // A budget does not count its own time on the wire, and is rounded at each hop.
    expect(Math.abs(lateness)).toBeLessThan(Date.now() - start + 10);
  });

  test('the last stops at that deadline', async () => {
    const signals = [];
    const chain = await startChain(({ signal }) => signals.push(signal) && never(), 2000);
    expect((await chain.ask()).status).toBe(503);
    await eventually(() => expect(signals).toMatchObject([{ aborted: true }]));
    expect(chain.problems()).toEqual([]);
  });

  test.each(['before the answer', 'in the body'])('the last stops when the client leaves %s', async (moment) => {
    const signals = [];
    const chain = await startChain(({ signal }) => {
      signals.push(signal);
      const emitter = new ResponseBodyEmitter();
      if (moment === 'in the body') emitter.send('part');
      return emitter;
    }, 0);
    const { head, leave } = chain.send();
    if (moment === 'in the body')
      await once(
        (await head).body.on('error', () => {}),
        'data',
      );
    await eventually(() => expect(signals).toMatchObject([{ aborted: false }]));
    leave();
    await eventually(() => expect(signals[0].reason?.code).toBe('CLIENT_DISCONNECTED'));
    await sleep(50);
    expect(chain.problems()).toEqual([]);
  });
});

describe('idleTimeout, with an upstream that stalls', () => {
  const bodyAt = async (task, url) => (await fetchWithin(task, url)).body;
  const pump = (emitter, url, send) => {
    (async () => {
      for await (const chunk of await bodyAt({ signal: emitter.signal, deadline: undefined }, url)) await send(chunk);
    })().catch(() => {});
  };
  const RELAYS = {
    'a fetch Response': (request, url) => fetchWithin(request, url),
    "a Callable's fetch Response": (_, url) => (task) => fetchWithin(task, url),
    'the Response of a plain fetch': (_, url) => fetch(url),
    'a web stream': bodyAt,
    "Node's own response": (_, url) => new Promise((resolve) => get(url, resolve)),
    'a Readable in object mode': async (request, url) => Readable.from(await bodyAt(request, url)),
    'a generator': async function* (request, url) {
      yield* await bodyAt(request, url);
    },
    'a StreamingResponseBody': (_, url) =>
      new StreamingResponseBody(async (output, task) => pipeline(await bodyAt(task, url), output)),
    'an emitter': (_, url, emitter = new ResponseBodyEmitter()) => {
      pump(emitter, url, (chunk) => emitter.send(chunk));
      return emitter;
    },
    'server-sent events': (_, url, emitter = new SseEmitter({ heartbeat: 50 })) => {
      pump(emitter, url, (chunk) => emitter.send(String(Buffer.from(chunk))));
      return emitter;
    },
    'an AsyncContext': (request, url) => {
      const context = request.startAsync();
      pump(context, url, (chunk) => context.response.write(chunk));
    },
  };

  async function relay(name, parts) {
    const closed = jest.fn();
    const upstream = await serveOver('HTTP/1.1', async (_, res) => {
      res.on('close', closed).flushHeaders();
      for (let part = 0; part < parts; part++) await sleep(100).then(() => res.write('part'));
    });
    const options = { timeout: 0, idleTimeout: 2000 };
    const service = await startService((request) => RELAYS[name](request, upstream.url), { options });
    const response = await service.ask();
    await eventually(() => expect(closed).toHaveBeenCalledTimes(1));
    return response;
  }

  // All at once, so that the idle timeout can be longer than any pause of a busy machine.
  const NAMES = Object.keys(RELAYS);
  const forEach = async (find) =>
    Object.fromEntries(await Promise.all(NAMES.map(async (name) => [name, await find(name)])));
  const isEvents = (name) => name === 'server-sent events';

  test('each kind of stream passes on what keeps coming, then ends and closes the upstream', async () => {
    const found = await forEach(async (name) => {
      const { status, text } = await relay(name, 25);
      return { status, parts: text.match(/part/g).length, isCut: text.endsWith('!') };
    });
    expect(found).toEqual(await forEach((name) => ({ status: 200, parts: 25, isCut: !isEvents(name) })));
  });

  test('none waits for ever for the first chunk', async () => {
    const statuses = await forEach(async (name) => (await relay(name, 0)).status);
    // A heartbeat has opened the response.
    expect(statuses).toEqual(await forEach((name) => (isEvents(name) ? 200 : 503)));
  });
});
