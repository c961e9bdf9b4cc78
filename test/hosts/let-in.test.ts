import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { PooledTaskExecutor } from '@deferral/core';
import { eventually, sleep } from '#test/http';
import { PROTECTED_HOSTS } from './hosts';

const OK = { ok: true };
const JSON_HEAD = 'POST /it HTTP/1.1\r\nHost: test\r\nContent-Type: application/json\r\nContent-Length: ';
const afterTimeout = (task) => once(task.signal, 'abort').then(() => sleep(50));

describe.each(PROTECTED_HOSTS)('behind the protection on %s', (_name, host) => {
  test('a request that waits keeps its body, although an access log counts the bytes', async () => {
    const executor = new PooledTaskExecutor({ corePoolSize: 1 });
    let counted = 0;
    const around = (req, next) => {
      req.on('data', (chunk) => (counted += chunk.length));
      return next();
    };
    const plain = { '/it': ({ body }) => body };
    const { post } = await host({ protection: { executor }, around, plain });
    let release;
    executor.execute(() => new Promise((resolve) => (release = resolve)));
    const answer = post('/it', { n: 1 });
    await eventually(() => expect(executor.stats().queueSize).toBe(1));
    await sleep(50);
    release();
    expect([(await answer).body, counted]).toEqual([{ n: 1 }, 7]);
  });

  test.each([
    ['a pipeline', (req) => pipeline(req, new PassThrough())],
    ['a loop', text],
    ['listeners', (req) => new Promise((resolve, reject) => req.on('end', resolve).on('error', reject).resume())],
  ])('%s that reads the body after the timeout gets an error', async (_title, read) => {
    let outcome;
    const store = async ({ req, task }) => {
      await afterTimeout(task);
      outcome = await read(req).then(
        () => 'an empty body',
        (error) => error.code,
      );
      return OK;
    };
    const { request } = await host({ protection: { timeout: 200 }, plain: { '/it': store } });
    const init = { method: 'PUT', body: 'whole', headers: { 'content-type': 'application/octet-stream' } };
    expect((await request('/it', init)).status).toBe(503);
    await eventually(() => expect(outcome).toBe('ASYNC_REQUEST_TIMEOUT'));
  });

  test('an upload may take longer than the timeout', async () => {
    const { raw } = await host({ protection: { timeout: 400 }, plain: { '/it': ({ body }) => body } });
    let answer = '';
    const socket = raw(`${JSON_HEAD}7\r\n\r\n`).on('data', (chunk) => (answer += chunk));
    for (const character of '{"a":1}') await sleep(130).then(() => socket.write(character));
    await eventually(() => expect(answer).toMatch(/^HTTP\/1.1 200 .*\{"a":1\}/s), 2000);
  });

  test('an upload that stalls is given up', async () => {
    const protection = { timeout: 600_000, uploadIdleTimeout: 200 };
    const { raw } = await host({ protection, plain: { '/it': () => OK } });
    expect(await text(raw(`${JSON_HEAD}7\r\n\r\n{"a"`))).toMatch(/^HTTP\/1.1 503 /);
  });

  test('time in earlier middleware counts, and starts no handler once it is spent', async () => {
    const handler = jest.fn(() => OK);
    const around = (_req, next) => sleep(300).then(() => next());
    const { request } = await host({ protection: { timeout: 200 }, around, plain: { '/it': handler } });
    expect([(await request('/it')).status, await sleep(200).then(() => handler.mock.calls)]).toEqual([503, []]);
  });

  test('closing waits for a handler that has timed out', async () => {
    let hasEnded = false;
    const transfer = async ({ task }) => {
      await afterTimeout(task).then(() => sleep(300));
      hasEnded = true;
      return OK;
    };
    const protection = { timeout: 100, lease: 10 };
    const { request, close } = await host({ protection, shutdownTimeout: 20_000, plain: { '/it': transfer } });
    expect((await request('/it')).status).toBe(503);
    await close();
    expect(hasEnded).toBe(true);
  });

  test('but only within its limit', async () => {
    const plain = { '/it': () => new Promise(() => {}) };
    const { request, close } = await host({ protection: { timeout: 100 }, shutdownTimeout: 100, plain });
    await request('/it');
    expect(await Promise.race([close().then(() => 'closed'), once(AbortSignal.timeout(15_000), 'abort')])).toBe(
      'closed',
    );
  });

  test('a signal does not abort after a whole answer', async () => {
    let signal;
    const handler = ({ task }) => {
      signal = task.signal;
      return OK;
    };
    const { raw } = await host({ protection: { timeout: 500 }, plain: { '/it': handler } });
    await text(raw('GET /it HTTP/1.1\r\nHost: test\r\nConnection: close\r\n\r\n'));
    expect(await sleep(600).then(() => signal.aborted)).toBe(false);
  });

  test("a handler's lifecycle has the protection's tenant", async () => {
    const routes = { '/it': () => (task) => ({ tenant: task.tenant }) };
    const { request } = await host({ protection: { tenant: () => 'acme' }, routes });
    expect((await request('/it')).body).toEqual({ tenant: 'acme' });
  });
});
