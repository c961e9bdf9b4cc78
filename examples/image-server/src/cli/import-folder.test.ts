import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BLUE, colourAt, fixture, GREEN, near, RED, solid } from '../../test/pictures';
import { runCommand, startServer, tempFolder } from '../../test/server';

const png = (colour) => solid(colour).png().toBuffer();

test('imports a folder into a running server, says what it skipped, and can be run again', async () => {
  const folder = tempFolder();
  mkdirSync(join(folder, 'Été 2024'));
  const files = {
    'a b.png': await png(RED),
    'a-b.png': await png(GREEN),
    'Été 2024/phone.HEIC': fixture('quadrants-p3.heic'),
    '写真.png': await png(BLUE),
    'cut.png': (await png(RED)).subarray(0, 80),
    'huge.png': Buffer.alloc(20_000),
    'notes\n.txt': 'hello',
    '.DS_Store': 'hello',
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  symlinkSync(folder, join(folder, 'loop'));
  const server = await startServer();
  const run = (...flags) =>
    runCommand(['import', folder, '--max-upload-size=10KB', ...flags], { DATA_DIR: server.dataDir });
  const library = async () =>
    Object.fromEntries((await server.get('/images')).json().images.map(({ name, id }) => [name, id]));

  const first = await run();
  expect(first.code).toBe(0);
  for (const line of [
    /^\[\d\/9\] a-b\.png → a-b\.png$/m,
    /Imported 4, unchanged 0, skipped 5/,
    /cut\.png: .*PNG.*cannot be decoded/,
    /huge\.png: .*10240 bytes/,
    /notes\\n\.txt: .*not a JPEG/,
    /\.DS_Store: .*hidden/,
    /loop: .*not a regular file/,
  ]) {
    expect(first.stdout).toMatch(line);
  }
  const ids = await library();
  expect(ids).toEqual({
    'a b.png': expect.stringMatching(/^a-b-[0-9a-f]{8}\.png$/),
    'a-b.png': 'a-b.png',
    'phone.HEIC': expect.stringMatching(/^Ete-2024-phone-[0-9a-f]{8}\.HEIC$/),
    '写真.png': expect.stringMatching(/^[0-9a-f]{8}\.png$/),
  });
  expect(await colourAt((await server.get(`/image/9/9/${ids['写真.png']}`)).body)).toEqual(near(BLUE));

  writeFileSync(join(folder, 'a-b.png'), await png(BLUE));
  expect((await run()).stdout).toMatch(/Imported 0, unchanged 3, skipped 6.*a-b\.png: .*--replace/s);
  expect((await run('--replace')).stdout).toMatch(/Imported 1, unchanged 3, skipped 5/);
  expect(await library()).toEqual(ids);
  expect(await colourAt((await server.get('/image/9/9/a-b.png')).body)).toEqual(near(BLUE));
});

test.each(['data', '.', 'link/data'])('importing "." leaves out its own data folder at %s', async (dataDir) => {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'a.png'), await png(RED));
  symlinkSync(cwd, join(cwd, 'link'));
  const run = async () => (await runCommand(['import', '.'], { DATA_DIR: dataDir }, { cwd })).stdout;
  expect(await run()).toMatch(/Imported 1, unchanged 0/);
  expect(await run()).toMatch(/Imported 0, unchanged 1.*library's own data/s);
});

// Other systems take no names but Unicode.
(process.platform === 'linux' ? describe : describe.skip)('names in older encodings', () => {
  async function importNamed(rawName, dataDir, ...flags) {
    const folder = tempFolder();
    const inner = Buffer.concat([Buffer.from(`${folder}/`), rawName]);
    mkdirSync(inner);
    writeFileSync(Buffer.concat([inner, Buffer.from('/'), rawName, Buffer.from('.png')]), await png(RED));
    return runCommand(['import', folder, ...flags], { DATA_DIR: dataDir });
  }

  test.each([
    ['Été – 5€', Buffer.from('\xc9t\xe9 \x96 5\x80', 'latin1'), []],
    ['Été', Buffer.from('Été'.normalize('NFD')), []],
    ['写真', Buffer.from('8eca905e', 'hex'), ['--name-encoding', 'shift_jis']],
    ['Фото', Buffer.from('d4eef2ee', 'hex'), ['--name-encoding', 'windows-1251']],
  ])('%s gets the id and the name that it has in UTF-8', async (name, rawName, flags) => {
    const server = await startServer();
    expect((await importNamed(rawName, server.dataDir, ...flags)).stdout).toMatch(/Imported 1/);
    expect((await importNamed(Buffer.from(name), server.dataDir, ...flags)).stdout).toMatch(/Imported 0, unchanged 1/);
    expect((await server.get('/images')).json().images).toMatchObject([{ name: `${name}.png` }]);
  });

  test('one that is not Western is skipped until its encoding is given', async () => {
    const name = Buffer.from('d4eef2ee', 'hex');
    expect((await importNamed(name, tempFolder())).stdout).toMatch(/skipped 1.*--name-encoding/s);
    const { code, stderr } = await importNamed(name, tempFolder(), '--name-encoding', 'klingon');
    expect([code, stderr]).toEqual([1, expect.stringMatching(/--name-encoding must be .*"klingon"/)]);
  });
});

test('a missing folder is an error', async () => {
  const { code, stderr } = await runCommand(['import', 'nowhere'], {}, { cwd: tempFolder() });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/Cannot read the folder .*nowhere/)]);
});
