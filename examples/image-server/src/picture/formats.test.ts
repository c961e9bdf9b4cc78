import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import sharp from 'sharp';
import {
  animation,
  BLUE,
  colourAt,
  describeImage,
  fixture,
  GREEN,
  near,
  nearQuadrants,
  QUADRANTS,
  quadrantColours,
  quadrants,
  quadrantsBmp,
  quadrantsSvg,
  RED,
  solid,
  withBox,
  withCodes,
  YELLOW,
} from '../../test/pictures';
import { startResizing } from '../../test/resizing';
import { tempFolder } from '../../test/server';

let resize;
beforeAll(async () => {
  resize = await startResizing();
});

const resized = (bytes, size = '96/64', query = undefined) => resize(bytes, size, query);

const withP3Code = (file) => withCodes(file, 12, 13);

const declaration = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>\n`;

test.each(
  Object.entries({
    JPEG: () => quadrants().jpeg().toBuffer(),
    'progressive JPEG': () => quadrants().jpeg({ progressive: true }).toBuffer(),
    'Display P3 JPEG': () => quadrants().withIccProfile('p3').jpeg().toBuffer(),
    PNG: () => quadrants().png().toBuffer(),
    '16-bit PNG': () => quadrants().toColourspace('rgb16').png().toBuffer(),
    WebP: () => quadrants().webp().toBuffer(),
    AVIF: () => quadrants().avif({ effort: 0, quality: 80 }).toBuffer(),
    'AVIF that names Display P3 by its code': async () =>
      withP3Code(await quadrants().withIccProfile('p3').avif({ effort: 0, quality: 80 }).toBuffer()),
    GIF: () => quadrants().gif().toBuffer(),
    TIFF: () => quadrants().tiff({ compression: 'lzw' }).toBuffer(),
    BigTIFF: () => quadrants().tiff({ compression: 'lzw', bigtiff: true }).toBuffer(),
    'Display P3 HEIC': () => fixture('quadrants-p3.heic'),
    'HEIC that names Display P3 by its code': () => withP3Code(fixture('quadrants-p3.heic')),
    '24-bit BMP': () => quadrantsBmp(),
    'top-down BMP': () => quadrantsBmp({ topDown: true }),
    '32-bit BMP with no alpha': () => quadrantsBmp({ depth: 32 }),
    'BMP with a long header and no masks': () => quadrantsBmp({ depth: 32, headerLength: 124 }),
    SVG: () => quadrantsSvg(),
    'SVG after a long comment': () =>
      `\ufeff${declaration('UTF-8')}<!-- ${'licence '.repeat(500)} -->${quadrantsSvg()}`,
    'SVG with entities': () =>
      `<!DOCTYPE svg [<!ENTITY half "50"><!ENTITY pad "${'x'.repeat(2000)}">]>${quadrantsSvg().replaceAll('50%', '&half;%')}`,
    'UTF-16 SVG': () => Buffer.from(`\ufeff${declaration('UTF-16')}${quadrantsSvg()}`, 'utf16le'),
    'Latin-1 SVG': () => Buffer.from(`${declaration('ISO-8859-1')}${quadrantsSvg()}<!-- café -->`, 'latin1'),
  }),
)('%s comes out in sRGB, whatever its name and header say', async (_name, make) => {
  const image = await resized(make());
  expect(await describeImage(image)).toMatchObject({ width: 96, height: 64, space: 'srgb', hasProfile: false });
  expect(await quadrantColours(image)).toEqual(nearQuadrants());
});

test('CMYK and grey become sRGB', async () => {
  const cmyk = await resized(solid([180, 90, 70]).withIccProfile('cmyk').toColourspace('cmyk').jpeg().toBuffer());
  const grey = await resized(solid([90, 90, 90]).toColourspace('b-w').jpeg().toBuffer(), '96/64', 'format=jpeg');
  expect(await colourAt(cmyk)).toEqual(near([180, 90, 70], 16));
  expect(await colourAt(grey)).toEqual(near([90, 90, 90]));
  expect(await describeImage(grey)).toMatchObject({ space: 'srgb', channels: 3 });
});

test.each([
  [2, (image) => image.flop()],
  [3, (image) => image.rotate(180)],
  [6, (image) => image.rotate(270)],
  [8, (image) => image.rotate(90)],
])('EXIF orientation %i is applied before a side of 0 is worked out', async (orientation, turn) => {
  const turned = await turn(quadrants()).png().toBuffer();
  const image = await resized(sharp(turned).withMetadata({ orientation }).jpeg().toBuffer(), '96/0');
  expect(await describeImage(image)).toMatchObject({ width: 96, height: 64 });
  expect(await quadrantColours(image)).toEqual(nearQuadrants());
});

test('the rotation of a HEIC file is applied', async () => {
  const image = await resized(withBox(fixture('quadrants-p3.heic'), 'pixi', 'irot\x01'), '64/0');
  expect(await describeImage(image)).toMatchObject({ width: 64, height: 96 });
  expect(await quadrantColours(image)).toEqual([GREEN, YELLOW, RED, BLUE].map((colour) => near(colour)));
});

test.each(['jpeg', 'png', 'webp', 'avif'])('location and other metadata stay out of %s', async (format) => {
  const tagged = quadrants()
    .withExif({ IFD0: { Copyright: 'private' }, IFD3: { GPSLatitudeRef: 'N', GPSLatitude: '51/1 30/1 0/1' } })
    .withXmp('<x:xmpmeta xmlns:x="adobe:ns:meta/">private</x:xmpmeta>');
  const original = await tagged.jpeg().toBuffer();
  const image = await resized(original, '96/64', `format=${format}`);
  const { exif, xmp } = await describeImage(image);
  expect([original.includes('private'), image.includes('private'), exif, xmp]).toEqual([
    true,
    false,
    undefined,
    undefined,
  ]);
});

describe('alpha', () => {
  test.each(['png', 'webp', 'avif', 'gif'])('is kept in %s', async (format) => {
    const [clear, green] = await quadrantColours(
      await resized(fixture('quadrants-alpha.heic'), '96/64', `format=${format}`),
    );
    expect([clear[3], green]).toEqual([0, near(GREEN, 12)]);
  });

  test('is white in JPEG', async () => {
    const image = await resized(fixture('quadrants-alpha.heic'), '96/64', 'format=jpeg');
    expect(await colourAt(image, 0.25, 0.25)).toEqual(near([255, 255, 255]));
  });

  test('is read from a BMP', async () => {
    const image = await resized(quadrantsBmp({ depth: 32, headerLength: 124, alpha: 128 }));
    expect(await colourAt(image, 0.25, 0.25)).toEqual(near([...RED, 128]));
  });
});

describe.each(['gif', 'webp'])('an animated %s', (type) => {
  const original = async () => (await animation(QUADRANTS))[type]({ delay: [100, 200, 300, 400], loop: 3 }).toBuffer();

  test.each(['format=gif', 'format=webp&fit=contain'])('keeps its frames and timing with %s', async (query) => {
    const image = await resized(original(), '30/30', query);
    expect(await describeImage(image)).toMatchObject({
      width: 30,
      height: 30,
      pages: 4,
      delay: [100, 200, 300, 400],
      loop: 3,
    });
    expect(await colourAt(image, 0.5, 0.5, 2)).toEqual(near(BLUE));
  });

  test('gives its first frame as a PNG', async () => {
    const image = await resized(original(), '30/0');
    expect([(await describeImage(image)).height, await colourAt(image)]).toEqual([20, near(RED)]);
  });
});

describe('an SVG', () => {
  test('is drawn at the size asked for', async () => {
    const image = await resized(quadrantsSvg(6, 4), '600/400');
    expect(await colourAt(image, 0.495, 0.25)).toEqual(near(RED));
  });

  test('loads nothing from files or the network', async () => {
    const red = await solid(RED).png().toBuffer();
    const file = join(tempFolder(), 'red.png');
    writeFileSync(file, red);
    const respond = jest.fn((_request, response) => response.end(red));
    const remote = createServer(respond).listen(0, '127.0.0.1');
    await once(remote, 'listening');
    const showing = async (href) => {
      const drawing = `<svg xmlns="http://www.w3.org/2000/svg" width="60" height="40"><image width="60" height="40" href="${href}"/></svg>`;
      return (await colourAt(await resized(drawing)))[3] > 0;
    };
    try {
      expect(await showing(`data:image/png;base64,${red.toString('base64')}`)).toBe(true);
      for (const href of [file, `file://${file}`, `http://127.0.0.1:${remote.address().port}/red.png`]) {
        expect(await showing(href)).toBe(false);
      }
      expect(respond).not.toHaveBeenCalled();
    } finally {
      remote.close();
    }
  });
});
