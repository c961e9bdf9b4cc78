import { createHash } from 'node:crypto';
import { cpSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { BLUE, colourAt, GREEN, near, RED, solid } from '../../test/pictures';
import { startServer, tempFolder, waitUntil } from '../../test/server';
import { fileOf, filesIn, holdResize } from '../../test/stored-files';
import { RecordLock } from './record-lock';

const png = (colour) => solid(colour).png().toBuffer();
const idsIn = async (server) => (await server.get('/images')).json().images.map(({ id }) => id);
const FOLDERS = ['originals', 'records', 'cache', 'drafts', 'locks'];

async function twoProcesses() {
  const first = await startServer();
  return [first, await startServer({ DATA_DIR: first.dataDir })];
}

test('races of replacing, deleting and resizing in two processes leave nothing behind', async () => {
  const servers = await twoProcesses();
  const pictures = await Promise.all([RED, GREEN, BLUE].map(png));
  const times = [];
  const statuses = new Set();
  const act = async (server, turn) => {
    const put = () => server.put('x', pictures[turn % 3]);
    const resize = () => server.get(`/image/${10 + turn}/10/x`);
    const response = await [put, resize, put, resize, () => server.send('DELETE', '/image/x')][turn % 5]();
    statuses.add(response.headers['x-image-filler'] ? 'filler' : response.status);
    if (turn % 5 === 0 || turn % 5 === 2) times.push(response.json().modified);
  };
  await Promise.all(
    [0, 1, 2, 3].map(async (client) => {
      for (let turn = client; turn < 60; turn++) await act(servers[client % 2], turn);
    }),
  );
  await servers[0].send('DELETE', '/image/x');
  await Promise.all(servers.map((server) => server.stop()));
  expect([...statuses].filter((status) => ![200, 201, 204, 404].includes(status))).toEqual([]);
  expect(new Set(times).size).toBe(times.length);
  expect(FOLDERS.flatMap((folder) => filesIn(servers[0], folder))).toEqual([]);
});

test("a deletion removes the other process's variants, and those that are still being made", async () => {
  const [a, b] = await twoProcesses();
  await a.put('held', await png(RED));
  await a.put('photo', await solid(RED, 2000, 1500).jpeg().toBuffer());
  await b.get('/image/10/10/photo');
  await waitUntil(() => filesIn(a, 'cache').length === 2);
  const held = await holdResize(b, 'held', '/image/20/20/held');
  for (const id of ['photo', 'held']) await a.send('DELETE', `/image/${id}`);
  expect(filesIn(a, 'cache')).toEqual([]);
  await held.release();
  expect((await held.response).status).toBe(200);
  await b.stop();
  expect(filesIn(a, 'cache')).toEqual([]);
});

test('an image that is deleted and uploaded anew gives no 304 for the old one', async () => {
  const [a, b] = await twoProcesses();
  for (let turn = 0; turn < 20; turn++) await a.put('x', await png(RED));
  const since = (await a.get('/image/8/8/x')).headers['last-modified'];
  await a.send('DELETE', '/image/x');
  await b.put('x', await png(BLUE));
  expect(await colourAt((await b.get('/image/8/8/x', { 'If-Modified-Since': since })).body)).toEqual(near(BLUE));
});

test('a start clears up after a write that crashed, and keeps the original that it was to replace', async () => {
  const first = await startServer();
  await first.put('x', await png(RED));
  await first.stop();
  const [kept, orphan] = [fileOf(first, 'x'), '00112233aabbccdd-x.png'];
  const holder = join(
    first.dataDir,
    'locks',
    `${createHash('sha256').update('x').digest('hex').slice(0, 8)}-x.lock`,
    'crashed',
  );
  mkdirSync(join(holder, 'gate'), { recursive: true });
  for (const path of [join(holder, orphan), join(holder, basename(kept)), join(first.dataDir, 'originals', orphan)])
    writeFileSync(path, '');

  const second = await startServer({ DATA_DIR: first.dataDir });
  await waitUntil(() => filesIn(second, 'locks').length === 0);
  expect(filesIn(second, 'originals')).toEqual([kept]);
});

test('a holder that stood still loses its lock, and can commit nothing afterwards', async () => {
  const folder = tempFolder();
  const lock = new RecordLock(join(folder, 'lock'), folder, async () => {});
  const late = lock.hold(async ({ gate }) => {
    writeFileSync(join(gate, 'record'), 'late');
    await lock.hold(async () => {});
    await rename(join(gate, 'record'), join(folder, 'record'));
  });
  await expect(late).rejects.toMatchObject({ code: 'ENOENT' });
  expect(readdirSync(folder)).toEqual([]);
});

test('deleting an image whose record is damaged removes its file too', async () => {
  const server = await startServer();
  for (const id of ['x', 'x.y']) await server.put(id, await png(RED));
  writeFileSync(
    filesIn(server, 'records').find((path) => path.endsWith('-x.json')),
    '{',
  );
  await server.send('DELETE', '/image/x');
  expect(filesIn(server, 'originals')).toEqual([expect.stringMatching(/-x\.y\.png$/)]);
});

test("the listing shows another process's changes, and finds those that the system does not report", async () => {
  const [a, b] = await twoProcesses();
  for (const id of ['c', 'a', 'b']) await a.put(id, await png(RED));
  await a.send('DELETE', '/image/b');
  expect(await idsIn(b)).toEqual(['a', 'c']);

  // A folder that is put in the place of the watched one sends no events, like one on a network.
  const restored = await startServer();
  await restored.put('z', await png(RED));
  rmSync(join(a.dataDir, 'records'), { recursive: true });
  cpSync(join(restored.dataDir, 'records'), join(a.dataDir, 'records'), { recursive: true });
  await waitUntil(async () => String(await idsIn(b)) === 'z');
});
