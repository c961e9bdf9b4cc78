import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import sharp from 'sharp';
import {
  animation,
  BLUE,
  colourAt,
  describeImage,
  difference,
  fixture,
  near,
  nearQuadrants,
  noise,
  QUADRANTS,
  quadrantColours,
  quadrants,
  quadrantsBmp,
  quadrantsSvg,
  RED,
  solid,
} from '../../test/pictures';
import { startServer } from '../../test/server';
import { fileOf } from '../../test/stored-files';

let server;
beforeAll(async () => {
  server = await startServer();
  await server.put('photo', await quadrants(600, 400).jpeg().toBuffer());
  await server.put('film', await (await animation(QUADRANTS)).gif().toBuffer());
  await server.put('drawing', quadrantsSvg());
  await server.put('bitmap', quadrantsBmp());
  await server.put('cutout', fixture('quadrants-alpha.heic'));
});

const bodyOf = async (path) => (await server.get(path)).body;

test.each([
  ['100/100/photo', 100, 100],
  ['100/100/photo?fit=contain', 100, 100],
  ['100/100/photo?fit=inside', 100, 67],
  ['100/100/photo?fit=FILL', 100, 100],
  ['300/0/photo', 300, 200],
  ['0/50/photo?fit=contain', 75, 50],
  ['900/900/photo', 900, 900],
  ['1/0/photo', 1, 1],
  ['8192/1/photo', 8192, 1],
])('/image/%s is %i × %i', async (path, width, height) => {
  expect(await describeImage(await bodyOf(`/image/${path}`))).toMatchObject({ width, height });
});

test('cover crops, fill stretches, and contain pads with nothing, or with white in JPEG', async () => {
  const framed = solid(BLUE, 40, 40).extend({ left: 20, right: 20, background: `rgb(${RED})` });
  await server.put('framed', await framed.png().toBuffer());
  expect(await colourAt(await bodyOf('/image/40/40/framed'), 0.1)).toEqual(near(BLUE));
  expect(await colourAt(await bodyOf('/image/40/40/framed?fit=fill'), 0.1)).toEqual(near(RED));
  expect((await colourAt(await bodyOf('/image/40/40/framed?fit=contain'), 0.5, 0))[3]).toBe(0);
  expect(await colourAt(await bodyOf('/image/80/80/framed?fit=contain&format=jpg'), 0.5, 0)).toEqual(
    near([255, 255, 255]),
  );
});

test.each([
  ['a photo', () => solid(RED, 2, 20_000).png().toBuffer()],
  [
    'a drawing',
    () =>
      '<svg xmlns="http://www.w3.org/2000/svg" width="2" height="9000"><rect width="2" height="9000" fill="#dc2828"/></svg>',
  ],
])('%s with extreme proportions takes every fit', async (_name, make) => {
  await server.put('sliver', await make());
  for (const fit of ['cover', 'fill', 'contain']) {
    const image = await bodyOf(`/image/2000/100/sliver?fit=${fit}`);
    expect(await describeImage(image)).toMatchObject({ width: 2000, height: 100 });
    if (fit !== 'contain') expect(await colourAt(image)).toEqual(near(RED));
  }
});

test.each([
  ['photo', 'image/avif,image/webp,*/*;q=0.8', 'webp'],
  ['photo', 'image/webp;q=0, */*', 'jpeg'],
  ['photo', '*/*', 'jpeg'],
  ['film', '*/*', 'gif'],
  ['drawing', 'image/svg+xml', 'png'],
  ['bitmap', '*/*', 'jpeg'],
  ['cutout', '*/*', 'png'],
])('with no format, %s for "Accept: %s" is %s', async (id, accept, format) => {
  const { headers, body } = await server.get(`/image/30/20/${id}`, { Accept: accept });
  expect([headers['content-type'], headers.vary, (await describeImage(body)).format]).toEqual([
    `image/${format}`,
    'Accept',
    format,
  ]);
});

test.each(['JPG', 'jpeg', 'Png', 'WEBP', 'avif', 'gif'])('?format=%s wins over Accept', async (format) => {
  const type = `image/${format.toLowerCase().replace('jpg', 'jpeg')}`;
  const { headers, body } = await server.get(`/image/30/20/photo?format=${format}`, { Accept: 'image/webp' });
  expect([headers['content-type'], headers.vary, (await describeImage(body)).mediaType]).toEqual([
    type,
    undefined,
    type,
  ]);
});

test('a lower quality gives fewer bytes', async () => {
  await server.put('noise', await noise(100, 100).png().toBuffer());
  const [low, high] = await Promise.all(
    [20, 95].map((quality) => bodyOf(`/image/100/100/noise?format=webp&quality=${quality}`)),
  );
  expect(low.length).toBeLessThan(high.length / 1.5);
});

test.each([
  ['abc/100/photo', /width/],
  ['100/-1/photo', /height/],
  ['1.5/100/photo', /width/],
  ['0/0/photo', /both be 0/],
  ['8193/100/photo', /8192 px/],
  ['0/8000/photo', /12000 × 8000.*8192 px/],
  ['6000/6000/film', /4 frames.*100 megapixels/],
  ['10/10/photo?fit=stretch', /fit/],
  ['10/10/photo?format=svg', /format/],
  ['10/10/photo?quality=101', /quality/],
  ['10/10/..%2Fformat.json', /id/],
])('/image/%s gets 400', async (path, cause) => {
  const response = await server.get(`/image/${path}`);
  expect([response.status, response.json().detail]).toEqual([400, expect.stringMatching(cause)]);
  expect(response.headers['content-type']).toContain('application/problem+json');
});

test('an unknown id gets 404', async () => {
  expect((await server.get('/image/10/10/absent')).status).toBe(404);
});

test('a conditional request gets 304 and starts no resize', async () => {
  const { headers } = await server.get('/image/77/77/photo');
  expect(headers['cache-control']).toBe('public, max-age=3600');
  const { completed } = await server.activity();

  const byTag = await server.get('/image/77/77/photo', { 'If-None-Match': headers.etag });
  const byDate = await server.get('/image/78/78/photo', { 'If-Modified-Since': headers['last-modified'] });
  expect([byTag.status, byDate.status, (await server.activity()).completed]).toEqual([304, 304, completed]);
  expect(byTag.headers).toMatchObject({
    etag: headers.etag,
    vary: 'Accept',
    'cache-control': headers['cache-control'],
  });
  expect((await server.get('/image/77/77/photo', { 'If-None-Match': headers.etag, Accept: 'image/webp' })).status).toBe(
    200,
  );
});

test('the second resize of an original keeps a decoded copy, whose sizes look like direct resizes', async () => {
  const original = await sharp(await noise(900, 600).blur(1.2).png().toBuffer())
    .normalise()
    .png()
    .toBuffer();
  await server.put('detail', original);
  const twin = await startServer({ DATA_DIR: server.dataDir });
  for (const width of [50, 321, 300, 160, 100, 500]) {
    const direct = await sharp(original).resize(width, 90).png().toBuffer();
    expect(await difference(direct, (await twin.get(`/image/${width}/90/detail`)).body)).toBeLessThan(2);
    expect((await twin.metric('images_cache_bytes{cache="decoded"}')) > 0).toBe(width !== 50);
  }
});

test('a PNG at its own size keeps every pixel', async () => {
  const original = await noise(200, 200).png().toBuffer();
  await server.put('exact', original);
  expect(await difference(original, await bodyOf('/image/200/200/exact'))).toBe(0);
});

test('a repeated request gets the same answer, until its image is replaced or deleted', async () => {
  await server.put('hot', await solid(RED).png().toBuffer());
  const repeat = async (headers) => {
    const responses = [];
    while (responses.length < 4) responses.push(await server.get('/image/9/9/hot', headers));
    return responses.map(({ status, headers, body }) => ({ status, body, headers: { ...headers, date: '' } }));
  };
  const [, second, , fourth] = await repeat();
  expect(fourth).toEqual(second);
  expect((await repeat({ Accept: 'image/webp' }))[0].headers['content-type']).toBe('image/webp');
  expect((await repeat({ 'If-None-Match': second.headers.etag }))[0].status).toBe(304);

  await server.put('hot', await solid(BLUE).png().toBuffer());
  expect(await colourAt((await repeat())[0].body)).toEqual(near(BLUE));
  await server.send('DELETE', '/image/hot');
  expect((await repeat())[0].status).toBe(404);
});

describe('a broken original', () => {
  test.each([
    ['cut', 'originals', (file) => writeFileSync(file, readFileSync(file).subarray(0, 400))],
    ['grown', 'originals', (file) => writeFileSync(file, '!', { flag: 'a' })],
    ['emptied', 'originals', (file) => writeFileSync(file, '')],
    ['missing', 'originals', (file) => rmSync(file)],
    ['unrecorded', 'records', (file) => writeFileSync(file, '{"id":')],
  ])('%s gives a filler that nobody caches', async (id, folder, damage) => {
    await server.put(id, await quadrants().jpeg().toBuffer());
    const file = fileOf(server, id, folder);
    const intact = readFileSync(file);
    damage(file);
    const { status, headers, body } = await server.get(`/image/120/50/${id}`);
    expect([status, headers['x-image-filler'], headers['cache-control'], headers.etag]).toEqual([
      200,
      'true',
      'no-store',
      undefined,
    ]);
    expect(await describeImage(body)).toMatchObject({ width: 120, height: 50 });

    writeFileSync(file, intact);
    expect(await quadrantColours(await bodyOf(`/image/120/50/${id}`))).toEqual(nearQuadrants());
  });
});

test.each([
  ['30d', 2_592_000],
  ['90', 90],
  ['0', 0],
])('MAX_AGE=%s is the max-age of a new variant, a cached one and a 304', async (MAX_AGE, seconds) => {
  const own = await startServer({ MAX_AGE });
  await own.put('photo', await solid(RED).png().toBuffer());
  const get = (headers) => own.get('/image/9/9/photo', headers);
  const answers = [await get(), await get(), await get()];
  answers.push(await get({ 'If-None-Match': answers[0].headers.etag }));
  expect(answers.map(({ headers }) => headers['cache-control'])).toEqual(Array(4).fill(`public, max-age=${seconds}`));
});
