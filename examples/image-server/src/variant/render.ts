import sharp, { type Sharp } from 'sharp';
import type { Source } from '../picture/reduction';
import type { Job } from '../runtime/workshop';
import { frame } from './frame';
import { memoryForPalette, withPalette } from './palette';
import { hasFullChroma, type Variant } from './variant';

/** sharp converts to 8-bit sRGB and writes no metadata, unless it is told otherwise. */
export async function render(source: Source, variant: Variant, job: Job): Promise<Buffer> {
  const { format, original, width, height } = variant;
  const isEnlarged = width * height > original.width * original.height;
  const paletteSize = format === 'png' && !isEnlarged ? source.paletteSize : undefined;
  if (paletteSize) job.needMore(memoryForPalette(width * height));
  const bytes = await encode(frame(source, variant), variant);
  return paletteSize ? withPalette(bytes, paletteSize, original.size) : bytes;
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

/** A client is waiting, so each encoder gives up a few percent of size for a large gain in speed. */
function encode(image: Sharp, variant: Variant): Promise<Buffer> {
  const { format, quality, background } = variant;
  switch (format) {
    case 'jpeg':
      return image
        .flatten(!background && { background: '#fff' })
        .jpeg({ quality, optimiseCoding: false, chromaSubsampling: hasFullChroma(variant) ? '4:4:4' : '4:2:0' })
        .toBuffer();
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
