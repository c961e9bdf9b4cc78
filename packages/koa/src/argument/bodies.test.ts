import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import * as http from 'node:http';
import * as http2 from 'node:http2';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { DeferredResult } from '@deferral/core';
import { deferContinue } from '@deferral/core/http';
import {
  CurrentRequest,
  createApplication,
  GetMapping,
  KoaContext,
  PostMapping,
  RequestBody,
  RequestMapping,
  RequestPart,
  RestController,
  readBytes,
} from '@deferral/koa';
import { bodyParser } from '@koa/bodyparser';
import { z } from 'zod';
import { eventually, recordingLogger, sleep, start } from '#test/http';

const seen = [];
const cleanUps = [];
afterEach(async () => {
  seen.length = 0;
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

@RestController()
class Bodies {
  @RequestMapping('/value', { bodyLimit: 200_000 }) value(@RequestBody({ required: false }) body) {
    seen.push(body);
    return { body };
  }
  @PostMapping('/bytes', { bodyLimit: 100 }) bytes(@RequestBody() bytes: Buffer) {
    seen.push(bytes);
    return { body: bytes.toString() };
  }
  @PostMapping('/kept') kept(@RequestBody() _body, @KoaContext() { request }) {
    return { body: [request.body, request.rawBody] };
  }
  @PostMapping('/hurried', { timeout: 100 }) hurried(@CurrentRequest() request) {
    return readBytes(request, 1e6);
  }
  @GetMapping('/slow') slow() {
    return sleep(5500).then(() => ({ body: 'slow' }));
  }
  @PostMapping('/note') note(@RequestPart('note') note: string) {
    return { body: note };
  }
  @PostMapping('/meta') meta(@RequestPart('meta', { schema: z.object({ title: z.string() }) }) meta) {
    return { body: meta };
  }
  @PostMapping('/meta-text') metaText(@RequestPart('meta', { schema: z.string() }) meta) {
    return { body: meta };
  }
  @PostMapping('/file') file(@RequestPart('file') file) {
    seen.push(file);
    return file.bytes().then((bytes) => ({ body: bytes.toString() }));
  }
  @PostMapping('/save') save(@RequestPart('file') file, @RequestPart('to') to: string) {
    seen.push(file.transferTo(to), file.stream());
  }
}

/** Serves the controller over one version of HTTP. `begin` gives a request to write to, and a promise of its answer. */
async function serveOver(version, options = {}) {
  const logger = recordingLogger();
  const application = await createApplication({ controllers: [Bodies], logger, ...options });
  const server = deferContinue((version === 2 ? http2 : http).createServer(application.koa.callback()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const client = version === 2 ? http2.connect(url) : new http.Agent({ keepAlive: true, maxSockets: 1 });
  cleanUps.push(async () => {
    client.destroy();
    server.close();
    await application.close({ timeout: 200 });
  });
  const begin = (path, headers = {}, method = 'POST') => {
    const outgoing =
      version === 2
        ? client.request({ ':method': method, ':path': path, ...headers }, { endStream: false })
        : http.request(url + path, { method, headers, agent: client });
    const answer = new Promise((resolve) => {
      outgoing
        .on('error', (error) => resolve({ error }))
        .on('response', (head) => {
          const chunks = [];
          (version === 2 ? outgoing : head)
            .on('data', (chunk) => chunks.push(chunk))
            .on('end', () => {
              const document = JSON.parse(Buffer.concat(chunks).toString() || '{}');
              resolve({ ...document, status: head.statusCode ?? head[':status'], headers: head.headers ?? head });
            });
        });
    });
    return { outgoing, answer };
  };
  const send = (path, type, body, headers = {}) => {
    const { outgoing, answer } = begin(path, { 'content-type': type, ...headers });
    outgoing.end(body);
    return answer;
  };
  return { begin, send, logger, application };
}

const JSON_TYPE = 'application/json';
const FORM = 'application/x-www-form-urlencoded';
const MULTIPART = 'multipart/form-data; boundary=b';
const latin1 = (text) => Buffer.from(text, 'latin1');
const range = (length) => Array.from({ length }, (_, index) => String(index));
const fields = (length, field) => range(length).map(field).join('&');
/** Each character of `content` is one byte. */
const part = (disposition, content, header = 'X: y') =>
  latin1(`--b\r\nContent-Disposition: form-data; ${disposition}\r\n${header}\r\n\r\n${content}\r\n--b--\r\n`);
const note = (content, charset) => part('name="note"', content, `Content-Type: text/plain; charset=${charset}`);
const meta = (content, more = '') => part(`name="meta"${more}`, content, 'Content-Type: application/json');
const FILE = part('name="file"; filename="a"', 'content');

describe.each([1, 2])('over HTTP/%d', (version) => {
  test.each([
    ['/value', 'Application/Merge-Patch+JSON ; charset="utf-8"', '{"a":1}', { a: 1 }],
    ['/value', JSON_TYPE, 'null', null],
    ['/value', JSON_TYPE, '"\uFFFD"', '\uFFFD'],
    ['/value', 'text/plain; charset=utf-16', Buffer.from('\uFEFFżółw', 'utf16le'), 'żółw'],
    ['/value', 'text/plain; charset=windows-1252', latin1('\x80'), '€'],
    ['/value', FORM, fields(1200, (n) => `f${n}=1`), Object.fromEntries(range(1200).map((n) => [`f${n}`, '1']))],
    ['/value', FORM, fields(25, (n) => `id=${n}`), { id: range(25) }],
    ['/value', FORM, fields(25, (n) => `id[]=${n}`), { id: range(25) }],
    ['/value', FORM, fields(25, (n) => `a.rows[${n}][n]=${n}`), { a: { rows: range(25).map((n) => ({ n })) } }],
    ['/value', FORM, fields(25, (n) => `id[${+n + 1}]=${n}`), { id: range(25) }],
    ['/value', FORM, 'count[4711]=2&valueOf=100%&a+b=%2B', { count: { 4711: '2' }, valueOf: '100%', 'a b': '+' }],
    ['/value', FORM, 'q=a[0]=1&=x&a[b]c=2&end.=3', { q: 'a[0]=1', '': 'x', 'a[b]c': '2', 'end.': '3' }],
    ['/value', FORM, 'a[1]=x&a[7]=y&b[id7]=z&c[]=1', { a: ['x', 'y'], b: { id7: 'z' }, c: ['1'] }],
    ['/value', FORM, 'a.b.c.d.e.f.g.h=1', { a: { b: { c: { d: { e: { f: { g: { h: '1' } } } } } } } }],
    ['/value', `${FORM}; charset=ISO-8859-1`, 'name=caf%E9', { name: 'café' }],
    ['/value', `${FORM}; charset=Shift_JIS`, 'name=%83%5B%83%8D', { name: 'ゼロ' }],
    ['/kept', JSON_TYPE, '{ "a": 1 }', [{ a: 1 }, '{ "a": 1 }']],
    ['/note', MULTIPART, note('caf\xe9', 'ISO-8859-1'), 'café'],
    ['/note', MULTIPART, note('\xef\xbf\xbd', 'utf-8'), '\uFFFD'],
    ['/meta', MULTIPART, meta('{"title":"a"}'), { title: 'a' }],
    ['/meta', MULTIPART, meta('{"title":"a"}', '; filename="blob"'), { title: 'a' }],
    ['/meta-text', MULTIPART, meta('{"title":"a"}'), '{"title":"a"}'],
  ])('%s gets %s whole, case %#', async (path, type, sent, expected) => {
    const { status, body } = await (await serveOver(version)).send(path, type, sent);
    expect([status, body]).toEqual([200, expected]);
  });

  test.each([
    ['/value', FORM, fields(10_001, () => 'a'), 413, 'more fields than the limit of 10000'],
    ['/value', FORM, `a${'.a'.repeat(40)}=1`, 400, 'more than 10 deep'],
    ['/value', FORM, 'a[__proto__][admin]=1', 400, '__proto__'],
    ['/value', FORM, 'name=caf%E9', 400, 'not valid UTF-8'],
    ['/value', 'text/plain; charset=us-ascii', latin1('\xe9'), 400, 'not valid us-ascii'],
    ['/value', 'text/plain; charset=utf-16le', 'odd', 400, 'not valid utf-16le'],
    ['/value', 'text/plain; charset=base64', 'x', 415, 'base64'],
    ['/note', MULTIPART, note('hello', 'ISO-8859-2'), 415, 'Part "note" is in a charset'],
    ['/note', MULTIPART, note('caf\xe9', 'utf-8'), 400, 'not valid in its charset'],
    ['/note', MULTIPART, note('\x80', 'windows-1252'), 400, 'not valid in its charset'],
    ['/note', MULTIPART, part('name="note"', 'aGk=', 'Content-Transfer-Encoding: base64'), 415, 'base64'],
    ['/meta', MULTIPART, meta('{"title":1}'), 400, 'Part "meta" is invalid: title'],
    ['/meta', MULTIPART, meta('{', '; filename="blob"'), 400, 'Part "meta" cannot be read'],
  ])('%s refuses %s with the cause, case %#', async (path, type, sent, status, detail) => {
    const { send, logger } = await serveOver(version);
    expect(await send(path, type, sent)).toMatchObject({ status, detail: expect.stringContaining(detail) });
    expect(logger.problems()).toEqual([]);
  });

  test.each([
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['BR', brotliCompressSync],
  ])('every kind of body can be compressed with %s, under the same checks', async (coding, compress) => {
    const { send } = await serveOver(version);
    const sendAs = (path, type, bytes) => send(path, type, bytes, { 'content-encoding': coding });
    expect(await sendAs('/value', FORM, compress('a=1'))).toMatchObject({ body: { a: '1' } });
    expect(await sendAs('/bytes', 'image/png', compress('raw'))).toMatchObject({ body: 'raw' });
    expect(await sendAs('/file', MULTIPART, compress(FILE))).toMatchObject({ body: 'content' });
    expect(await sendAs('/value', 'text/plain', compress(latin1('\xe9')))).toMatchObject({ status: 400 });
    expect(await sendAs('/value', 'text/plain', compress('cut short').subarray(0, -3))).toMatchObject({ status: 400 });
    expect(await sendAs('/bytes', 'image/png', compress('x'.repeat(101)))).toMatchObject({ status: 413 });
  });

  test('an unknown compression is refused with those that are known', async () => {
    const answer = await (await serveOver(version)).send('/value', JSON_TYPE, '1', { 'content-encoding': 'gzip, br' });
    expect(answer).toMatchObject({ status: 415, headers: { 'accept-encoding': 'gzip, deflate, br' } });
  });

  test('an empty body is none, however it is framed', async () => {
    const { begin } = await serveOver(version);
    for (const headers of [{ 'content-length': 0 }, { 'content-type': JSON_TYPE }, {}]) {
      const { outgoing, answer } = begin('/value', headers);
      if (version === 1) outgoing.flushHeaders();
      outgoing.end();
      expect((await answer).status).toBe(200);
    }
    expect(seen).toEqual([undefined, undefined, undefined]);
  });

  test('a multipart body may arrive a byte at a time', async () => {
    const { outgoing, answer } = (await serveOver(version)).begin('/note', { 'content-type': MULTIPART });
    for (const byte of note('a\xef\xbf\xbd\r\n--', 'utf-8'))
      await new Promise((done) => outgoing.write(Buffer.of(byte), done));
    outgoing.end();
    expect((await answer).body).toBe('a\uFFFD\r\n--');
  });

  test('half a body never reaches the method', async () => {
    const { begin, logger, application } = await serveOver(version);
    const { outgoing } = begin('/bytes');
    outgoing.write('half');
    await sleep(100);
    outgoing.destroy();
    await sleep(50);
    expect([await application.close(), seen, logger.problems()]).toEqual([true, [], []]);
  });

  test.each([
    ['deflate', deflateSync],
    ['br', brotliCompressSync],
  ])('a body with more bytes after its %s data is refused, and not cut short', async (coding, compress) => {
    const body = Buffer.concat([compress('1'), compress('2')]);
    const answer = await (await serveOver(version)).send('/value', JSON_TYPE, body, { 'content-encoding': coding });
    expect(answer).toMatchObject({ status: 400, detail: expect.stringContaining('more bytes follow') });
  });

  describe('behind a body parser', () => {
    const behindParser = () => serveOver(version, { middleware: [bodyParser()] });

    test('a type that it passes over is still read', async () => {
      expect((await (await behindParser()).send('/value', 'text/plain', 'words')).body).toBe('words');
    });

    test('the raw bytes are given if it has kept them exactly', async () => {
      const answer = await (await behindParser()).send('/bytes', JSON_TYPE, '{"é": 1}', { 'content-length': 9 });
      expect(answer.body).toBe('{"é": 1}');
    });

    test.each([
      ['/bytes', JSON_TYPE, '\uFEFF{}', bodyParser()],
      ['/value', JSON_TYPE, '{}', (ctx, next) => ctx.req.toArray().then(next)],
      ['/file', MULTIPART, FILE, (ctx, next) => ctx.req.toArray().then(next)],
    ])('%s fails with the cause if the bytes are gone', async (path, type, sent, parser) => {
      const { send, logger } = await serveOver(version, { middleware: [parser] });
      expect((await send(path, type, sent)).status).toBe(500);
      expect(logger.problems()).toMatchObject([{ err: { message: expect.stringContaining('has been read already') } }]);
    });
  });

  test('an interceptor can read the bytes, and the route still gets the value', async () => {
    const interceptors = [{ preHandle: async (request) => void seen.push(`${await readBytes(request, 100)}`) }];
    await (await serveOver(version, { interceptors })).send('/value', JSON_TYPE, '[ 1 ]');
    expect(seen).toEqual(['[ 1 ]', [1]]);
  });

  describe('a client that expects 100 Continue', () => {
    const ask = ({ begin }, path, headers) => {
      const { outgoing, answer } = begin(path, { expect: '100-continue', 'content-length': 2, ...headers });
      outgoing.on('continue', () => seen.push('invited') && outgoing.end('{}'));
      return answer;
    };

    test.each([[[]], [[bodyParser()]]])('is invited by whatever reads the body, case %#', async (middleware) => {
      await ask(await serveOver(version, { middleware }), '/value', { 'content-type': JSON_TYPE });
      expect(seen).toEqual(['invited', {}]);
    });

    test.each([
      ['/value', { 'content-type': JSON_TYPE, 'content-length': 5e7 }, 413],
      ['/file', { 'content-type': MULTIPART, 'content-length': 5e9 }, 413],
      ['/value', { 'content-type': 'image/png' }, 415],
      ['/bytes', { 'content-encoding': 'lzma' }, 415],
      ['/nowhere', {}, 404],
    ])('is not invited to %s only to be refused, case %#', async (path, headers, status) => {
      expect([(await ask(await serveOver(version), path, headers)).status, seen]).toEqual([status, []]);
    });
  });

  test('an upload that timed out is cut off if it stalls, and leaves its connection alone if it ends', async () => {
    const [stalling, ending] = [await serveOver(version), await serveOver(version)];
    const [stalled, late] = [stalling, ending].map(({ begin }) => begin('/hurried', { 'content-length': 3 }));
    const cut = new Promise((resolve) => stalled.outgoing.once('close', resolve));
    for (const { outgoing } of [stalled, late]) outgoing.write('a');
    expect(await Promise.all([stalled.answer, late.answer])).toMatchObject([{ status: 503 }, { status: 503 }]);
    late.outgoing.write('b');
    await sleep(50);
    late.outgoing.end('c');
    const next = ending.begin('/slow', {}, 'GET');
    next.outgoing.end();
    expect((await next.answer).body).toBe('slow');
    await cut;
  });
});

test("an application's own server does not invite a body that it will refuse", async () => {
  const head = 'POST /bytes HTTP/1.1\r\nHost: test\r\nContent-Length: 101\r\nExpect: 100-continue\r\n\r\n';
  const [answer] = await once((await start({ controllers: [Bodies] })).raw(head), 'data');
  expect(answer.toString()).toMatch(/^HTTP\/1.1 413/);
});

test("a program's own checkContinue listener has the last word", async () => {
  const { server, raw } = await start({ controllers: [Bodies] });
  server.on('request', () => seen.push('routed')).on('checkContinue', (_req, res) => res.writeHead(417).end());
  const socket = raw('POST /bytes HTTP/1.1\r\nHost: test\r\nContent-Length: 1\r\nExpect: 100-continue\r\n\r\n');
  expect([`${await once(socket, 'data')}`, seen]).toEqual([expect.stringMatching(/^HTTP\/1.1 417/), []]);
});

test("what a method puts in its context after the body was read reaches its result's callbacks", async () => {
  const storage = new AsyncLocalStorage();
  @RestController()
  class Waiting {
    @PostMapping('/', { timeout: 1500 }) wait(@RequestBody() user) {
      storage.enterWith(user);
      const result = new DeferredResult();
      return result.onTimeout(() => result.setResult({ user: storage.getStore() }));
    }
  }
  expect((await (await start({ controllers: [Waiting] })).post('/', 'ann')).body).toEqual({ user: 'ann' });
});

describe('an upload, once its request is over,', () => {
  test('says why it is gone', async () => {
    await (await serveOver(1)).send('/file', MULTIPART, FILE);
    const [file] = seen;
    await eventually(() => expect(file.bytes()).rejects.toThrow('deleted when its request ended'));
    await expect(file.transferTo(join(tmpdir(), 'never'))).rejects.toThrow('call transferTo()');
    expect(() => file.stream()).toThrow('deleted when its request ended');
  });

  test('still finishes a copy or a stream that had begun', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'deferral-test-'));
    cleanUps.push(() => rmSync(folder, { recursive: true }));
    const body = new FormData();
    body.append('file', new Blob(['content']));
    body.append('to', join(folder, 'copy'));
    await (await start({ controllers: [Bodies] })).request('/save', { method: 'POST', body });
    await sleep(50);
    await seen[0];
    expect([readFileSync(join(folder, 'copy'), 'utf8'), `${await seen[1].toArray()}`]).toEqual(['content', 'content']);
  });
});
