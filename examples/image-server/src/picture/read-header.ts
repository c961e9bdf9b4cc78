import sharp, { type Metadata } from 'sharp';
import { memoryToRead } from './decode-memory';
import { bmpHeader } from './format/bmp';
import { asStillAvif, heifFacts } from './format/heif';
import { jpegLayout } from './format/jpeg';
import { tiffFields } from './format/tiff';
import type { Picture, PictureType } from './picture';

const BYTES_PER_SAMPLE: Partial<Record<Metadata['depth'], number>> = { uchar: 1, char: 1, ushort: 2, short: 2 };

export interface Header {
  readonly picture: Picture;
  /** What is really decoded: every frame, all that a crop or a tile hides, and of a drawing only what it embeds. */
  readonly pixels: number;
  /** The bytes that decoding takes at its peak, beyond the file itself. */
  readonly memory: number;
}

/** What shows of a file with no pixel decoded. A multi-page TIFF or HEIF counts as its main page. */
export async function readHeader(bytes: Buffer, type: Exclude<PictureType, 'svg'>): Promise<Header> {
  if (type === 'bmp') return readBmpHeader(bytes);
  const heif = type === 'avif' || type === 'heic' ? heifFacts(bytes) : undefined;
  const header = await sharp(heif ? asStillAvif(bytes) : bytes, { limitInputPixels: false }).metadata();
  const frames = type === 'gif' || type === 'webp' ? (header.pages ?? 1) : 1;
  // As in browsers, an animation is not turned.
  const { width, height } = frames > 1 ? header : header.autoOrient;
  const block = type === 'tiff' ? tiffBlock(bytes) : (heif?.codedPixels ?? 0);
  const layout = {
    type,
    width: header.width,
    height: header.height,
    frames,
    block,
    fileSize: bytes.length,
    pixelSize: header.channels * (BYTES_PER_SAMPLE[header.depth] ?? 4),
    heldSamples: header.isProgressive ? header.channels : 0,
    isSubsampled: heif?.isSubsampled,
    isTranscoded: type === 'heic' || heif?.isMisreadBySharp === true,
  };
  const memory = type === 'jpeg' ? memoryToReadJpeg(bytes) : memoryToRead(layout);
  const picture = { type, width, height, frames, hasAlpha: header.hasAlpha };
  return { picture, pixels: Math.max(width * height * frames, block), memory };
}

/** The `memory` of `readHeader`. A JPEG's takes no call to sharp, which would add a twentieth to a photo's resize. */
export async function memoryByHeader(bytes: Buffer, type: Exclude<PictureType, 'svg'>): Promise<number> {
  return type === 'jpeg' ? memoryToReadJpeg(bytes) : (await readHeader(bytes, type)).memory;
}

function memoryToReadJpeg(bytes: Buffer): number {
  const { components, ...layout } = jpegLayout(bytes);
  const file = { type: 'jpeg', frames: 1, block: 0, fileSize: bytes.length, isTranscoded: false } as const;
  return memoryToRead({ ...file, ...layout, pixelSize: components });
}

/** The pixels that are decoded at once: a strip, or a row of tiles, which may reach far beyond the picture. */
function tiffBlock(bytes: Buffer): number {
  const { width = 0, height = 0, rowsPerStrip = height, tileWidth, tileHeight } = tiffFields(bytes);
  return tileWidth && tileHeight ? Math.max(width, tileWidth) * tileHeight : width * Math.min(height, rowsPerStrip);
}

/** Only the pixels of a BMP can tell whether it has alpha. */
function readBmpHeader(bytes: Buffer): Header {
  const { width, height } = bmpHeader(bytes);
  const picture = { type: 'bmp', width, height, frames: 1, hasAlpha: false } as const;
  const layout = { ...picture, block: 0, fileSize: bytes.length, pixelSize: 4, heldSamples: 0, isTranscoded: true };
  return { picture, pixels: width * height, memory: memoryToRead(layout) };
}
