import type { Picture, PictureType } from './picture';

/** Bytes for each pixel, for an ordinary file of the type that has to be held whole: progressive, interlaced, turned. */
const BYTES_PER_PIXEL: Record<PictureType, number> = {
  jpeg: 9,
  png: 9,
  webp: 9,
  avif: 20,
  gif: 9,
  tiff: 9,
  svg: 9,
  heic: 24,
  bmp: 16,
};

/** The bytes that decoding the picture takes at its peak, beyond the file itself. It errs on the high side. */
export function memoryToDecode({ type, width, height, frames }: Picture): number {
  return width * height * frames * BYTES_PER_PIXEL[type];
}
