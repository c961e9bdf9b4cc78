import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BLUE, colourAt, near, nearQuadrants, quadrantColours, quadrants, solid } from '../../test/pictures';
import { runCommand, startServer, tempFolder, waitUntil } from '../../test/server';
import { fileOf, filesIn } from '../../test/stored-files';

/** Decoding it takes more than a budget of 16 MB allows, so such a server can serve it only from its reduction. */
const photo = () => quadrants(4000, 3000).jpeg({ progressive: true }).toBuffer();
const CANNOT_DECODE = { WORK_MEMORY: '16MB' };

test('after a restart, a thumbnail is made from the reduction that the upload left', async () => {
  const first = await startServer();
  await first.put('photo', await photo());
  await first.stop();
  const second = await startServer({ DATA_DIR: first.dataDir, ...CANNOT_DECODE });
  expect(await quadrantColours((await second.get('/image/400/300/photo')).body)).toEqual(nearQuadrants());
  expect((await second.get('/image/1000/750/photo')).json().code).toBe('TOO_MUCH_MEMORY');
});

test('a running server finds the reduction that an import left', async () => {
  const server = await startServer(CANNOT_DECODE);
  const folder = tempFolder();
  writeFileSync(join(folder, 'photo'), await photo());
  await runCommand(['import', folder], { DATA_DIR: server.dataDir });
  expect(await quadrantColours((await server.get('/image/400/300/photo')).body)).toEqual(nearQuadrants());
});

test('a reduction that is damaged is passed over, and one that is replaced goes', async () => {
  const server = await startServer({ DECODED_CACHE_SIZE: '0' });
  await server.put('photo', await photo());
  const file = await waitUntil(() => filesIn(server, 'cache').find((path) => statSync(path).size > 1000 * 750 * 3));
  writeFileSync(file, Buffer.alloc(statSync(file).size));
  expect(await quadrantColours((await server.get('/image/400/300/photo')).body)).toEqual(nearQuadrants());

  await server.put('photo', await photo());
  await server.put('photo', await solid(BLUE, 4000, 3000).jpeg().toBuffer());
  expect(await colourAt((await server.get('/image/400/300/photo')).body)).toEqual(near(BLUE));
  await waitUntil(() => filesIn(server, 'cache').length === 2);
});

test.each([
  ['cut', (bytes) => bytes.subarray(0, 100)],
  ['changed in place', (bytes) => bytes.fill(0, 100, 200)],
])('an original that is %s gives the filler, though its reduction is whole', async (_how, damage) => {
  const server = await startServer();
  const bytes = await photo();
  await server.put('photo', bytes);
  writeFileSync(fileOf(server, 'photo'), damage(bytes));
  expect((await server.get('/image/400/300/photo')).headers['x-image-filler']).toBe('true');
});
