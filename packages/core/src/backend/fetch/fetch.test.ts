import { getEventListeners } from 'node:events';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { Backend, onDiagnostics } from '@deferral/core';
import { cleanUps, eventually } from '#test/http';
import { freePort } from '#test/process';
import { serveOver } from '#test/protocols';
import { recordingLogger, sleep, watch } from '#test/tasks';

let url;
let received;
/** What to do with each request in turn. After those, the answer is 200. */
let script;
beforeEach(async () => {
  [received, script] = [[], []];
  ({ url } = await serveOver('HTTP/1.1', async (req, res) => {
    const seen = { headers: req.headers, body: (await req.toArray()).join(''), at: performance.now(), isClosed: false };
    received.push(seen);
    res.on('close', () => Object.assign(seen, { isClosed: true }));
    (script.shift() ?? answer(200))(res);
  }));
});

const answer = (status, headers) => (res) => res.writeHead(status, headers).end(`body of ${status}`);
const endless = (status) => (res) => res.writeHead(status).write(Buffer.alloc(200_000));
const reset = (res) => res.destroy();
const create = (options = {}) => new Backend({ name: 'vendor', logger: recordingLogger(), ...options });
const RETRY = { retry: { delay: 1 } };
const KEY = { 'Idempotency-Key': 'k' };

test('the response is what fetch would give, and so is its clone', async () => {
  const zipped = (res) => res.writeHead(200, 'Fine', { 'content-encoding': 'gzip', 'set-cookie': ['a=1', 'b=2'] });
  script = [
    answer(302, { location: '/moved' }),
    (res) => zipped(res).end(gzipSync('"text"')),
    answer(999),
    answer(204),
  ];
  const response = await create().fetch(url);
  for (const each of [response.clone(), response]) {
    expect(each).toBeInstanceOf(Response);
    expect(each).toMatchObject({ ok: true, statusText: 'Fine', url: `${url}/moved`, redirected: true, type: 'basic' });
    expect([each.headers.getSetCookie(), await each.json()]).toEqual([['a=1', 'b=2'], 'text']);
  }
  expect(await create().fetch(url)).toMatchObject({ status: 999, ok: false });
  expect(await create().fetch(url)).toMatchObject({ status: 204, body: null });
});

test.each([
  [{ timeout: 20_000 }, 600_000],
  [{ timeout: 600_000 }, 20_000],
])('the backend is told the earlier of %j and the deadline', async (options, left) => {
  await create(options).fetch(url, undefined, { deadline: Date.now() + left });
  expect(Math.ceil(received[0].headers['connect-timeout-ms'] / 10_000)).toBe(2);
});

test.each([429, 502, 503, 504])('%d is retried, and the caller gets the last response', async (status) => {
  script = [reset, answer(502), answer(502), answer(status)];
  const response = await create(RETRY).fetch(url);
  expect([response.status, await response.text(), received.length]).toEqual([status, `body of ${status}`, 4]);
  script = [answer(status)];
  expect((await create(RETRY).fetch(url)).status).toBe(200);
});

test.each([400, 408, 500, 501])('%d is not', async (status) => {
  script = [answer(status)];
  expect((await create(RETRY).fetch(url)).status).toBe(status);
});

test('a refused connection is retried, and a bad URL is not', async () => {
  const backend = create(RETRY);
  await expect(backend.fetch('no url')).rejects.toThrow('Failed to parse URL');
  const refused = backend.fetch(`http://127.0.0.1:${await freePort()}`);
  await expect(refused).rejects.toMatchObject({ cause: { code: 'ECONNREFUSED' } });
  expect(backend.stats()).toMatchObject({ calls: 2, retries: 3 });
});

test.each([
  ['PUT', () => [url, { method: 'put', body: 'order' }], 2],
  ['POST with a key', () => [url, { method: 'POST', body: Buffer.from('order'), headers: KEY }], 2],
  [
    'a Request with a key',
    () => [new Request(url, { method: 'POST', headers: KEY }), { body: new Blob(['order']) }],
    2,
  ],
  ['POST', () => [url, { method: 'POST', body: 'order' }], 1],
  ['PATCH', () => [url, { method: 'PATCH', body: 'order' }], 1],
  ["a Request's own body", () => [new Request(url, { method: 'PUT', body: 'order' })], 1],
  ['a Node stream', () => [url, { method: 'PUT', body: Readable.from([Buffer.from('order')]), duplex: 'half' }], 1],
  ['a web stream', () => [url, { method: 'PUT', body: new Blob(['order']).stream(), duplex: 'half' }], 1],
])('only what is safe to repeat is sent again: %s', async (_name, args, count) => {
  script = [answer(503)];
  await create(RETRY).fetch(...args());
  expect(received.map(({ body }) => body)).toEqual(Array(count).fill('order'));
});

test.each([
  ['a Buffer', Buffer.from('page ?'), (body, page) => body.write(page, 5)],
  ['an ArrayBuffer', new ArrayBuffer(6), (body, page) => Buffer.from(body).write(`page ${page}`)],
  ['URLSearchParams', new URLSearchParams(), (body, page) => body.set('p', `page ${page}`)],
  ['FormData', new FormData(), (body, page) => body.set('p', `page ${page}`)],
])('a call that waits sends its URL and %s as they were at the call', async (_name, body, change) => {
  const [backend, target] = [create({ concurrency: 1 }), new URL(url)];
  const calls = ['1', '2', '3'].map((page) => {
    target.search = page;
    change(body, page);
    return backend.fetch(target, { method: 'POST', body });
  });
  expect((await Promise.all(calls)).map((response) => response.url.at(-1))).toEqual(['1', '2', '3']);
  expect(received.map((each) => each.body.match(/page.(.)/)[1])).toEqual(['1', '2', '3']);
});

describe('Retry-After', () => {
  const DATE = 'Sun, 06 Nov 1994 08:49:30 GMT';

  test.each([
    ['7', 7000],
    ['Sun, 06 Nov 1994 08:49:37 GMT', 7000],
    ['Sunday, 06-Nov-94 08:49:37 GMT', 7000],
    ['Sun Nov  6 08:49:37 1994', 7000],
    ['86400', 30_000],
    ['Sun, 06 Nov 1994 08:00:00 GMT', undefined],
    ['1.5', undefined],
    ['-1', undefined],
    ['Sunny', undefined],
  ])('of %j pauses the backend for %s ms', async (value, duration) => {
    const pauses = [];
    cleanUps.push(onDiagnostics('deferral:backend:pause', (event) => pauses.push(event.duration)));
    script = [answer(429, { 'retry-after': value, date: DATE })];
    await create().fetch(url);
    expect(pauses[0]).toBe(duration);
  });

  test('holds the retry, the calls that were waiting and new ones', async () => {
    const backend = create({ ...RETRY, concurrency: 1 });
    script = [answer(503, { 'retry-after': '1' })];
    const early = [backend.fetch(url), backend.fetch(url)];
    await eventually(() => expect(received).not.toEqual([]));
    await Promise.all([...early, backend.fetch(url)]);
    expect(received.map(({ at }) => at - received[0].at >= 995)).toEqual([false, true, true, true]);
  });

  test('that is past the deadline gives the response at once, and has other calls refused', async () => {
    const [backend, terms] = [create(RETRY), { deadline: Date.now() + 15_000 }];
    script = [answer(429, { 'retry-after': '29' })];
    expect((await backend.fetch(url, {}, terms)).status).toBe(429);
    await expect(backend.call(() => {}, terms)).rejects.toMatchObject({ status: 503, predicted: true });
  });

  test('pauses nothing with maxPause: 0', async () => {
    const backend = create({ maxPause: 0 });
    script = [answer(503, { 'retry-after': '29' })];
    await backend.fetch(url);
    expect(backend.stats().pausedFor).toBe(0);
  });
});

describe('a body', () => {
  test('keeps its slot until it has ended', async () => {
    const backend = create({ concurrency: 1 });
    script = [endless(200)];
    const response = await backend.fetch(url);
    const next = backend.fetch(url);
    await sleep(50);
    expect([received.length, backend.stats()]).toMatchObject([1, { active: 1, queued: 1 }]);
    await response.body.cancel();
    expect((await next).status).toBe(200);
  });

  test('that is short frees its slot unread, and can still be read', async () => {
    const backend = create({ concurrency: 1 });
    const responses = await Promise.all([1, 2, 3].map(() => backend.fetch(url)));
    expect(await responses[0].text()).toBe('body of 200');
  });

  test('that is long and forgotten frees its slot after ten seconds, and can still be read', async () => {
    const backend = create({ concurrency: 1 });
    script = [(res) => res.end(Buffer.alloc(5_000_000))];
    const [forgotten] = await Promise.all([backend.fetch(url), backend.fetch(url)]);
    expect((await forgotten.arrayBuffer()).byteLength).toBe(5_000_000);
  });

  test.each([
    ['has ended frees', answer(503), 0],
    ['has not ended keeps', endless(503), 1],
  ])('that %s its slot while the call waits to retry', async (_name, respond, active) => {
    const [backend, controller] = [create({ retry: { delay: 600_000 } }), new AbortController()];
    const delays = [];
    cleanUps.push(onDiagnostics('deferral:backend:retry', ({ delay }) => delays.push(delay)));
    script = [respond];
    watch(backend.fetch(url, { signal: controller.signal }));
    await eventually(() => expect([delays.length, backend.stats().active]).toEqual([1, active]));
    controller.abort();
  });

  test('that is discarded for a retry keeps no connection', async () => {
    script = [endless(503)];
    expect((await create({ ...RETRY, concurrency: 1 }).fetch(url)).status).toBe(200);
    await eventually(() => expect(received[0].isClosed).toBe(true));
  });

  test("is a byte stream, as fetch's is, which can be read into the reader's buffer", async () => {
    script = [(res) => res.write('part', () => setTimeout(() => res.end(), 20))];
    const reader = (await create().fetch(url)).body.getReader({ mode: 'byob' });
    const read = () => reader.read(new Uint8Array(100));
    expect([Buffer.from((await read()).value).toString(), (await read()).done]).toEqual(['part', true]);
  });

  test('that breaks off fails its reader, and frees its slot', async () => {
    const backend = create();
    script = [(res) => res.write('part', () => setTimeout(reset, 20, res))];
    await expect(backend.fetch(url).then((response) => response.text())).rejects.toThrow();
    await eventually(() => expect(backend.stats().active).toBe(0));
  });

  test('is ended by timeout', async () => {
    script = [endless(200)];
    const text = create({ timeout: 500 })
      .fetch(url)
      .then((response) => response.text());
    await expect(text).rejects.toMatchObject({ limit: 'run-time' });
  });
});

test.each([
  ['in init', (backend, signal) => backend.fetch(url, { signal })],
  ['of a Request', (backend, signal) => backend.fetch(new Request(url, { signal }))],
  ['of the task', (backend, signal) => backend.fetch(url, {}, { signal })],
])('the signal %s ends a retry, an unread body and a wait', async (_name, call) => {
  const [backend, controller] = [create({ concurrency: 1, retry: { delay: 600_000 } }), new AbortController()];
  script = [answer(503), endless(200)];
  const calls = [1, 2, 3].map(() => watch(call(backend, controller.signal)));
  await eventually(() => expect(calls[1].outcome.status).toBe(200));
  controller.abort(new Error('left'));
  await eventually(() => expect([calls[0].outcome, calls[2].outcome]).toEqual(['left', 'left']));
  await eventually(() => expect([backend.stats().active, received[1].isClosed]).toEqual([0, true]));
  expect(received).toHaveLength(2);
});

test('a signal that lives long keeps no listener', async () => {
  const [backend, { signal }] = [create(RETRY), new AbortController()];
  script = [reset, answer(503)];
  await backend.fetch(url, { signal }, { signal });
  await eventually(() => expect(getEventListeners(signal, 'abort')).toEqual([]));
});
