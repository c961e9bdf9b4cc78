import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { nearQuadrants, noise, quadrantColours, quadrants } from '../../test/pictures';
import { startServer, waitUntil } from '../../test/server';
import { filesIn } from '../../test/stored-files';

const stateOf = async (server, path) => (await server.get(path)).headers['x-cache'];
const diskUse = (server) => filesIn(server, 'cache').reduce((sum, file) => sum + statSync(file).size, 0);

test('the disk cache is kept across a restart, and a damaged file in it is made again', async () => {
  const first = await startServer();
  await first.put('photo', await quadrants().png().toBuffer());
  const damages = [
    () => {},
    (file) => writeFileSync(file, ''),
    (file) => writeFileSync(file, readFileSync(file).subarray(0, -20)),
    (file) => writeFileSync(file, readFileSync(file).fill(0, 60, 70)),
    (file) => rmSync(file),
  ];
  const paths = damages.map((_, at) => `/image/${60 + at}/40/photo`);
  const files = [];
  for (const path of paths) {
    expect([await stateOf(first, path), await stateOf(first, path)]).toEqual(['miss', 'memory']);
    files.push(await waitUntil(() => filesIn(first, 'cache').find((file) => !files.includes(file))));
  }
  await first.stop();

  const second = await startServer({ DATA_DIR: first.dataDir, MEMORY_CACHE_SIZE: '0' });
  for (const [at, path] of paths.entries()) {
    damages[at](files[at]);
    const { headers, body } = await second.get(path);
    expect([headers['x-cache'], await quadrantColours(body)]).toEqual([at === 0 ? 'disk' : 'miss', nearQuadrants()]);
    expect(await stateOf(second, path)).toBe('disk');
  }

  await waitUntil(() => filesIn(second, 'cache').length === paths.length);
  rmSync(join(second.dataDir, 'cache'), { recursive: true });
  expect(await stateOf(second, paths[0])).toBe('miss');
  await waitUntil(() => filesIn(second, 'cache').length === 1);
});

test('both caches keep to their bounds, and let the least recently used go', async () => {
  const server = await startServer({ MEMORY_CACHE_SIZE: '100KB', DISK_CACHE_SIZE: '300KB' });
  await server.put('noise', await noise(100, 100).png().toBuffer());
  const path = (at) => `/image/${100 + at}/100/noise`;
  for (let at = 0; at < 20; at++) await server.get(path(at));
  expect([await stateOf(server, path(19)), await stateOf(server, path(14)), await stateOf(server, path(0))]).toEqual([
    'memory',
    'disk',
    'miss',
  ]);
  expect(await server.metric('images_cache_bytes{cache="memory"}')).toBeLessThanOrEqual(100 * 1024);
  await server.stop();
  expect(diskUse(server)).toBeGreaterThan(200 * 1024);
  expect(diskUse(server)).toBeLessThanOrEqual(300 * 1024);

  await (await startServer({ DATA_DIR: server.dataDir, DISK_CACHE_SIZE: '100KB' })).stop();
  expect(diskUse(server)).toBeLessThanOrEqual(100 * 1024);
});

test('deleting an image removes its files and its variants', async () => {
  const server = await startServer();
  for (const id of ['kept', 'doomed']) {
    await server.put(id, await quadrants().png().toBuffer());
    await server.get(`/image/30/30/${id}`);
  }
  await server.send('DELETE', '/image/doomed');
  await server.stop();
  expect(['originals', 'records', 'cache'].map((folder) => filesIn(server, folder).length)).toEqual([1, 1, 1]);
});

test('a disk that takes no more bytes still serves, and refuses uploads without harm', async () => {
  const first = await startServer();
  await first.put('photo', await quadrants().png().toBuffer());
  await first.stop();

  const full = await startServer({ DATA_DIR: first.dataDir, MEMORY_CACHE_SIZE: '0' }, { prelude: 'ulimit -f 0' });
  const upload = await full.send('PUT', '/image/photo', await noise(50, 50).png().toBuffer());
  expect([upload.status, upload.json().detail]).toEqual([507, expect.stringMatching(/no room/)]);
  for (const size of [60, 60, 62]) {
    expect(await quadrantColours((await full.get(`/image/${size}/40/photo`)).body)).toEqual(nearQuadrants());
  }
  const { code, stderr } = await full.stop();
  expect([code, stderr.match(/disk cache is failing/g).length]).toEqual([0, 1]);
  expect([filesIn(full, 'cache'), filesIn(full, 'drafts')]).toEqual([[], []]);
});
