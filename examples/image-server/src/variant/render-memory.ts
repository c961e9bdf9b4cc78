import type { Format, Variant } from './variant';

/** Bytes for each pixel of the output. */
const BYTES_PER_PIXEL: Record<Format, number> = { jpeg: 6, png: 10, webp: 16, avif: 40, gif: 24 };
const PIPELINE = 4 * 2 ** 20;

/** The bytes that scaling and encoding take at their peak, once the original is decoded. It errs on the high side. */
export function memoryToRender({ format, width, height, frames }: Variant): number {
  return PIPELINE + width * height * frames * BYTES_PER_PIXEL[format];
}
