import { readdirSync, readFileSync } from 'node:fs';
import sharp from 'sharp';
import { describeWithShared, sharedPath } from '#test/prerequisites';
import { colourAt, describeImage, difference } from '../../test/pictures';
import { startResizing } from '../../test/resizing';

const read = (path) => readFileSync(sharedPath('images', path));

describeWithShared('images')('the public test images', () => {
  let resize;
  beforeAll(async () => {
    resize = await startResizing();
  });

  const resized = (path, size, format = 'png') => resize(read(path), size, `format=${format}`);

  test.each([
    ['Landscape', 180, 120],
    ['Portrait', 120, 180],
  ])('every %s photo comes back upright', async (name, width, height) => {
    const upright = await sharp(read(`exif-orientation-examples/${name}_1.jpg`))
      .resize(width, height)
      .png()
      .toBuffer();
    expect(await difference(upright, await sharp(upright).flop().toBuffer())).toBeGreaterThan(20);
    for (let digit = 0; digit <= 8; digit++) {
      const image = await resized(`exif-orientation-examples/${name}_${digit}.jpg`, `${width}/${height}`);
      expect(await difference(upright, image)).toBeLessThan(5);
    }
  });

  test('every PngSuite file resizes', async () => {
    const names = readdirSync(sharedPath('images/pngsuite')).filter((name) => name.endsWith('.png'));
    expect(names).toHaveLength(161);
    for (const name of names) {
      expect(await describeImage(await resized(`pngsuite/${name}`, '20/16'))).toMatchObject({
        width: 20,
        height: 16,
        space: 'srgb',
      });
    }
  }, 600_000);

  test.each(['avif', 'bmp', 'gif', 'heif', 'jpg', 'tif', 'webp'])(
    'hopper.%s is the same picture as the PNG',
    async (type) => {
      const expected = await resized('pillow/hopper.png', '64/64');
      expect(await difference(expected, await resized(`pillow/hopper.${type}`, '64/64'))).toBeLessThan(6);
    },
  );

  test.each([
    ['pil_sample_cmyk.jpg', 'pil_sample_rgb.jpg', 25],
    ['tiff_16bit_RGB.tiff', 'tiff_16bit_RGB_target.png', 2],
  ])('%s resembles %s', async (name, model, tolerance) => {
    expect(
      await difference(await resized(`pillow/${name}`, '50/50'), await resized(`pillow/${model}`, '50/50')),
    ).toBeLessThan(tolerance);
  });

  test.each(['gif', 'webp'])('iss634.%s keeps its 42 frames as a GIF and as a WebP', async (type) => {
    for (const format of ['gif', 'webp']) {
      expect(await describeImage(await resized(`pillow/iss634.${type}`, '120/120', format))).toMatchObject({
        pages: 42,
      });
    }
  });

  test.each(['gif', 'png', 'webp'])('transparent.%s keeps its alpha', async (type) => {
    expect((await colourAt(await resized(`pillow/transparent.${type}`, '100/0'), 0, 0))[3]).toBe(0);
  });

  test.each(['thumbor/image.heic', 'thumbor/cmyk.jpg', 'pillow/rgb24.bmp', 'pillow/hopper_gray.jpg'])(
    '%s resizes',
    async (path) => {
      expect(await describeImage(await resized(path, '40/30'))).toMatchObject({ width: 40, height: 30, channels: 3 });
    },
  );

  test.each(['rgb-to-gbr-test.jpg', 'rgb-to-gbr-test.png', 'P3-sRGB-color-bars.png', 'R2020-sRGB-color-bars.jpg'])(
    'the profile of %s is applied',
    async (name) => {
      const path = `wide-gamut-tests/${name}`;
      const image = await resized(path, '100/100');
      const [converted, unconverted] = await Promise.all(
        [false, true].map((ignoreIcc) => sharp(read(path), { ignoreIcc }).resize(100, 100).png().toBuffer()),
      );
      expect(await difference(image, converted)).toBeLessThan(1);
      expect(await difference(image, unconverted)).toBeGreaterThan(3);
    },
  );
});
