import { getEventListeners } from 'node:events';
import { join } from 'node:path';
import { fetchWithin } from '@deferral/core';
import { eventually } from '#test/http';
import { run } from '#test/process';
import { serveOver } from '#test/protocols';
import { sleep } from '#test/tasks';

let url;
let received;
beforeEach(async () => {
  received = [];
  ({ url } = await serveOver('HTTP/1.1', async (req, res) => {
    const seen = { method: req.method, headers: req.headers, body: (await req.toArray()).join(''), isClosed: false };
    received.push(seen);
    res.on('close', () => Object.assign(seen, { isClosed: true }));
    if (req.url === '/moved') res.writeHead(302, { location: '/' }).end();
    else if (req.url === '/empty') res.writeHead(204).end();
    else if (req.url === '/reset') res.destroy();
    else if (req.url === '/broken') res.write('part', () => setTimeout(() => res.destroy(), 20));
    else if (req.url === '/stream') res.write('part');
    else if (req.url !== '/silent') res.end('whole');
  }));
});

function newTask(left = 20_000) {
  const controller = new AbortController();
  return { signal: controller.signal, deadline: Date.now() + left, abort: (reason) => controller.abort(reason) };
}

const listenersOn = ({ signal }) => getEventListeners(signal, 'abort').length;
const POST = { method: 'POST', body: 'order', headers: { 'x-key': 'k' }, referrer: 'http://shop.test/' };

test.each([
  ['options', () => [url, POST]],
  ['a URL and Headers', () => [new URL(url), { ...POST, headers: new Headers(POST.headers) }]],
  ['a list of headers', () => [url, { ...POST, headers: [['x-key', 'k']] }]],
  ['a Request', () => [new Request(url, POST)]],
  ['a Request and options', () => [new Request(url, { ...POST, body: 'old' }), { body: 'order', headers: undefined }]],
  ['a Request as the options', () => [url, new Request(url, POST)]],
])('%s reach the server with the time that is left', async (_, create) => {
  const args = create();
  expect(await (await fetchWithin(newTask(), ...args)).text()).toBe('whole');
  const headers = { 'x-key': 'k', referer: 'http://shop.test/', 'grpc-timeout': expect.stringMatching(/^[12]\d{4}m$/) };
  expect(received).toMatchObject([{ method: 'POST', body: 'order', headers }]);
  expect(new Headers(args.at(-1).headers).has('grpc-timeout')).toBe(false);
});

test('a shorter budget in the headers stays, and a longer one is replaced', async () => {
  await fetchWithin(newTask(), url, { headers: { 'Grpc-Timeout': '2S', 'Connect-Timeout-Ms': '90000' } });
  expect(received[0].headers['grpc-timeout']).toBe('2S');
  expect(Number(received[0].headers['connect-timeout-ms'])).toBeLessThanOrEqual(20_000);
});

test('a task with no deadline sends no budget, and the Response is the one that fetch gave', async () => {
  const response = await fetchWithin({ ...newTask(), deadline: undefined }, `${url}/moved`);
  expect([response.url, response.redirected, response.body.locked]).toEqual([`${url}/`, true, false]);
  expect(Object.keys(received[0].headers).filter((name) => name.includes('timeout'))).toEqual([]);
});

test('nothing is sent for a task that is cancelled or out of time, or for an aborted signal', async () => {
  const [reason, cancelled, task] = [new Error('gone'), newTask(), newTask()];
  cancelled.abort(reason);
  await expect(fetchWithin(cancelled, url)).rejects.toBe(reason);
  await expect(fetchWithin(task, url, { signal: cancelled.signal })).rejects.toBe(reason);
  await expect(fetchWithin(newTask(0), url)).rejects.toMatchObject({ code: 'ASYNC_REQUEST_TIMEOUT' });
  await expect(fetchWithin(url, {})).rejects.toThrow('task must be a TaskContext or a WebRequest');
  await sleep(50);
  expect([received, listenersOn(task)]).toEqual([[], 0]);
});

describe.each([
  ['the task', (target, own) => fetchWithin(own, target, { signal: newTask().signal })],
  ['a signal in the options', (target, { signal }) => fetchWithin(newTask(), target, { signal })],
  ["a Request's signal", (target, { signal }) => fetchWithin(newTask(), new Request(target, { signal }))],
])('%s', (_, call) => {
  test.each(['/silent', '/stream'])('aborts %s with its reason, and closes the connection', async (path) => {
    const [own, reason] = [newTask(), new Error('stop')];
    const response = call(url + path, own);
    if (path === '/stream') await response;
    const text = response.then((opened) => opened.text());
    await eventually(() => expect(received).toHaveLength(1));
    own.abort(reason);
    await expect(text).rejects.toBe(reason);
    await eventually(() => expect(received[0].isClosed).toBe(true));
  });
});

test.each([
  ['a body is read', '/', (response) => response.text()],
  ['a body and its clone are read', '/', (response) => Promise.all([response.clone().text(), response.text()])],
  ['a body is cancelled', '/stream', (response) => response.body.cancel()],
  ['a body breaks', '/broken', (response) => response.text()],
  ['there is no body', '/empty', () => {}],
  ['the call fails', '/reset', () => {}],
])('no listener stays once %s', async (_, path, use) => {
  const [task, own] = [newTask(), newTask()];
  const calls = Array.from({ length: 12 }, () => fetchWithin(task, url + path, { signal: own.signal }).then(use));
  expect([listenersOn(task), listenersOn(own)]).toEqual([1, 1]);
  await Promise.allSettled(calls);
  await sleep(0);
  expect([listenersOn(task), listenersOn(own)]).toEqual([0, 0]);
  await eventually(() => expect(received.filter(({ isClosed }) => isClosed)).toHaveLength(12));
});

test('collecting garbage frees the listener of an unread body, and spares that of a body in use', async () => {
  const script = `
    const { fetchWithin } = require(${JSON.stringify(join(__dirname, '../../../dist'))});
    const collect = async () => { for (let n = 0; n < 5; n++) await new Promise((go) => setTimeout(go, 20, gc())); };
    const newTask = () => ({ signal: new AbortController().signal, deadline: undefined });
    (async () => {
      const [task, own] = [newTask(), new AbortController()];
      await fetchWithin(task, '${url}/');
      const call = fetchWithin(newTask(), new Request('${url}/stream', { signal: own.signal }));
      const text = (await call).text().catch((reason) => reason);
      const listeners = () => require('node:events').getEventListeners(task.signal, 'abort').length;
      for (let round = 0; round === 0 || (round < 50 && listeners() > 0); round++) await collect();
      own.abort('stopped');
      console.log(listeners(), await text);
    })();`;
  expect(await run(process.execPath, ['--expose-gc', '-e', script])).toEqual({ code: 0, output: '0 stopped\n' });
});
