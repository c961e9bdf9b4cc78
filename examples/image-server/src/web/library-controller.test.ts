import { crc32 } from 'node:zlib';
import {
  animation,
  BLUE,
  colourAt,
  fixture,
  GREEN,
  near,
  noise,
  QUADRANTS,
  quadrantsBmp,
  RED,
  solid,
} from '../../test/pictures';
import { startServer } from '../../test/server';

let server;
let red;
beforeAll(async () => {
  server = await startServer({ MAX_UPLOAD_SIZE: '200KB', MAX_MEGAPIXELS: '1' });
  red = await solid(RED).png().toBuffer();
});

const colourOf = async (id) => colourAt((await server.get(`/image/10/10/${id}`)).body);

async function postForm(entries) {
  const form = new FormData();
  for (const [field, value, name] of entries)
    name ? form.append(field, new Blob([value]), name) : form.append(field, value);
  const encoded = new Response(form);
  return server.send('POST', '/image', Buffer.from(await encoded.arrayBuffer()), Object.fromEntries(encoded.headers));
}

test.each([
  ['UTF-8', Buffer.from('filename="Été – 5€.png"')],
  ['Windows-1252', Buffer.from('filename="\xc9t\xe9 \x96 5\x80.png"', 'latin1')],
  ['the form of RFC 8187', Buffer.from(`filename*=UTF-8''${encodeURIComponent('Été – 5€.png')}`)],
])('a file name in %s is kept', async (_encoding, name) => {
  const parts = ['--b\r\nContent-Disposition: form-data; name="file"; ', name, '\r\n\r\n', red, '\r\n--b--\r\n'];
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const created = (
    await server.send('POST', '/image', body, { 'Content-Type': 'multipart/form-data; boundary=b' })
  ).json();
  expect(created).toMatchObject({ name: 'Été – 5€.png', id: expect.stringMatching(/^Ete-5-/) });
  await server.send('DELETE', `/image/${created.id}`);
});

test('PUT creates, and each replacement shows at once with new validators', async () => {
  expect((await server.put('swap', red)).status).toBe(201);
  let previous = await server.get('/image/10/10/swap');
  for (const colour of [GREEN, BLUE]) {
    expect((await server.put('swap', await solid(colour).png().toBuffer())).status).toBe(200);
    const byDate = await server.get('/image/10/10/swap', { 'If-Modified-Since': previous.headers['last-modified'] });
    previous = await server.get('/image/10/10/swap', { 'If-None-Match': previous.headers.etag });
    expect([await colourAt(byDate.body), await colourAt(previous.body)]).toEqual([near(colour), near(colour)]);
  }
});

test('POST takes a raw body and says where it is', async () => {
  const { status, headers } = await server.send('POST', '/image', red, {
    'Content-Type': 'application/x-www-form-urlencoded',
  });
  const summary = (await server.get(headers.location)).json();
  expect([status, headers.location]).toEqual([201, `/image/${summary.id}`]);
  expect(summary).toMatchObject({ name: null, type: 'png', width: 60, height: 40, frames: 1, size: red.length });
  expect(await colourOf(summary.id)).toEqual(near(RED));
});

test('POST takes the file of a form, under any field, and keeps its name', async () => {
  const response = await postForm([
    ['note', 'hello'],
    ['photo', red, 'Été <b> 写真.png'],
  ]);
  expect([response.status, response.json()]).toEqual([201, expect.objectContaining({ name: 'Été <b> 写真.png' })]);
  expect(response.headers.location).toMatch(/^\/image\/Ete-b-[0-9a-f]{16}$/);
});

test('a form must hold exactly one file', async () => {
  const none = await postForm([['note', 'hello']]);
  const two = await postForm([
    ['a', red, 'a.png'],
    ['b', red, 'b.png'],
  ]);
  expect([none.status, none.json().detail]).toEqual([400, expect.stringMatching(/one file/)]);
  expect([two.status, two.json().detail]).toEqual([413, expect.stringMatching(/more files/)]);
});

test('DELETE gives 204, then 404', async () => {
  await server.put('doomed', red);
  await colourOf('doomed');
  const statuses = [];
  for (const [method, path] of [
    ['DELETE', 'doomed'],
    ['DELETE', 'doomed'],
    ['GET', 'doomed'],
    ['GET', '10/10/doomed'],
  ]) {
    statuses.push((await server.send(method, `/image/${path}`)).status);
  }
  expect(statuses).toEqual([204, 404, 404, 404]);
});

test.each(['..', '%2E%2E', '..%2F..%2Fescape', 'a%5Cb', 'a%00b', 'a%0A', 'caf%C3%A9', 'x'.repeat(129)])(
  'the id %s is refused',
  async (id) => {
    const response = await server.send('PUT', `/image/${id}`, red);
    expect([response.status, response.json().detail]).toEqual([400, expect.stringMatching(/1 to 128/)]);
  },
);

const cut = (type) => async () => (await noise(200, 200)[type]().toBuffer()).subarray(0, -3000);

function claimingSize(png, side) {
  const claim = Buffer.from(png);
  claim.writeUInt32BE(side, claim.writeUInt32BE(side, 16));
  claim.writeUInt32BE(crc32(claim.subarray(12, 29)), 29);
  return claim;
}

test.each([
  ['an empty body', 415, /empty/, () => ''],
  ['text', 415, /JPEG, PNG/, () => 'BMW owners manual, second edition'],
  ['a web page with a drawing', 415, /JPEG, PNG/, () => '<html><svg xmlns="http://www.w3.org/2000/svg"/></html>'],
  ['a cut JPEG', 422, /JPEG.*premature end/, cut('jpeg')],
  [
    'a JPEG cut in its last row',
    422,
    /JPEG/,
    async () => (await noise(8000, 17).jpeg({ quality: 20 }).toBuffer()).subarray(0, -200),
  ],
  ['a cut PNG', 422, /PNG/, cut('png')],
  ['a cut WebP', 422, /WEBP/, cut('webp')],
  ['a cut GIF', 422, /GIF/, cut('gif')],
  ['a cut AVIF', 422, /AVIF.*end of file/, async () => (await noise(100, 100).avif().toBuffer()).subarray(0, -500)],
  ['a cut HEIC', 422, /HEIC/, () => fixture('quadrants-p3.heic').subarray(0, -60)],
  ['a cut BMP', 422, /BMP.*too short/, () => quadrantsBmp().subarray(0, -500)],
  ['a BMP with half a header', 422, /BMP/, () => quadrantsBmp().subarray(0, 20)],
  ['a malformed SVG', 422, /SVG/, () => '<svg xmlns="http://www.w3.org/2000/svg"><g></svg>'],
  ['a PNG that claims 60,000 px a side', 422, /60000 × 60000.*1 megapixels/, () => claimingSize(red, 60_000)],
  ['a BMP that claims as much', 422, /megapixels/, () => quadrantsBmp().fill(0x10, 18, 26)],
  [
    'too many frames',
    422,
    /4 frames.*megapixels/,
    async () => (await animation(QUADRANTS, 600, 600)).gif({ effort: 1 }).toBuffer(),
  ],
  ['too many bytes', 413, /204800 bytes/, () => Buffer.alloc(200 * 1024 + 1)],
])('%s gets %i and leaves the old original', async (_name, status, cause, make) => {
  await server.put('kept', red);
  const response = await server.send('PUT', '/image/kept', await make());
  expect([response.status, response.json().detail]).toEqual([status, expect.stringMatching(cause)]);
  expect(await colourOf('kept')).toEqual(near(RED));
});

test('an upload over the limit is refused before its end', async () => {
  for (const [headers, length] of [
    [{ 'Content-Length': 2 ** 30 }, 10],
    [{}, 300 * 1024],
  ]) {
    const { request, response } = server.open('PUT', '/image/large', headers);
    request.write(Buffer.alloc(length));
    expect((await response).status).toBe(413);
    request.destroy();
  }
  expect((await postForm([['file', Buffer.alloc(210 * 1024), 'large.png']])).status).toBe(413);
});

test('GET /images pages through the whole library', async () => {
  const fresh = await startServer();
  for (const id of ['e', 'b', 'd', 'a', 'c', 'f']) await fresh.put(id, red);
  const pages = [];
  for (let url = '/images?limit=3'; url; ) {
    const { images, next } = (await fresh.get(url)).json();
    pages.push(images.map(({ id }) => id).join(''));
    url = next;
  }
  expect(pages).toEqual(['abc', 'def']);
  for (const query of ['limit=0', 'limit=201', 'after=%00'])
    expect((await fresh.get(`/images?${query}`)).status).toBe(400);
});

test('a search finds ids and names in any letter case, with or without accents, page by page', async () => {
  const ids = [];
  for (const name of ['"Crème" 1.png', 'other.png', '写真 CREME.png'])
    ids.push((await postForm([['file', red, name]])).json().id);
  await server.put('z-creme', red);
  const found = [];
  for (let next = '/images?limit=1&search=cr%C3%A8me'; next; ) {
    const page = (await server.get(next)).json();
    found.push(...page.images.map(({ id, name }) => name ?? id));
    next = page.next;
  }
  expect(found.sort()).toEqual(['"Crème" 1.png', 'z-creme', '写真 CREME.png']);
  for (const id of [...ids, 'z-creme']) await server.send('DELETE', `/image/${id}`);
});
