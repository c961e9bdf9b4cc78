import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { colourAt, near, noise, RED, solid } from '../../test/pictures';
import { runCommand, startServer, tempFolder, waitUntil } from '../../test/server';
import { filesIn } from '../../test/stored-files';

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

function folderWith(files) {
  const folder = tempFolder();
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(join(folder, path, '..'), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

// Every later release must pass this test as it stands.
test('a folder in format 1 is served', async () => {
  const bytes = await solid(RED).png().toBuffer();
  const DATA_DIR = folderWith({
    'format.json': '{"format":1}\n',
    'originals/00112233aabbccdd-Logo.png': bytes,
    [`records/${sha256('Logo').slice(0, 8)}-Logo.json`]: `{"id":"Logo","name":"logo.png","type":"png","width":60,"height":40,
      "frames":1,"hasAlpha":false,"size":${bytes.length},"digest":"${sha256(bytes)}","modified":1700000000,
      "file":"00112233aabbccdd-Logo.png"}`,
  });
  const server = await startServer({ DATA_DIR });
  const { headers, body } = await server.get('/image/30/0/Logo');
  expect([headers['last-modified'], await colourAt(body)]).toEqual(['Tue, 14 Nov 2023 22:13:20 GMT', near(RED)]);
  expect((await server.get('/images')).json().images).toMatchObject([{ id: 'Logo', name: 'logo.png' }]);
});

test.each([
  ['{"format":2}', /has format 2.*Upgrade/],
  ['', /format\.json must be/],
])('a folder whose format.json is %j is refused and left alone', async (format, cause) => {
  const DATA_DIR = folderWith({ 'format.json': format });
  const { code, stderr } = await runCommand([], { DATA_DIR, PORT: '0' });
  expect([code, stderr, readdirSync(DATA_DIR)]).toEqual([1, expect.stringMatching(cause), ['format.json']]);
});

test('drafts that a crash left behind are removed', async () => {
  const [old, recent] = ['drafts/11111111-1111-4111-8111-111111111111', 'drafts/22222222-2222-4222-8222-222222222222'];
  const DATA_DIR = folderWith({ [old]: 'half', [recent]: 'half' });
  utimesSync(join(DATA_DIR, old), 0, 0);
  expect(filesIn(await startServer({ DATA_DIR }), 'drafts')).toEqual([join(DATA_DIR, recent)]);
});

test('acknowledged uploads survive kill -9, and half-written ones never show', async () => {
  const pictures = await Promise.all(
    [1, 2, 3].map((seed) => noise(500, 500, seed).tiff({ compression: 'none' }).toBuffer()),
  );
  const DATA_DIR = tempFolder();
  const acknowledged = new Map();

  for (const round of [1, 2, 3]) {
    const server = await startServer({ DATA_DIR });
    const half = server.open('PUT', '/image/half', { 'Content-Length': pictures[0].length });
    half.request.write(pictures[0].subarray(0, 1000));
    const writers = pictures.map(async (bytes, writer) => {
      for (let turn = 0; turn < 100; turn++) {
        const id = `${round}-${writer}-${turn}`;
        await server.put(id, bytes);
        acknowledged.set(id, sha256(bytes));
        await server.put('contested', bytes);
      }
    });
    const ended = Promise.allSettled([half.response, ...writers]);
    const target = acknowledged.size + 6;
    await waitUntil(() => acknowledged.size >= target);
    await server.stop('SIGKILL');
    await ended;
  }

  const server = await startServer({ DATA_DIR });
  const { images } = (await server.get('/images?limit=200')).json();
  expect(Object.fromEntries(images.map(({ id, digest }) => [id, digest]))).toMatchObject(
    Object.fromEntries(acknowledged),
  );
  expect(images.map(({ id }) => id)).not.toContain('half');
  for (const { id } of images) {
    const { status, headers } = await server.get(`/image/9/9/${id}`);
    expect([id, status, headers['x-image-filler']]).toEqual([id, 200, undefined]);
  }
});
