import sharp from 'sharp';
import {
  animation,
  BLUE,
  colourAt,
  describeImage,
  GREEN,
  near,
  noise,
  quadrants,
  quadrantsSvg,
  RED,
  solid,
  YELLOW,
} from '../../test/pictures';
import { runCommand, startServer } from '../../test/server';

const ORANGE = [255, 136, 0];
let server;
beforeAll(async () => {
  server = await startServer({ AUTO_AVIF: 'on' });
  const spot = { input: await noise(60, 60).tint('#e84').png().toBuffer(), left: 330, top: 20 };
  const originals = {
    photo: quadrants(300, 200).png(),
    turned: quadrants(300, 200).rotate(270).withMetadata({ orientation: 6 }).jpeg({ quality: 95 }),
    sliver: quadrants(20_000, 4).png(),
    spot: solid([128, 128, 128], 400, 100).composite([spot]).png(),
    grey: solid([90, 90, 90]).toColourspace('b-w').jpeg(),
    veil: sharp({ create: { width: 60, height: 40, channels: 4, background: '#00f8' } }).png(),
    film: (await animation([RED, BLUE])).gif(),
  };
  for (const [id, image] of Object.entries(originals)) await server.put(id, await image.toBuffer());
  await server.put('drawing', quadrantsSvg(30, 20));
});

async function image(path) {
  const { status, body } = await server.get(`/image/${path}`);
  expect(status === 200 || String(body)).toBe(true);
  return body;
}

async function sizeOf(path) {
  const { width, height } = await describeImage(await image(path));
  return `${width} × ${height}`;
}

describe('gravity', () => {
  describe.each(['photo', 'turned', 'drawing'])('on the %s', (id) => {
    test.each([
      ['20/100', 'west', [RED, BLUE]],
      ['20/100', 'Right', [GREEN, YELLOW]],
      ['20/100', 'north-east', [GREEN, YELLOW]],
      ['20/100', '0.3,0.9', [RED, BLUE]],
      ['100/20', 'north', [RED, GREEN]],
      ['100/20', 'southwest', [BLUE, YELLOW]],
      ['100/20', 'bottom', [BLUE, YELLOW]],
    ])('%s with %s keeps that part', async (size, gravity, [first, last]) => {
      const cropped = await image(`${size}/${id}?gravity=${gravity}&format=png`);
      expect([await colourAt(cropped, 0.1, 0.1), await colourAt(cropped, 0.9, 0.9)]).toEqual([near(first), near(last)]);
    });
  });

  test('a focal point lands in the middle', async () => {
    // The picture is scaled to 150 × 100, so its colours meet 15 px to the right of the point.
    const cropped = await image('60/100/photo?gravity=0.4,0.5');
    expect([await colourAt(cropped, 42 / 60, 0.2), await colourAt(cropped, 48 / 60, 0.2)]).toEqual([
      near(RED),
      near(GREEN),
    ]);
  });

  test('it holds for extreme proportions', async () => {
    expect(await colourAt(await image('100/100/sliver?gravity=east'), 0.5, 0.05)).toEqual(near(GREEN, 30));
  });

  test('attention finds the detail, and takes the centre of an animation', async () => {
    const spread = async (path) => (await sharp(await image(path)).stats()).channels[0].stdev;
    expect(await spread('100/100/spot')).toBeLessThan(1);
    expect(await spread('100/100/spot?gravity=attention')).toBeGreaterThan(15);
    expect(await image('20/20/film?gravity=attention')).toEqual(await image('20/20/film'));
  });

  test('it places a picture that is padded', async () => {
    const padded = await image('90/200/photo?fit=contain&gravity=south');
    expect([(await colourAt(padded, 0.2, 0.65))[3], await colourAt(padded, 0.2, 0.75)]).toEqual([0, near(RED)]);
  });
});

describe('background', () => {
  test.each([
    ['ff8800', 'png', ORANGE],
    ['%23F80', 'jpeg', ORANGE],
    ['Navy', 'webp', [0, 0, 128]],
    ['rgb(255,136,0)', 'avif', ORANGE],
    ['ff880080', 'png', [...ORANGE, 128]],
    ['00000080', 'jpeg', [127, 127, 127]],
    ['transparent', 'jpeg', [255, 255, 255]],
  ])('%s pads a %s, even around a grey picture', async (background, format, expected) => {
    const padded = await image(`60/160/grey?fit=contain&background=${background}&format=${format}`);
    expect([await colourAt(padded, 0.5, 0.1), await colourAt(padded)]).toEqual([near(expected), near([90, 90, 90])]);
  });

  test.each(['png', 'jpeg'])('shows through what is transparent in a %s', async (format) => {
    const flattened = await image(`30/20/veil?background=red&format=${format}`);
    expect([await colourAt(flattened), (await describeImage(flattened)).hasAlpha]).toEqual([
      near([119, 0, 136]),
      false,
    ]);
  });
});

test.each(['gif', 'webp'])('every frame of a %s is placed and padded', async (format) => {
  const padded = await image(`100/90/film?fit=contain&gravity=northwest&background=f80&enlarge=false&format=${format}`);
  expect(await describeImage(padded)).toMatchObject({ width: 100, height: 90, pages: 2 });
  for (const [page, colour] of [RED, BLUE].entries()) {
    expect([await colourAt(padded, 0.3, 0.2, page), await colourAt(padded, 0.8, 0.8, page)]).toEqual([
      near(colour),
      near(ORANGE),
    ]);
  }
  const cropped = await image(`10/30/film?gravity=east&format=${format}`);
  expect([(await describeImage(cropped)).pages, await colourAt(cropped, 0.5, 0.5, 1)]).toEqual([2, near(BLUE)]);
});

test.each([
  ['600/0/photo?enlarge=false', '300 × 200'],
  ['600/0/photo?enlarge=true', '600 × 400'],
  ['150/0/photo?enlarge=false', '150 × 100'],
  ['600/600/photo?enlarge=false', '200 × 200'],
  ['600/600/photo?enlarge=0&fit=inside', '300 × 200'],
  ['600/100/photo?enlarge=false&fit=fill', '300 × 100'],
  ['600/600/photo?enlarge=false&fit=contain', '600 × 600'],
  ['600/0/drawing?enlarge=false', '600 × 400'],
  ['100/50/photo?dpr=2', '200 × 100'],
  ['0/100/photo?dpr=2.625', '395 × 263'],
  ['1/1/photo?dpr=0.1', '1 × 1'],
  ['200/0/photo?dpr=3&enlarge=false', '300 × 200'],
])('%s is %s', async (path, size) => {
  expect(await sizeOf(path)).toBe(size);
});

test('a picture that is not enlarged is padded on every side', async () => {
  const padded = await image('600/600/photo?enlarge=false&fit=contain');
  expect([(await colourAt(padded, 0.24, 0.4))[3], await colourAt(padded, 0.26, 0.4)]).toEqual([0, near(RED)]);
});

test('options that give other pixels give another ETag, and the others do not', async () => {
  const eTags = (...queries) =>
    Promise.all(queries.map(async (query) => (await server.get(`/image/400/400/photo?${query}`)).headers.etag));
  const different = await eTags(
    ...['', 'gravity=west', 'gravity=0.1,0.5', 'gravity=attention', 'background=red', 'background=f008', 'dpr=2'],
    ...['enlarge=false', 'fit=contain', 'fit=contain&enlarge=false'],
  );
  expect(new Set(different).size).toBe(different.length);
  expect(new Set(await eTags('', 'gravity=center', 'gravity=.5,.5', 'dpr=1', 'enlarge=true', 'background=')).size).toBe(
    1,
  );
});

test.each([
  ...['up', '0.5', '1.2,0', '-0.1,0', '0,0,0', ',', 'north-', 'northsouth'].map((value) => `gravity=${value}`),
  ...['bluish', 'ff888', 'rgb(', 'constructor', 'rgb(1e 2 3)'].map(
    (value) => `background=${encodeURIComponent(value)}`,
  ),
  ...['dpr=0', 'dpr=9', 'dpr=2x', 'dpr=0x2', 'enlarge=never'],
])('?%s gets 400', async (query) => {
  const detail = expect.stringMatching(`^The ${query.split('=')[0]} must be`);
  expect((await server.get(`/image/10/10/photo?${query}`)).json()).toMatchObject({ status: 400, detail });
});

test('the limits count the pixels that dpr adds', async () => {
  expect((await server.get('/image/5000/10/photo?dpr=2')).json()).toMatchObject({ code: 'SIZE_TOO_LARGE' });
});

describe('AUTO_AVIF', () => {
  const BROWSER = 'image/avif,image/webp,*/*';

  test.each([
    ['30/20/photo', BROWSER, 'image/avif'],
    ['30/20/photo', 'image/avif;q=0,image/webp', 'image/webp'],
    ['30/20/photo', '*/*', 'image/png'],
    ['30/20/film', BROWSER, 'image/webp'],
    ['2100/2000/photo', BROWSER, 'image/webp'],
  ])('%s for %s is %s', async (path, accept, type) => {
    const { headers } = await server.get(`/image/${path}`, { accept });
    expect(headers).toMatchObject({ 'content-type': type, vary: 'Accept' });
  });

  test('yields to a format in the URL, and is off by default', async () => {
    const typeFrom = async ({ get }, query) =>
      (await get(`/image/30/20/photo${query}`, { accept: BROWSER })).headers['content-type'];
    expect(await typeFrom(server, '?format=jpeg')).toBe('image/jpeg');
    expect(await typeFrom(await startServer({ DATA_DIR: server.dataDir }), '')).toBe('image/webp');
  });
});

test('a signature covers every option', async () => {
  const env = { SIGNING_KEY: 'a key of ample length', DATA_DIR: server.dataDir };
  const guarded = await startServer(env);
  const path = '/image/20/20/photo?gravity=0.2,0.8&background=%23f80&enlarge=false&dpr=2';
  const url = (await runCommand(['sign', path], env)).stdout.trim();
  expect((await guarded.get(url)).status).toBe(200);
  for (const forged of [
    url.replace('0.2,', '0.3,'),
    url.replace('f80', 'f81'),
    url.replace('&enlarge=false', ''),
    url.replace('dpr=2', 'dpr=8'),
    `${url}&dpr=8`,
  ]) {
    expect((await guarded.get(forged)).status).toBe(403);
  }
});
