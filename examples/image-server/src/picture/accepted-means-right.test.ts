import { deflateSync } from 'node:zlib';
import sharp from 'sharp';
import {
  bigEndian,
  bmp,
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
  RED,
  solid,
  tiff,
  withBox,
  withChunks,
  withCodes,
} from '../../test/pictures';
import { startResizing } from '../../test/resizing';
import { startServer } from '../../test/server';

let resize;
let server;
beforeAll(async () => {
  [resize, server] = await Promise.all([startResizing(), startServer({ MAX_MEGAPIXELS: '1' })]);
});

const colourOf = async (bytes) => colourAt(await resize(bytes, '32/32'));
const grey = (value) => [value, value, value];

async function expectRefusal(bytes, cause, code = 'UNDECODABLE_IMAGE') {
  const response = await server.send('PUT', '/image/refused', await bytes);
  expect(response.json()).toMatchObject({ status: 422, code, detail: expect.stringMatching(cause) });
}

describe.each([
  ['baseline', false],
  ['progressive', true],
])('a %s JPEG', (_name, progressive) => {
  const START_OF_SCAN = Buffer.from([0xff, 0xda]);
  const splice = (file, at, bytes) => Buffer.concat([file.subarray(0, at), Buffer.from(bytes), file.subarray(at)]);
  const withByte = (file, at, value) => Buffer.from(file).fill(value, at, at + 1);
  const ODDITIES = {
    'no oddity': (file) => file,
    'stray bytes in its header': (file) => splice(file, file.indexOf(START_OF_SCAN), 'stray'),
    'an unknown JFIF version': (file) => splice(file, 2, Buffer.from('ffe000104a46494600030000000100010000', 'hex')),
    ...(!progressive && {
      'the scan header of a Samsung': (file) => withByte(file, file.indexOf(START_OF_SCAN) + 12, 0),
    }),
  };
  let whole;
  let expected;
  beforeAll(async () => {
    whole = await noise(160, 120).jpeg({ progressive }).toBuffer();
    expected = await resize(whole, '160/120');
  });

  test.each(Object.entries(ODDITIES))('with %s is accepted whole, and refused with half its data', async (_, alter) => {
    const odd = alter(whole);
    expect(await difference(await resize(odd, '160/120'), expected)).toBe(0);
    await expectRefusal(Buffer.concat([odd.subarray(0, odd.length >> 1), odd.subarray(-2)]), /premature end/);
  });

  test.each(
    Object.entries({
      'no end marker': (file) => file.subarray(0, -2),
      'padding before its end marker': (file) => splice(file, file.length - 2, Buffer.alloc(200)),
      'a video after its end marker': (file) => Buffer.concat([file, Buffer.from('ftypmp42\xff\xda\xff', 'latin1')]),
    }),
  )('with %s has every pixel', async (_, alter) => {
    expect(await difference(await resize(alter(whole), '160/120'), expected)).toBe(0);
  });

  test('is refused if it is cut inside or before its last scan', async () => {
    await expectRefusal(whole.subarray(0, -100), /premature end/);
    await expectRefusal(whole.subarray(0, whole.lastIndexOf(START_OF_SCAN)), /cannot be decoded/);
  });
});

describe('a PNG', () => {
  const LINEAR = { gAMA: bigEndian(100_000) };
  const P3 = bigEndian(31_270, 32_900, 68_000, 32_000, 26_500, 69_000, 15_000, 6000);
  const png = async (image, chunks) => withChunks(await image.png().toBuffer(), chunks);

  test.each(['srgb', 'rgb16', 'b-w', 'grey16'])('in %s has its gamma applied', async (space) => {
    expect(await colourOf(png(solid(grey(128)).toColourspace(space), LINEAR))).toEqual(near(grey(188), 2));
  });

  test.each([
    ['the usual gamma', { gAMA: bigEndian(45_455) }, [200, 100, 30]],
    ['an sRGB chunk, which overrides gamma', { sRGB: [0], ...LINEAR }, [200, 100, 30]],
    ['a gamma of 0', { gAMA: bigEndian(0) }, [200, 100, 30]],
    ['primaries of 0', { gAMA: bigEndian(45_455), cHRM: Buffer.alloc(32) }, [200, 100, 30]],
    ['the primaries of Display P3', { gAMA: bigEndian(45_455), cHRM: P3 }, [215, 93, 0]],
    ['the code of Display P3', { cICP: [12, 13, 0, 1] }, [215, 93, 0]],
  ])('with %s has the colours that it names', async (_name, chunks, expected) => {
    expect(await colourOf(png(solid([200, 100, 30]), chunks))).toEqual(near(expected, 2));
  });

  test('in HDR is refused', () => expectRefusal(png(solid(RED), { cICP: [9, 16, 0, 1] }), /HDR/));

  test('with a palette gets no heavier as it gets smaller, and one without keeps its colours', async () => {
    const clouds = await noise(40, 30).resize(400, 300).png().toBuffer();
    const indexed = await sharp(clouds).png({ palette: true, colours: 16, dither: 0 }).toBuffer();
    const lossless = await sharp(indexed).resize(320).png({ palette: false }).toBuffer();
    expect(lossless.length).toBeGreaterThan(indexed.length * 3);

    const smaller = await resize(indexed, '320/0');
    expect(smaller.length).toBeLessThan(indexed.length * 1.5);
    expect(await difference(smaller, lossless)).toBeLessThan(4.5);
    const unindexed = await sharp(indexed).png({ palette: false }).toBuffer();
    expect(await difference(await resize(unindexed, '320/0'), lossless)).toBe(0);
  });

  test.each([120, 150, 333])('with a palette keeps its flat colours exact at %i px', async (side) => {
    const modules = await noise(33, 33)
      .greyscale()
      .threshold()
      .resize(330, 330, { kernel: 'nearest' })
      .png()
      .toBuffer();
    const panel = await solid(grey(246), 400, 40).png().toBuffer();
    const page = await solid(grey(255), 420, 420)
      .composite([
        { input: modules, left: 45, top: 30 },
        { input: panel, left: 10, top: 370 },
      ])
      .png({ palette: true, colours: 4, dither: 0 })
      .toBuffer();
    const smaller = await resize(page, `${side}/${side}`);
    expect((await describeImage(smaller)).isPalette).toBe(true);
    expect([await colourAt(smaller, 0, 0), await colourAt(smaller, 0.5, 0.93)]).toEqual([
      near(grey(255), 0),
      near(grey(246), 0),
    ]);
  });

  test('with a palette counts the 30 MB that making one takes at 600 px', async () => {
    const server = await startServer({ WORK_MEMORY: '32MB' });
    const statusOf = async (palette) => {
      await server.put('plain', await solid(RED, 640, 640).png({ palette }).toBuffer());
      return (await server.get('/image/600/600/plain')).status;
    };
    expect([await statusOf(false), await statusOf(true)]).toEqual([200, 422]);
  });

  test.each([90, 100])('keeps thin coloured lines as a JPEG of quality %i', async (quality) => {
    const lines = await solid([0, 0, 255], 1, 64).extend({ left: 32, right: 31, background: 'red' }).png().toBuffer();
    const jpeg = await resize(lines, '64/64', `format=jpeg&quality=${quality}`);
    expect(await colourAt(jpeg)).toEqual(near([0, 0, 255], 16));
  });
});

describe('an AVIF', () => {
  const coded = async (colour, primaries, transfer) =>
    withCodes(
      await solid(colour).withIccProfile('srgb').avif({ effort: 0, quality: 100 }).toBuffer(),
      primaries,
      transfer,
    );

  test('in grey of limited range has true black and white', async () => {
    const shown = await resize(fixture('halves-limited-grey.avif'), '64/64');
    expect([await colourAt(shown, 0.2), await colourAt(shown, 0.8)]).toEqual([near(grey(0), 2), near(grey(255), 2)]);
  });

  test('that is turned has its transparency turned too', async () => {
    const [topLeft, topRight, bottomLeft, bottomRight] = await quadrantColours(
      await resize(fixture('quadrants-alpha-turned.avif'), '128/192'),
    );
    const [, green, blue, yellow] = nearQuadrants();
    expect([topLeft, topRight, bottomLeft[3], bottomRight]).toEqual([green, yellow, 0, blue]);
  });

  // What Chromium shows on an ordinary screen.
  test.each([
    ['PQ', 16, { 64: 30, 128: 133, 176: 236, 200: 255 }],
    ['HLG', 18, { 64: 43, 128: 100, 192: 189, 248: 249 }],
    ['linear light', 8, { 128: 188 }],
    ['the curve of television', 1, { 64: 64 }],
  ])('in %s is shown as by a browser', async (_name, transfer, shown) => {
    for (const [stored, expected] of Object.entries(shown)) {
      expect(await colourOf(coded(grey(Number(stored)), 9, transfer))).toEqual(near(grey(expected), 3));
    }
  });

  test('in Rec. 2020 is converted', async () => {
    expect(await colourOf(coded([180, 120, 90], 9, 13))).toEqual(near([208, 109, 83], 4));
  });

  test('that is animated gives its first frame', async () => {
    expect(await quadrantColours(await resize(fixture('quadrants-animated.avif'), '96/64'))).toEqual(nearQuadrants());
  });

  test('with only frames and no still picture is refused', () =>
    expectRefusal(withBox(fixture('quadrants-animated.avif'), 'meta', 'free'), /no still picture/));

  test('with premultiplied alpha is not darkened', async () => {
    const image = await resize(fixture('quadrants-premultiplied.avif'), '96/64');
    expect(await quadrantColours(image)).toEqual(QUADRANTS.map((colour) => near([...colour, 128])));
  });
});

test('a HEIC in HDR is tone-mapped', async () => {
  const image = await resize(withCodes(fixture('quadrants-p3.heic'), 1, 16), '96/64');
  const [red, green, blue] = await colourAt(image, 0.25, 0.25);
  expect([red > 240, green < 40, blue < 40]).toEqual([true, true, true]);
});

describe('a TIFF', () => {
  const TILED = { 322: 64, 323: 64 };
  const GEO_TAG = { 33550: 1 };
  const flat = (...samples) => Buffer.alloc(64 * 64 * samples.length, Buffer.from(samples));

  test('in Lab is converted', async () => {
    expect(await colourOf(tiff({ 262: 8, 277: 3 }, flat(128, 0, 0)))).toEqual(near(grey(119), 3));
  });

  test.each([
    ['strips', {}],
    ['tiles', TILED],
  ])('in %s may have unknown tags, but no damage', async (_name, layout) => {
    const deflated = deflateSync(flat(200));
    const fields = { ...layout, ...GEO_TAG, 259: 8 };
    expect(await colourOf(tiff(fields, deflated))).toEqual(near(grey(200), 0));
    await expectRefusal(tiff(fields, Buffer.from(deflated).fill(0xff, 4)), /cannot be decoded/);
  });

  test('with half its JPEG data is refused', async () => {
    const file = await noise(128, 128).tiff({ compression: 'jpeg' }).toBuffer();
    await expectRefusal(file.fill(Buffer.from([0xff, 0xd9]), file.length >> 2, file.length >> 1), /Corrupt JPEG/);
  });

  test.each([
    [/ZSTD compression/, { ...TILED, 259: 50_000 }, flat(0)],
    [/signed/, { 339: 2 }, flat(200)],
    [/floating point/, { 258: 32, 339: 3 }, flat(0, 0, 0, 63)],
    [/32 bits/, { 258: 32 }, flat(0, 0, 0, 128)],
    [/YCbCr/, { 262: 6, 277: 3 }, flat(128, 128, 128)],
    [/Lab with alpha/, { 262: 8, 277: 4, 338: 2 }, flat(128, 0, 0, 200)],
    [/CMYK with alpha/, { 258: 16, 262: 5, 277: 5, 338: 2 }, flat(...Array(10).fill(9))],
  ])('is refused for %s', (cause, fields, data) => expectRefusal(tiff(fields, data), cause));

  test('counts the pixels of a tile that reaches far beyond it', () =>
    expectRefusal(
      tiff({ 256: 900, 257: 900, 322: 1024, 323: 1024, 259: 8 }, deflateSync(Buffer.alloc(2 ** 20))),
      /stored as 1.05 mega/,
      'TOO_MANY_PIXELS',
    ));
});

describe('a BMP', () => {
  const masked = (depth, [red, green, blue, alpha = 0], pixel) => {
    const data = Buffer.from((depth === 16 ? Uint16Array : Uint32Array).from({ length: 16 }, () => pixel).buffer);
    return bmp(depth, { 30: 3, 54: red, 58: green, 62: blue, 66: alpha }, data);
  };

  test.each([
    ['4-4-4-4', 16, [0xf00, 0xf0, 0xf, 0xf000], 0xff80, [255, 136, 0, 255]],
    ['5-6-5', 16, [0xf800, 0x7e0, 0x1f], 0xfc1f, [255, 130, 255]],
    ['1-5-5-5', 16, [0x7c00, 0x3e0, 0x1f, 0x8000], 0xfc00, [255, 0, 0, 255]],
    ['11-11-10', 32, [0xffe00000, 0x1ffc00, 0x3ff], 0x801ffd00, [128, 255, 64]],
  ])('with masks of %s bits has its full range', async (_name, depth, masks, pixel, expected) => {
    expect(await colourOf(masked(depth, masks, pixel))).toEqual(near(expected, 1));
  });

  test('has its profile applied', async () => {
    const { icc } = await describeImage(await solid(RED).withIccProfile('p3').png().toBuffer());
    const fields = { 70: 0x4d424544, 126: 124 + 48, 130: icc.length };
    expect(await colourOf(bmp(24, fields, Buffer.alloc(48, Buffer.from([30, 100, 200])), icc))).toEqual(
      near([215, 93, 0], 2),
    );
  });

  test('in run lengths is refused if rows are missing', async () => {
    const rows = (count) => bmp(8, { 30: 1, 46: 2, 142: 0xdc2828 }, Buffer.alloc(count * 4, Buffer.from([4, 1, 0, 0])));
    expect(await colourOf(rows(4))).toEqual(near(RED));
    await expectRefusal(rows(2), /cut short/);
  });
});

test('a GIF is clear where its first frame does not reach', async () => {
  const file = await quadrants(60, 40).gif().toBuffer();
  file.writeUInt16LE(120, 6);
  // sharp writes a transparent colour whether it is used or not.
  file[file.indexOf('\x21\xf9\x04', 0, 'latin1') + 3] = 0;
  const image = await resize(file, '120/40', 'format=gif');
  expect([await colourAt(image, 0.1, 0.25), (await colourAt(image, 0.75))[3]]).toEqual([near(RED), 0]);
  expect((await describeImage(image)).pages).toBe(1);
});

test('a file with any damage to its header is served or refused in plain words', async () => {
  const files = await Promise.all([
    quadrants(48, 32).jpeg({ progressive: true }).toBuffer(),
    withChunks(await quadrants(48, 32).png().toBuffer(), { gAMA: bigEndian(100_000), cHRM: Buffer.alloc(32, 1) }),
    quadrants(48, 32).gif().toBuffer(),
    tiff({}, Buffer.alloc(64 * 64)),
    bmp(16, { 30: 3, 54: 0xf00, 58: 0xf0, 62: 0xf }, Buffer.alloc(32, 0xbb)),
    fixture('quadrants-premultiplied.avif'),
    fixture('quadrants-alpha.heic'),
  ]);
  let seed = 1;
  const below = (limit) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % limit;
  };
  const statuses = new Set();
  for (const file of files) {
    for (let round = 0; round < Number(process.env.ROUNDS ?? 12); round++) {
      const damaged = Buffer.from(file).subarray(0, round % 4 ? undefined : below(file.length));
      // A TIFF has its directory at the end.
      damaged[round % 2 ? below(500) % file.length : file.length - 1 - below(120)] = below(256);
      const upload = await server.send('PUT', '/image/damaged', damaged);
      statuses.add(upload.status);
      if (upload.status < 300) expect((await server.get('/image/20/20/damaged')).status).toBe(200);
      else expect(upload.json().detail).not.toMatch(/offset"|undefined|buffer bounds|is not a function/);
    }
  }
  expect([...statuses].filter((status) => status !== 415).sort()).toEqual([200, 201, 422]);
});
