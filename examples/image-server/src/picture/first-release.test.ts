import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { BUILD_TIMEOUT, buildFirstRelease, describeWithFirstRelease } from '#test/first-release';
import {
  bigEndian,
  bmp,
  colourAt,
  describeImage,
  difference,
  embedded,
  near,
  noise,
  quadrants,
  RED,
  solid,
  svg,
  tiff,
  withChunks,
} from '../../test/pictures';
import { runCommand, startServer, tempFolder } from '../../test/server';

const RED_SQUARE = `<rect width="64" height="64" fill="rgb(${RED})"/>`;

const UNCHANGED = {
  jpeg: () => quadrants().jpeg().toBuffer(),
  webp: () => quadrants().webp().toBuffer(),
};
const MENDED = {
  gamma: async () => withChunks(await solid([128, 128, 128]).png().toBuffer(), { gAMA: bigEndian(100_000) }),
  variable: () => svg('<rect width="64" height="64" style="--a:#bcbcbc;fill:var(--a)"/>'),
  masks: () => bmp(16, { 30: 3, 54: 0xf00, 58: 0xf0, 62: 0xf }, Buffer.alloc(32, 0xbb)),
};
const NOW_REFUSED = {
  'half-a-jpeg': async () => {
    const whole = await noise(160, 120).jpeg().toBuffer();
    return Buffer.concat([whole.subarray(0, whole.length >> 1), whole.subarray(-2)]);
  },
  'zstd-tiles': () => tiff({ 259: 50_000, 322: 64, 323: 64 }, Buffer.alloc(10)),
  signed: () => tiff({ 339: 2 }, Buffer.alloc(64 * 64, 100)),
  'hdr-png': async () => withChunks(await solid(RED).png().toBuffer(), { cICP: [9, 16, 0, 1] }),
  'cut-bmp': () => bmp(8, { 30: 1, 46: 2 }, Buffer.from([4, 1, 0, 0])),
  'text-on-a-path': () => svg(`${RED_SQUARE}<text><textPath href="#none">Hello</textPath></text>`),
  'styled-text': () => svg(`${RED_SQUARE}<text style="text-transform:uppercase">Hello</text>`),
  'embedded-junk': () => svg(RED_SQUARE + embedded('hello')),
  // Its picture can never fit into WORK_MEMORY, and takes its place from its own size.
  'embedded-poster': async () => {
    const poster = (await quadrants().resize(3000, 2000, { kernel: 'nearest' }).png().toBuffer()).toString('base64');
    return svg(
      `<image x="-900" xlink:href="data:image/png;base64,${poster}"/>`,
      'width="80" height="60" viewBox="0 0 2000 1500"',
    );
  },
};
const HEAVY = { 'heavy-avif': () => quadrants(2400, 1600).avif({ effort: 0 }).toBuffer() };

describeWithFirstRelease('a library that the first release filled and cached', () => {
  const earlier = {};
  let server;

  beforeAll(async () => {
    const main = join(await buildFirstRelease(), 'examples/image-server/dist/main.js');
    const env = { PORT: '0', SAMPLES: 'off', REQUEST_TIMEOUT: '5m', DATA_DIR: tempFolder() };
    const child = spawn(process.execPath, [main], { env, stdio: ['ignore', 'pipe', 'ignore'] });
    try {
      const [origin] = /http:\/\/[\d.:]+/.exec((await once(child.stdout, 'data'))[0]);
      for (const [id, make] of Object.entries({ ...UNCHANGED, ...MENDED, ...NOW_REFUSED, ...HEAVY })) {
        expect([id, (await fetch(`${origin}/image/${id}`, { method: 'PUT', body: await make() })).status]).toEqual([
          id,
          201,
        ]);
        const response = await fetch(`${origin}/image/40/30/${id}?format=png`);
        const fine = await fetch(`${origin}/image/40/30/${id}?format=jpeg&quality=100`);
        await fine.arrayBuffer();
        earlier[id] = {
          eTag: response.headers.get('etag'),
          fineETag: fine.headers.get('etag'),
          date: response.headers.get('last-modified'),
          body: Buffer.from(await response.arrayBuffer()),
        };
      }
    } finally {
      child.kill();
      await once(child, 'close');
    }
    server = await startServer({ ...env, WORK_MEMORY: '300MB' });
  }, BUILD_TIMEOUT);

  const revalidate = (id) => server.get(`/image/40/30/${id}?format=png`, { 'If-None-Match': earlier[id].eTag });

  test.each(Object.keys(UNCHANGED))('keeps the ETag and the pixels of a %s', async (id) => {
    expect((await revalidate(id)).status).toBe(304);
    expect(await difference((await server.get(`/image/40/30/${id}?format=png`)).body, earlier[id].body)).toBe(0);
  });

  test.each(Object.keys(MENDED))('gives the mended pixels of %s under a new ETag', async (id) => {
    const { status, headers, body } = await revalidate(id);
    expect([status, headers['x-cache'], await colourAt(body)]).toEqual([200, 'miss', near([188, 188, 188], 2)]);
    expect(await difference(body, earlier[id].body)).toBeGreaterThan(5);
  });

  test('makes a fine JPEG anew, with full chroma', async () => {
    const { headers, body } = await server.get('/image/40/30/jpeg?format=jpeg&quality=100', {
      'If-None-Match': earlier.jpeg.fineETag,
    });
    expect([headers['x-cache'], (await describeImage(body)).chromaSubsampling]).toEqual(['miss', '4:4:4']);
  });

  test('moves whole by export and import, with the originals that an upload would be refused for', async () => {
    const folder = tempFolder();
    await runCommand(['export', folder], { DATA_DIR: server.dataDir });
    const { stdout } = await runCommand(['import', folder], { DATA_DIR: tempFolder() });
    expect(stdout).toContain(`Imported ${(await server.get('/images')).json().images.length}, unchanged 0, skipped 0`);
  });

  test('a date alone gets 304 only where the pixels cannot have changed since', async () => {
    const since = (id, date) => server.get(`/image/40/30/${id}?format=png`, { 'If-Modified-Since': date });
    expect((await since('jpeg', earlier.jpeg.date)).status).toBe(304);
    const { status, headers, body } = await since('gamma', earlier.gamma.date);
    expect([status, headers['last-modified'], await colourAt(body)]).toEqual([
      200,
      earlier.gamma.date,
      near([188, 188, 188], 2),
    ]);

    await server.put('fresh', await MENDED.gamma());
    const fresh = await server.get('/image/40/30/fresh?format=png');
    expect((await since('fresh', fresh.headers['last-modified'])).status).toBe(304);
  });

  test('an original too heavy for WORK_MEMORY stays in the library, and is resized once that is raised', async () => {
    const path = '/image/40/30/heavy-avif?format=png';
    const withBudget = (WORK_MEMORY) => startServer({ DATA_DIR: server.dataDir, WORK_MEMORY });
    const tight = await withBudget('64MB');
    const refusal = await tight.get(path);
    const { code, detail } = refusal.json();
    expect([refusal.status, code, detail]).toEqual([422, 'TOO_MUCH_MEMORY', expect.stringContaining('is 64 MB')]);
    const description = (await tight.get('/image/heavy-avif')).json();
    expect(description).toMatchObject({ type: 'avif', width: 2400, height: 1600 });
    expect((await tight.get('/images')).json().images).toContainEqual(description);

    const [, advised] = /WORK_MEMORY of at least (\d+ MB)/.exec(detail);
    const { body } = await (await withBudget(advised)).get(path);
    expect(await difference(body, earlier['heavy-avif'].body)).toBeLessThan(1);
  });

  test.each(Object.keys(NOW_REFUSED))('still serves %s, which would now be refused', async (id) => {
    expect((await server.send('PUT', '/image/again', await NOW_REFUSED[id]())).status).toBe(422);
    const { status, headers, body } = await server.get(`/image/40/30/${id}?format=webp&quality=100`);
    expect([status, headers['x-image-filler']]).toEqual([200, undefined]);
    expect(await difference(body, earlier[id].body)).toBeLessThan(5);
  });
});
