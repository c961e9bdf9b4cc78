// Estimates of peak resident memory, in bytes. They err on the high side. docs/image-operations.md has the method.
import type { Picture, PictureType, Size } from './picture';

const MB = 2 ** 20;
/** The most rows that libvips keeps while it streams a picture through a resize. */
const STREAMED_ROWS = 2400;
/** A new worker thread with its libraries. */
const THREAD = 24 * MB;
/** libvips has a drawing drawn in square tiles of this side. */
const DRAWN_TILE = 2000;

/** How a file stores its pixels. The size is that of one frame, before it is turned. */
export interface Layout extends Size {
  readonly type: PictureType;
  readonly frames: number;
  readonly fileSize: number;
  /** Bytes in a decoded pixel. */
  readonly pixelSize: number;
  /** The pixels that the codec decodes at once, if the file says. */
  readonly block: number;
  /** The samples of each pixel that a progressive or interlaced file keeps until its last pass. */
  readonly heldSamples: number;
  /** Whether it reaches sharp by way of a worker thread. */
  readonly isTranscoded: boolean;
}

export function memoryToRead(layout: Layout): number {
  const { width, height, frames, fileSize, pixelSize, isTranscoded } = layout;
  const streamed = width * Math.min(height * frames + 64, STREAMED_ROWS) * (pixelSize + 1);
  const transcoded = isTranscoded ? THREAD + width * height * 12 : 0;
  // A file may be copied twice, to be tidied or to cross to a thread.
  return 2 * MB + 2 * fileSize + streamed + heldByCodec(layout) + transcoded;
}

function heldByCodec({ type, width, height, frames, pixelSize, block, heldSamples }: Layout): number {
  const pixels = width * height;
  switch (type) {
    case 'jpeg':
      return pixels * heldSamples * 2;
    case 'png':
      return heldSamples > 0 ? pixels * pixelSize : 0;
    case 'gif':
      return pixels * (frames > 1 ? 8 : 4);
    case 'webp':
      return pixels * (frames > 1 ? 12 : 8);
    case 'tiff':
      return block * pixelSize * 2;
    case 'avif':
      return Math.max(pixels, block) * (15 + 1.5 * pixelSize);
    case 'heic':
      return Math.max(pixels, block) * (2 + 1.5 * pixelSize);
    default:
      return 0;
  }
}

export interface Drawing {
  readonly fileSize: number;
  /** The characters that remain once the embedded files are taken out. */
  readonly markup: number;
  readonly elements: number;
  readonly embeddedPixels: number;
}

/** What a drawing takes at any size. */
export function memoryToDraw({ fileSize, markup, elements, embeddedPixels }: Drawing): number {
  return THREAD + fileSize * 6 + markup * 10 + elements * 3000 + embeddedPixels * 24;
}

/** What a drawing takes besides, when it is drawn at this size: its layers, and two rows of finished tiles. */
export function memoryOfCanvas({ width, height }: Size, layers: number): number {
  const tile = Math.min(width, DRAWN_TILE) * Math.min(height, DRAWN_TILE);
  return 4 * (tile * layers + Math.max(width, DRAWN_TILE) * Math.min(Math.max(height, DRAWN_TILE), 2 * DRAWN_TILE));
}

/** For when only the record is at hand: an ordinary file of the type, in the layout that takes most. */
export function memoryToDecode({ type, width, height, frames, hasAlpha }: Picture): number {
  if (type === 'svg') return memoryToDraw({ fileSize: MB, markup: MB, elements: 1000, embeddedPixels: 0 });
  const pixelSize = hasAlpha ? 4 : 3;
  const isTranscoded = type === 'heic' || type === 'bmp';
  return memoryToRead({ type, width, height, frames, pixelSize, isTranscoded, fileSize: 0, block: 0, heldSamples: 3 });
}
