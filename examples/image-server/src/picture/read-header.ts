import sharp from 'sharp';
import type { Picture, PictureType } from './picture';
import { normalizeSvg } from './svg';

/** What the header says, at almost no cost in time or memory. A multi-page TIFF or HEIF counts as its main page. */
export async function readHeader(bytes: Buffer, type: PictureType): Promise<Picture> {
  if (type === 'bmp') return readBmpHeader(bytes);
  const header = await sharp(type === 'svg' ? normalizeSvg(bytes) : bytes, { limitInputPixels: false }).metadata();
  const frames = type === 'gif' || type === 'webp' ? (header.pages ?? 1) : 1;
  // As in browsers, an animation is not turned.
  const { width, height } = frames > 1 ? header : header.autoOrient;
  return { type, width, height, frames, hasAlpha: header.hasAlpha };
}

/** Only the pixels of a BMP can tell whether it has alpha. */
function readBmpHeader(bytes: Buffer): Picture {
  if (bytes.length < 54) throw new Error('its header is cut short');
  if (bytes.readUInt32LE(14) < 40) throw new Error('the OS/2 1.x header is not supported');
  return {
    type: 'bmp',
    width: bytes.readUInt32LE(18),
    height: Math.abs(bytes.readInt32LE(22)),
    frames: 1,
    hasAlpha: false,
  };
}
