import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeWithPostgres, startPostgres } from '#test/postgres';
import { BLUE, fixture, GREEN, quadrantsSvg, RED, solid } from '../../test/pictures';
import { runCommand, startServer, tempFolder } from '../../test/server';
import { fileOf } from '../../test/stored-files';

const png = (colour) => solid(colour).png().toBuffer();

/** With ids that make poor file names. */
async function filledServer(env) {
  const server = await startServer(env);
  const files = {
    photo: await png(RED),
    Photo: await png(GREEN),
    'photo.png': await png(BLUE),
    '.hidden': quadrantsSvg(),
    'deferral-images.json': fixture('quadrants-p3.heic'),
    nul: await png(RED),
    ['x'.repeat(128)]: await png(RED),
  };
  for (const [id, bytes] of Object.entries(files)) await server.put(id, bytes);
  const body = new FormData();
  body.append('file', new Blob([files.photo]), '"Été" 写真.png');
  await fetch(`${server.url}/image`, { method: 'POST', body });
  return server;
}

async function contentsOf(server) {
  const { images } = (await server.get('/images')).json();
  const withBytes = async (image) => ({
    ...image,
    modified: 0,
    bytes: (await server.get(`/image/${image.id}/original`)).body,
  });
  return Promise.all(images.map(withBytes));
}

async function expectToMove(from, to) {
  const [source, target, folder] = [await filledServer(from), await startServer(to), join(tempFolder(), 'new')];
  const exported = await runCommand(['export', folder], { ...from, DATA_DIR: source.dataDir });
  expect([exported.code, exported.stdout]).toEqual([0, expect.stringContaining('Exported 8')]);
  expect(new Set(readdirSync(folder).map((name) => name.toLowerCase())).size).toBe(9);

  const run = async () => (await runCommand(['import', folder], { ...to, DATA_DIR: target.dataDir })).stdout;
  expect(await run()).toContain('Imported 8, unchanged 0, skipped 0');
  expect(await contentsOf(target)).toEqual(await contentsOf(source));
  expect((await target.get('/image/9/9/deferral-images.json')).headers['x-cache']).toBe('miss');
  expect(await run()).toContain('Imported 0, unchanged 8, skipped 0');
}

test('an export comes back with the same ids, names and bytes', () => expectToMove({}, {}));

describeWithPostgres('a library moves', () => {
  let postgres;
  beforeAll(async () => {
    postgres = await startPostgres();
  });
  afterAll(() => postgres.destroy());

  test('into PostgreSQL', async () => expectToMove({}, { DATABASE_URL: await postgres.createDatabase() }));
  test('out of it', async () => expectToMove({ DATABASE_URL: await postgres.createDatabase() }, {}));
});

test('what is damaged is named, and the rest still moves', async () => {
  const [source, folder] = [await filledServer(), tempFolder()];
  writeFileSync(fileOf(source, 'nul'), 'junk');
  const { code, stderr } = await runCommand(['export', folder], { DATA_DIR: source.dataDir });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/damaged.*: nul$/m)]);

  const { images } = JSON.parse(readFileSync(join(folder, 'deferral-images.json'), 'utf8'));
  rmSync(join(folder, images[0].file));
  writeFileSync(join(folder, images[1].file), await png(BLUE));
  const imported = await runCommand(['import', folder], { DATA_DIR: tempFolder() });
  expect(imported.code).toBe(1);
  expect(imported.stdout).toMatch(/Imported 5, unchanged 0, skipped 2.*is missing.*has changed/s);
});

test('it overwrites nothing, invents no library, and a later format is refused', async () => {
  const [source, folder] = [await startServer(), tempFolder()];
  writeFileSync(join(folder, 'deferral-images.json'), '{"format":2}');
  for (const [command, DATA_DIR, message] of [
    ['export', source.dataDir, /not empty/],
    ['export', tempFolder(), /There is no library/],
    ['import', tempFolder(), /format: must be 1/],
  ]) {
    expect(await runCommand([command, folder], { DATA_DIR })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(message),
    });
  }
});
