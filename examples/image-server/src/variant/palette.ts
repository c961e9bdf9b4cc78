import { setImmediate as nextTurn } from 'node:timers/promises';
import sharp from 'sharp';
import { indexedPng } from '../picture/format/png';

const MAX_COLOURS = 256;
/** The pixels that are looked at in one turn of the event loop: about a millisecond's work. */
const SLICE = 2 ** 15;

/** Each number holds the four bytes of a pixel. */
interface Bitmap {
  readonly pixels: Uint32Array;
  readonly width: number;
}

/**
 * Resizing blends a PNG's few colours into many, which take several times the bytes. This cuts the blends down until
 * the file is no heavier than the original, but not to fewer colours than that had. Flat colours stay exact.
 */
export async function withPalette(png: Buffer, paletteSize: number, originalSize: number): Promise<Buffer> {
  if (png.length <= originalSize) return png;
  const exact = await decode(png);
  const flat = await flatColours(exact);
  let lightest = png;
  for (const colours of paletteSize <= 2 ? [256, 16, 4] : paletteSize <= 16 ? [256, 16] : [256]) {
    if (lightest.length <= originalSize || flat.size > MAX_COLOURS) break;
    const options = { palette: true, colours, dither: 0, effort: 4, compressionLevel: 1 };
    const rough = await decode(await sharp(png, { limitInputPixels: false }).png(options).toBuffer());
    const indexed = await merge(exact, rough, flat);
    if (indexed.length < lightest.length) lightest = indexed;
  }
  return lightest;
}

/** The colours that fill a square of 3 × 3 somewhere, each with its place in the palette. */
async function flatColours({ pixels, width }: Bitmap): Promise<Map<number, number>> {
  const flat = new Map<number, number>();
  const around = [1, -1, width, -width, width + 1, width - 1, 1 - width, -1 - width];
  await eachPixel(pixels, (colour, at) => {
    if (flat.size > MAX_COLOURS || around.some((step) => pixels[at + step] !== colour)) return;
    if (!flat.has(colour)) flat.set(colour, flat.size);
  });
  return flat;
}

/** The quantiser averages a flat colour with its blends, white to 248. So only the blends are taken from `rough`. */
async function merge(exact: Bitmap, rough: Bitmap, flat: Map<number, number>): Promise<Buffer> {
  const votes = new Map<number, number>();
  await eachPixel(rough.pixels, (colour, at) => {
    votes.set(colour, (votes.get(colour) ?? 0) + (flat.has(exact.pixels[at] as number) ? -1 : 1));
  });
  const blends = [...votes].filter(([, count]) => count > 0).sort(([, a], [, b]) => b - a);
  const palette = [...flat.keys(), ...blends.map(([colour]) => colour)].slice(0, MAX_COLOURS);
  const places = new Map([...votes.keys()].map((colour) => [colour, nearestTo(colour, palette)]));

  const { pixels, width } = exact;
  const depth = [1, 2, 4].find((bits) => palette.length <= 2 ** bits) ?? 8;
  // A row starts with a byte that names its filter, which is none.
  const stride = 1 + Math.ceil((width * depth) / 8);
  const rows = new Uint8Array((pixels.length / width) * stride);
  await eachPixel(pixels, (colour, at) => {
    const place = flat.get(colour) ?? places.get(rough.pixels[at] as number) ?? 0;
    const bit = (at % width) * depth;
    (rows[Math.floor(at / width) * stride + 1 + (bit >> 3)] as number) |= place << (8 - depth - (bit & 7));
  });
  return indexedPng(
    rows,
    { width, height: rows.length / stride, depth },
    Buffer.from(Uint32Array.from(palette).buffer),
  );
}

function nearestTo(colour: number, palette: number[]): number {
  const gap = (other: number, shift: number): number => ((colour >>> shift) & 255) - ((other >>> shift) & 255);
  const distances = palette.map((other) => Math.hypot(gap(other, 0), gap(other, 8), gap(other, 16), gap(other, 24)));
  return distances.indexOf(Math.min(...distances));
}

async function decode(png: Buffer): Promise<Bitmap> {
  const image = sharp(png, { limitInputPixels: false }).ensureAlpha().raw();
  const { data, info } = await image.toBuffer({ resolveWithObject: true });
  return { pixels: new Uint32Array(data.buffer, data.byteOffset, data.length / 4), width: info.width };
}

async function eachPixel(pixels: Uint32Array, visit: (colour: number, at: number) => void): Promise<void> {
  for (let start = 0; start < pixels.length; start += SLICE) {
    for (let at = start; at < Math.min(start + SLICE, pixels.length); at++) visit(pixels[at] as number, at);
    await nextTurn();
  }
}
