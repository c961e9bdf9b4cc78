import sharp, { type Sharp } from 'sharp';
import type { Source } from '../picture/decoder';
import { scaleOf, type Variant } from './variant';

/** librsvg draws nothing larger, and well above it libvips runs out of coordinates. */
const MAX_SCALED_SIDE = 32_000;

/** sharp converts to 8-bit sRGB and writes no metadata, unless it is told otherwise. */
export function render(source: Source, variant: Variant): Promise<Buffer> {
  const { width, height, fit, format } = variant;
  const background = format === 'jpeg' ? '#fff' : '#0000';
  return encode(cropSliver(source, variant).resize({ width, height, fit, background }), variant);
}

/** A grey card with a picture symbol, in the size and format of the variant. */
export function renderFiller(variant: Variant): Promise<Buffer> {
  const { width, height } = variant;
  const drawing = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">
    <rect width="100%" height="100%" fill="#e4e4ec"/>
    <svg viewBox="-24 -24 80 80" fill="#a9a9bc"><circle cx="23" cy="9" r="4"/><path d="M0 27l11-16 8 10 4-4 9 10z"/></svg>
  </svg>`;
  return encode(sharp(Buffer.from(drawing), { limitInputPixels: false }).removeAlpha(), variant);
}

/** sharp scales the whole picture evenly before it crops or stretches. Extreme proportions need the crop first. */
function cropSliver({ image, ...size }: Source, variant: Variant): Sharp {
  const { original, fit } = variant;
  if (Math.max(original.width, original.height) * scaleOf(variant) <= MAX_SCALED_SIDE) return image;
  const shape = fit === 'cover' ? variant : size;
  const width = Math.min(size.width, Math.ceil((size.height * shape.width) / shape.height));
  const height = Math.min(size.height, Math.ceil((size.width * shape.height) / shape.width));
  return image.extract({ width, height, left: (size.width - width) >> 1, top: (size.height - height) >> 1 });
}

/** A client is waiting, so each encoder gives up a few percent of size for a large gain in speed. */
function encode(image: Sharp, { format, quality }: Variant): Promise<Buffer> {
  switch (format) {
    case 'jpeg':
      return image.flatten({ background: '#fff' }).jpeg({ quality, optimiseCoding: false }).toBuffer();
    case 'webp':
      return image.webp({ quality, effort: 2 }).toBuffer();
    case 'avif':
      return image.avif({ quality, effort: 2 }).toBuffer();
    case 'gif':
      return image.gif({ effort: 3, keepDuplicateFrames: true }).toBuffer();
    case 'png':
      return image.png({ adaptiveFiltering: true }).toBuffer();
  }
}
