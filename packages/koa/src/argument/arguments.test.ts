import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import {
  PathVariable,
  PostMapping,
  RequestBody,
  RequestHeader,
  RequestMapping,
  RequestParam,
  RestController,
} from '@deferral/koa';
import { bodyParser } from '@koa/bodyparser';
import { z } from 'zod';
import { eventually, sleep, start } from '#test/http';

const Person = z.object({ name: z.string(), pets: z.array(z.object({ age: z.number() })).default([]) });

@RestController()
class Inputs {
  @RequestMapping('/id/:id') id(@PathVariable('id') id: number) {
    return { id };
  }
  @RequestMapping('/search') search(
    @RequestParam('q') q: string,
    @RequestParam('size', { defaultValue: 20 }) size: number,
    @RequestParam('ids', { type: [Number], required: false }) ids?: number[],
    @RequestParam('since', { required: false }) since?: Date,
    @RequestParam('constructor', { required: false }) inherited?: string,
    @RequestHeader('X-Exact') exact: boolean = false,
  ) {
    return { q, size, ids, since, inherited, exact };
  }
  @RequestMapping('/big') big(@RequestParam('n', { type: BigInt }) n) {
    return String(n + 1n);
  }
  @RequestMapping('/sort') sort(@RequestParam('by', { schema: z.enum(['name', 'age']).default('name') }) by) {
    return by;
  }
  @RequestMapping('/query') query(@RequestParam(z.object({ page: z.coerce.number() })) query) {
    return query;
  }
  @PostMapping('/person', { bodyLimit: 200 }) person(@RequestBody(Person) person) {
    return person;
  }
  @PostMapping('/text') text(@RequestBody({ required: false }) text?: string) {
    return text ?? 'none';
  }
  @PostMapping('/bytes', { bodyLimit: 8 }) bytes(@RequestBody() bytes: Buffer) {
    return [...bytes];
  }
  @PostMapping('/hurried', { timeout: 100 }) hurried(@RequestBody() _bytes: Buffer) {}
}

const serveInputs = (options = {}) => start({ controllers: [Inputs], ...options });
const posting = (type, body, headers = {}) => ({
  method: 'POST',
  body,
  duplex: 'half',
  headers: { 'content-type': type, ...headers },
});
const json = (body, headers?) => posting('application/json', body, headers);
const chunked = (text) => new Blob([text]).stream();
const ANN = { name: 'Ånn', pets: [] };

test.each([
  ['/id/-1.5', {}, { id: -1.5 }],
  ['/search?q=', {}, { q: '', size: 20, exact: false }],
  ['/search?q=a&q=b&size=&ids=1,2', { headers: { 'x-exact': 'Yes' } }, { q: 'a', size: 20, ids: [1, 2], exact: true }],
  [
    '/search?q=a&ids=1&ids=2&since=2024-02-29',
    {},
    { q: 'a', size: 20, ids: [1, 2], since: '2024-02-29T00:00:00.000Z', exact: false },
  ],
  ['/big?n=9007199254740993', {}, '9007199254740994'],
  ['/sort', {}, 'name'],
  ['/query?page=2&other=1', {}, { page: 2 }],
  ['/person', json('{"name":"Ånn"}'), ANN],
  ['/person', json('\uFEFF{"name":"Ånn"}\r\n'), ANN],
  ['/person', json(gzipSync('{"name":"Ånn"}'), { 'content-encoding': 'gzip' }), ANN],
  ['/person', posting('application/merge-patch+json', '{"name":"Ånn"}'), ANN],
  ['/person', posting('application/json; charset=ISO-8859-1', Buffer.from('{"name":"Ånn"}', 'latin1')), ANN],
  ['/person', posting('application/x-www-form-urlencoded', 'name=%C3%85nn'), ANN],
  ['/text', posting('text/plain', '<b>'), '<b>'],
  ['/text', { method: 'POST' }, 'none'],
  ['/bytes', json(chunked('12345678')), [...Buffer.from('12345678')]],
])('%s is read, case %#', async (path, init, body) => {
  const response = await (await serveInputs()).request(path, init);
  expect([response.status, response.body]).toEqual([200, body]);
});

test.each([
  ['/id/0x10', {}, 400, 'id', 'Path variable "id" must be a number, but was "0x10"'],
  ['/id/9007199254740993', {}, 400, 'id', 'must be a number'],
  ['/id/1e999', {}, 400, 'id', 'must be a number'],
  ['/search', {}, 400, 'q', 'Query parameter "q" is missing'],
  ['/search?q=a&ids=1,x', {}, 400, 'ids', 'but was "x"'],
  ['/search?q=a&since=2026-02-30', {}, 400, 'since', 'ISO 8601'],
  ['/search?q=a&since=2026-02-03T10:00', {}, 400, 'since', 'with its offset'],
  ['/search?q=a', { headers: { 'x-exact': 'maybe' } }, 400, 'X-Exact', 'Header "X-Exact" must be true or false'],
  ['/sort?by=height', {}, 400, 'by', 'Query parameter "by" is invalid'],
  ['/query', {}, 400, 'query', 'page: '],
  ['/person', json('{"name":"a","pets":[{"age":"3"}]}'), 400, 'body', 'pets.0.age: '],
  ['/person', json('{"name":'), 400, 'body', 'cannot be read'],
  ['/person', json('{"__proto__":{"admin":true}}'), 400, 'body', 'cannot be read'],
  ['/person', json(Buffer.from('{"name":"Ånn"}', 'latin1')), 400, 'body', 'not valid UTF-8'],
  ['/person', json('not gzip', { 'content-encoding': 'gzip' }), 400, 'body', 'cannot be read'],
  ['/person', json(''), 400, 'body', 'is missing'],
  ['/text', json('{}'), 400, 'body', 'must be text'],
  ['/person', posting('image/png', 'x'), 415, 'body', '"image/png"'],
  ['/person', posting('application/json; charset=klingon', '{}'), 415, 'body', 'encoding'],
  ['/person', json(' '.repeat(201)), 413, 'body', 'limit of 200 bytes'],
  ['/person', json(chunked(' '.repeat(3e6))), 413, 'body', 'limit of 200 bytes'],
  ['/person', json(gzipSync(' '.repeat(50_000)), { 'content-encoding': 'gzip' }), 413, 'body', 'limit of 200 bytes'],
  ['/bytes', json(chunked('123456789')), 413, 'body', 'limit of 8 bytes'],
])('%s is refused, case %#', async (path, init, status, parameter, detail) => {
  const { request, logger } = await serveInputs();
  expect(await request(path, init)).toMatchObject({
    status,
    headers: { 'content-type': 'application/problem+json' },
    body: { status, parameter, detail: expect.stringContaining(detail) },
  });
  expect(logger.problems()).toEqual([]);
});

test('a body that a parser upstream has read is still validated', async () => {
  const { post } = await serveInputs({ middleware: [bodyParser()] });
  expect([(await post('/person', ANN)).body, (await post('/person', {})).status]).toEqual([ANN, 400]);
});

const partial = (path) =>
  `POST ${path} HTTP/1.1\r\nHost: test\r\nContent-Type: application/json\r\nContent-Length: 8\r\n\r\n{`;

test('a body that stalls is under the deadline', async () => {
  let answer = '';
  (await serveInputs()).raw(partial('/hurried')).on('data', (data) => {
    answer += data;
  });
  await eventually(() => expect(answer).toContain('503'));
});

test.each(['/bytes', '/person'])('a client that leaves in mid-body of %s is no error', async (path) => {
  const { raw, logger, application, server } = await serveInputs();
  const socket = raw(partial(path));
  await once(server, 'request');
  await sleep(50);
  socket.destroy();
  expect([await application.close(), logger.problems()]).toEqual([true, []]);
});

test('a query of more than 1,000 parameters arrives whole', async () => {
  const { request } = await serveInputs();
  const many = 'ids=1&'.repeat(1200);
  const { body } = await request(`/search?${many}q=last`);
  expect([body.q, body.ids.length]).toEqual(['last', 1200]);
  expect((await request(`/query?${many}page=2`)).body).toEqual({ page: 2 });
});
