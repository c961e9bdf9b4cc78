// Estimates of peak resident memory, in bytes. They err on the high side. docs/image-operations.md has the method.
import type { Picture, PictureType, Size } from './picture';
import type { Outline } from './svg/outline';
import type { Surfaces } from './svg/surfaces';

const MB = 2 ** 20;
/** The most rows that libvips keeps while it streams a picture through a resize. */
const STREAMED_ROWS = 2400;
/** A new worker thread with its libraries. */
const THREAD = 32 * MB;
/** The bytes for each column in the wider number formats that scaling works in. */
const SCALER_ROWS = 1024;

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
  /** Whether an AVIF or HEIC is known to be in 4:2:0. */
  readonly isSubsampled?: boolean | undefined;
  /** Whether it reaches sharp by way of a worker thread. */
  readonly isTranscoded: boolean;
}

export function memoryToRead(layout: Layout): number {
  const { width, height, frames, fileSize, pixelSize, isTranscoded } = layout;
  const streamed = width * (Math.min(height * frames + 64, STREAMED_ROWS) * (pixelSize + 1) + SCALER_ROWS);
  const transcoded = isTranscoded ? THREAD + width * height * 12 : 0;
  // A file may be copied twice, to be tidied or to cross to a thread.
  return 7 * MB + 2 * fileSize + streamed + heldByCodec(layout) + transcoded;
}

function heldByCodec({ type, width, height, frames, pixelSize, block, heldSamples, isSubsampled }: Layout): number {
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
      return Math.max(pixels, block) * ((isSubsampled ? 12 : 15) + 1.5 * pixelSize);
    case 'heic':
      return Math.max(pixels, block) * ((isSubsampled ? 0 : 2) + 1.5 * pixelSize);
    default:
      return 0;
  }
}

/** What looking through a drawing takes, before anything is known of it. */
export const memoryToScan = (fileSize: number): number => THREAD + 16 * MB + fileSize * 6;

/** What parsing it takes besides, here and in librsvg. */
export const memoryToParse = ({ markup, elements }: Outline): number => markup * 10 + elements * 6000;

/** For each pixel of a picture in a drawing. All but JPEGs reach librsvg as PNGs in base64. */
export const memoryToEmbed = (type: PictureType): number => (type === 'jpeg' ? 20 : 56);

/** What librsvg paints on, when a drawing of its `own` size is `drawn` at another. */
export function memoryToPaint({ canvases, tilePixels }: Surfaces, own: Size, drawn: Size): number {
  const scale = Math.max(drawn.width / own.width, drawn.height / own.height);
  return Math.ceil(4 * (drawn.width * drawn.height * canvases + tilePixels * scale ** 2));
}

/** For when only the record is at hand: an ordinary file of the type, in the layout that takes most. */
export function memoryToDecode({ type, width, height, frames, hasAlpha }: Picture): number {
  if (type === 'svg') return memoryToScan(MB);
  const pixelSize = hasAlpha ? 4 : 3;
  const isTranscoded = type === 'heic' || type === 'bmp';
  return memoryToRead({ type, width, height, frames, pixelSize, isTranscoded, fileSize: 0, block: 0, heldSamples: 3 });
}
