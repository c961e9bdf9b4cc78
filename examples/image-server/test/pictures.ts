import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import sharp from 'sharp';

export const RED = [220, 40, 40];
export const GREEN = [40, 180, 60];
export const BLUE = [40, 60, 220];
export const YELLOW = [240, 220, 40];
export const QUADRANTS = [RED, GREEN, BLUE, YELLOW];

export const fixture = (name) => readFileSync(join(__dirname, 'fixtures', name));

export const quadrantsSvg = (width = 192, height = 128) =>
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">${QUADRANTS.map(
    (colour, at) =>
      `<rect x="${(at % 2) * 50}%" y="${(at >> 1) * 50}%" width="50%" height="50%" fill="rgb(${colour})"/>`,
  ).join('')}</svg>`;

/** Red and green above blue and yellow: any turn, mirror or colour shift shows. */
export const quadrants = (width, height) => sharp(Buffer.from(quadrantsSvg(width, height))).removeAlpha();

export const solid = ([r, g, b], width = 60, height = 40) =>
  sharp({ create: { width, height, channels: 3, background: { r, g, b } } });

/** Detail everywhere, so that it hardly compresses. It is the same in every run. */
export function noise(width, height, seed = 1) {
  const random = createHash('shake128', { outputLength: width * height * 6 })
    .update(String(seed))
    .digest();
  const pixels = Buffer.alloc(width * height * 3).map((_, at) => (random[2 * at] + random[2 * at + 1]) >> 1);
  return sharp(pixels, { raw: { width, height, channels: 3 } });
}

/** One frame for each colour. */
export async function animation(colours, width = 60, height = 40) {
  const frames = await Promise.all(colours.map((colour) => solid(colour, width, height).png().toBuffer()));
  return sharp(frames, { join: { animated: true } });
}

/** A 24- or 32-bit BMP of the quadrants. With `alpha`, it has bit masks. */
export function quadrantsBmp({ depth = 24, headerLength = 40, topDown = false, alpha = undefined, side = 70 } = {}) {
  const stride = Math.ceil((side * depth) / 32) * 4;
  const start = 14 + headerLength;
  const file = Buffer.alloc(start + stride * side);
  file.write('BM');
  const fields = {
    2: file.length,
    10: start,
    14: headerLength,
    18: side,
    22: topDown ? -side : side,
    26: 1 + (depth << 16),
  };
  const masks = alpha === undefined ? {} : { 30: 3, 54: 0xff0000, 58: 0xff00, 62: 0xff, 66: 0xff << 24 };
  for (const [at, value] of Object.entries({ ...fields, ...masks })) file.writeInt32LE(value, Number(at));
  for (let y = 0; y < side; y++) {
    for (let x = 0; x < side; x++) {
      const [r, g, b] = QUADRANTS[(y < side / 2 ? 0 : 2) + (x < side / 2 ? 0 : 1)];
      file.set(
        [b, g, r, alpha ?? 0].slice(0, depth / 8),
        start + (topDown ? y : side - 1 - y) * stride + (x * depth) / 8,
      );
    }
  }
  return file;
}

/** The stored RGBA values at fractions of the width and height, with no profile applied. */
export async function colourAt(image, x = 0.5, y = 0.5, page = 0) {
  const decoded = sharp(image, { ignoreIcc: true, page }).ensureAlpha().raw();
  const { data, info } = await decoded.toBuffer({ resolveWithObject: true });
  const at = (Math.floor(y * info.height) * info.width + Math.floor(x * info.width)) * 4;
  return [...data.subarray(at, at + 4)];
}

/** Matches a colour whose channels are each within 8 of these. Alpha is opaque unless given. */
export const near = ([r, g, b, a = 255], tolerance = 8) =>
  [r, g, b, a].map((expected) => ({
    asymmetricMatch: (actual) => Math.abs(actual - expected) <= tolerance,
    toAsymmetricMatcher: () => `${expected} ± ${tolerance}`,
    $$typeof: Symbol.for('jest.asymmetricMatcher'),
  }));

export const quadrantColours = (image) =>
  Promise.all([0, 1, 2, 3].map((at) => colourAt(image, 0.25 + (at % 2) / 2, 0.25 + (at >> 1) / 2)));

export const nearQuadrants = (tolerance) => QUADRANTS.map((colour) => near(colour, tolerance));

/** The mean difference between two pictures of one size, from 0 to 255. */
export async function difference(first, second) {
  const [a, b] = await Promise.all([first, second].map((image) => sharp(image).flatten().raw().toBuffer()));
  if (a.length !== b.length) throw new Error('The pictures differ in size');
  return a.reduce((sum, value, at) => sum + Math.abs(value - b[at]), 0) / a.length;
}

export const describeImage = (image) => sharp(image).metadata();

/** A PNG with more chunks after its header. Each is given by its name and its bytes. */
export function withChunks(png, chunks) {
  const added = Object.entries(chunks).flatMap(([name, bytes]) => {
    const content = Buffer.concat([Buffer.from(name), Buffer.from(bytes)]);
    return [bigEndian(bytes.length), content, bigEndian(crc32(content))];
  });
  return Buffer.concat([png.subarray(0, 33), ...added, png.subarray(33)]);
}

export const bigEndian = (...numbers) => Buffer.from(Uint32Array.from(numbers).buffer).swap32();

/** Overwrites the start of a box in a HEIF file, keeping its length. */
export function withBox(file, name, replacement) {
  const patched = Buffer.from(file);
  patched.write(replacement, file.indexOf(name), 'latin1');
  return patched;
}

/** Replaces the profile of a HEIF file with the numbers of ITU-T H.273. */
export const withCodes = (file, primaries, transfer) =>
  withBox(file, 'colr', `colrnclx${String.fromCharCode(0, primaries, 0, transfer, 0, 6, 0x80)}`);

/** A TIFF of 64 × 64 in one strip or tile. `fields` maps tags to single values, and overrides those of 8-bit grey. */
export function tiff(fields, data) {
  const place = fields[322] ? { 324: 8, 325: data.length } : { 273: 8, 278: 64, 279: data.length };
  const entries = Object.entries({ 256: 64, 257: 64, 258: 8, 259: 1, 262: 1, 277: 1, ...place, ...fields });
  const directory = [entries.length, ...entries.flatMap(([tag, value]) => [Number(tag), 3, 1, 0, value, 0]), 0, 0];
  const parts = [Buffer.from('II*\0'), Uint32Array.of(8 + data.length), data, Uint16Array.from(directory)];
  return Buffer.concat(parts.map((part) => (Buffer.isBuffer(part) ? part : Buffer.from(part.buffer))));
}

/** A BMP of 4 × 4 from its pixel data. `fields` maps places in the header to 32-bit values. */
export function bmp(depth, fields, data, tail = Buffer.alloc(0)) {
  const header = Buffer.alloc(14 + 124 + 4 * (fields[46] ?? 0));
  header.write('BM');
  const all = { 10: header.length, 14: 124, 18: 4, 22: 4, 26: 1 + (depth << 16), ...fields };
  for (const [at, value] of Object.entries(all)) header.writeUInt32LE(value, Number(at));
  return Buffer.concat([header, data, tail]);
}

export const svg = (body, attributes = 'width="64" height="64"') =>
  `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" ${attributes}>${body}</svg>`;

/** An element that fills a drawing of 64 × 64 with the file. */
export const embedded = (file, type = 'png') =>
  `<image width="64" height="64" preserveAspectRatio="none" xlink:href="data:image/${type};base64,${Buffer.from(file).toString('base64')}"/>`;
