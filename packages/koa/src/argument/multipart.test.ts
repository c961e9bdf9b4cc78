import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CurrentRequest, PostMapping, RequestPart, RestController, readBytes, readFiles } from '@deferral/koa';
import { eventually, start } from '#test/http';

@RestController()
class Uploads {
  @PostMapping('/one', { multipart: { maxFileSize: 1000, maxFiles: 2, maxFieldSize: 10, maxFields: 2 } })
  one(@RequestPart('file') file, @RequestPart('copies', { defaultValue: 1 }) copies: number) {
    return async () => ({ ...file, copies, text: (await file.bytes()).toString() });
  }
  @PostMapping('/many') many(@RequestPart('files', { multiple: true, required: false }) files) {
    return files.map((file) => file.size);
  }
  @PostMapping('/echo') echo(@RequestPart('file') file) {
    return file.stream();
  }
  @PostMapping('/in-task') inTask(@CurrentRequest() request) {
    return async () =>
      request.ctx.is('multipart') ? (await readFiles(request)).map((file) => file.name) : readBytes(request, 10);
  }
}

const form = (...parts) => {
  const body = new FormData();
  for (const part of parts) body.append(...part);
  return { method: 'POST', body };
};
const file = (size, name = 'file') => [name, new Blob(['x'.repeat(size)]), 'x.txt'];
const handMade = (body) => ({ method: 'POST', body, headers: { 'content-type': 'multipart/form-data; boundary=b' } });
const partHead = (name, filename) =>
  `--b\r\nContent-Disposition: form-data; name="${name}"; filename="${filename}"\r\nContent-Type: application/octet-stream\r\n\r\n`;
const uploads = () => start({ controllers: [Uploads] });

test('a file and a field reach a Callable, in any order', async () => {
  const { request } = await uploads();
  const sent = form(['file', new Blob(['héllo'], { type: 'text/plain' }), '../dir/résumé.txt'], ['copies', '3']);
  expect((await request('/one', sent)).body).toEqual({
    name: 'file',
    originalFilename: 'résumé.txt',
    contentType: 'text/plain',
    size: 6,
    copies: 3,
    text: 'héllo',
  });
});

test.each([
  ['/one', form(file(1000)), { size: 1000 }],
  ['/many', form(file(1, 'files'), file(5, 'ignored'), file(0, 'files')), [1, 0]],
  ['/many', handMade(`${partHead('files', '')}\r\n--b--\r\n`), []],
  ['/in-task', form(file(1, 'a'), file(1, 'b')), ['a', 'b']],
  ['/in-task', { method: 'POST', body: 'raw' }, 'raw'],
])('%s accepts case %#', async (path, init, body) => {
  expect(await (await uploads()).request(path, init)).toMatchObject({ status: 200, body });
});

test('a large file arrives whole', async () => {
  const bytes = randomBytes(5e6);
  const response = await fetch(`${(await uploads()).url}/echo`, form(['file', new Blob([bytes]), 'big']));
  expect(Buffer.from(await response.arrayBuffer()).equals(bytes)).toBe(true);
});

test.each([
  [form(file(1001)), 413, 'Part "file" is larger than the limit of 1000 bytes'],
  [form(file(3e6)), 413, 'The request body is larger'],
  [form(file(1), file(1, 'b'), file(1, 'c')), 413, 'more files'],
  [form(file(1), ['copies', '1'.repeat(11)]), 413, 'Part "copies" is larger'],
  [form(['a', '1'], ['b', '1'], ['c', '1']), 413, 'more fields'],
  [form(['copies', '1']), 400, 'Part "file" is missing'],
  [form(['file', 'text']), 400, 'Part "file" must be a file'],
  [form(file(1), file(1)), 400, 'must be a single file'],
  [form(file(1), ['copies', 'many']), 400, 'Part "copies" must be a number'],
  [handMade(`${partHead('file', 'cut')}no end`), 400, 'malformed'],
  [{ method: 'POST', body: 'x', headers: { 'content-type': 'multipart/form-data' } }, 400, 'Boundary not found'],
  [{ method: 'POST', body: 'x' }, 415, 'must be multipart/form-data'],
])('refuses case %#', async (init, status, detail) => {
  const { request, logger } = await uploads();
  expect((await request('/one', init)).body).toMatchObject({ status, detail: expect.stringContaining(detail) });
  expect(logger.problems()).toEqual([]);
});

test('an upload is on disk while it arrives, and is deleted when its client leaves', async () => {
  const marker = randomBytes(16).toString('hex');
  const holdsMarker = (name) => {
    try {
      return readFileSync(join(tmpdir(), name), 'latin1').startsWith(marker);
    } catch {
      return false;
    }
  };
  const spooled = () =>
    readdirSync(tmpdir()).filter((name) => name.startsWith('deferral-upload-') && holdsMarker(name));
  const { raw, logger } = await uploads();
  const head =
    'POST /echo HTTP/1.1\r\nHost: test\r\nContent-Type: multipart/form-data; boundary=b\r\nContent-Length: 99999\r\n\r\n';
  const socket = raw(head + partHead('file', 'slow') + marker.repeat(10));
  await eventually(() => expect(spooled()).toHaveLength(1));
  socket.destroy();
  await eventually(() => expect(spooled()).toEqual([]));
  expect(logger.problems()).toEqual([]);
});
