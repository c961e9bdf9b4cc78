import { setImmediate as nextTurn } from 'node:timers/promises';
import sharp from 'sharp';
import { indexedPng } from '../picture/format/png';

const MAX_COLOURS = 256;
/** The pixels that are looked at in one turn of the event loop: about a millisecond's work. */
const SLICE = 2 ** 15;

/** Beyond what any PNG takes: 16 MB at any size, and the picture twice as RGBA and once as places in the palette. */
export const memoryForPalette = (pixels: number): number => 16 * 2 ** 20 + pixels * 9;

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
  let [rough, count] = [png, MAX_COLOURS];
  for (const colours of [MAX_COLOURS, 16, 4]) {
    if (rough.length <= originalSize || colours < paletteSize) break;
    const options = { palette: true, colours, dither: 0, effort: 4 };
    const quantised = await sharp(png, { limitInputPixels: false }).png(options).toBuffer();
    if (quantised.length < rough.length) [rough, count] = [quantised, colours];
  }
  if (rough === png) return png;
  const exact = await decode(png);
  const flat = await flatColours(exact);
  if (flat.size > MAX_COLOURS) return png;
  const indexed = await merge(exact, await decode(rough), flat, Math.max(count, flat.size + count / 2));
  return indexed.length < png.length ? indexed : png;
}

/** The colours that fill a square of 3 × 3 somewhere, each with its place in the palette. */
async function flatColours({ pixels, width }: Bitmap): Promise<Map<number, number>> {
  const flat = new Map<number, number>();
  const around = [width, -width, width + 1, width - 1, 1 - width, -1 - width];
  await eachRun(pixels, (colour, start, end) => {
    for (let at = start + 1; at < end - 1 && flat.size <= MAX_COLOURS && !flat.has(colour); at++) {
      if (around.every((step) => pixels[at + step] === colour)) flat.set(colour, flat.size);
    }
  });
  return flat;
}

/** The quantiser averages a flat colour with its blends, white to 248. So only the blends are taken from `rough`. */
async function merge(exact: Bitmap, rough: Bitmap, flat: Map<number, number>, count: number): Promise<Buffer> {
  const votes = new Map<number, number>();
  await eachRun(exact.pixels, (colour, start, end) => {
    const stand = rough.pixels[start] as number;
    votes.set(stand, (votes.get(stand) ?? 0) + (flat.has(colour) ? start - end : end - start));
  });
  const blends = [...votes].filter(([, count]) => count > 0).sort(([, a], [, b]) => b - a);
  const palette = [...flat.keys(), ...blends.map(([colour]) => colour)].slice(0, Math.min(count, MAX_COLOURS));
  const places = new Map([...votes.keys()].map((colour) => [colour, nearestTo(colour, palette)]));

  const { pixels, width } = exact;
  const depth = [1, 2, 4].find((bits) => palette.length <= 2 ** bits) ?? 8;
  // A row starts with a byte that names its filter, which is none.
  const stride = 1 + Math.ceil((width * depth) / 8);
  const rows = new Uint8Array((pixels.length / width) * stride);
  await eachRun(pixels, (colour, start, end) => {
    const place = flat.get(colour) ?? places.get(rough.pixels[start] as number) ?? 0;
    for (let at = start; at < end; at++) {
      const bit = (at % width) * depth;
      (rows[Math.floor(at / width) * stride + 1 + (bit >> 3)] as number) |= place << (8 - depth - (bit & 7));
    }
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

/** Visits each stretch of pixels of one colour. */
async function eachRun(
  pixels: Uint32Array,
  visit: (colour: number, start: number, end: number) => void,
): Promise<void> {
  for (let start = 0; start < pixels.length; ) {
    for (const pause = Math.min(start + SLICE, pixels.length); start < pause; ) {
      let end = start + 1;
      while (end < pause && pixels[end] === pixels[start]) end++;
      visit(pixels[start] as number, start, end);
      start = end;
    }
    await nextTurn();
  }
}
