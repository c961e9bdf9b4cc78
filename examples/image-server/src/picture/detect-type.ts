import type { PictureType } from './picture';
import { isSvg } from './svg/text';

export const SUPPORTED_TYPES = 'JPEG, PNG, WebP, AVIF, GIF, TIFF, SVG, HEIC or BMP';

/** Matched against the first bytes, read as Latin-1. */
const SIGNATURES: readonly (readonly [PictureType, readonly string[]])[] = [
  ['jpeg', ['\xff\xd8\xff']],
  ['png', ['\x89PNG\r\n\x1a\n']],
  ['gif', ['GIF87a', 'GIF89a']],
  ['tiff', ['II*\0', 'MM\0*', 'II+\0', 'MM\0+']],
];

/** The type that the bytes claim to be. Whether they decode is another matter. */
export function detectType(bytes: Buffer): PictureType | undefined {
  const head = bytes.toString('latin1', 0, 128);
  const signed = SIGNATURES.find(([, signatures]) => signatures.some((signature) => head.startsWith(signature)));
  if (signed) return signed[0];
  if (head.startsWith('RIFF') && head.startsWith('WEBP', 8)) return 'webp';
  // Text can start with "BM" too, but does not go on to a header length.
  if (head.startsWith('BM') && head.startsWith('\0\0\0', 15)) return 'bmp';
  if (head.startsWith('ftyp', 4)) return heifType(head.slice(8, bytes.readUInt32BE(0)));
  return isSvg(bytes) ? 'svg' : undefined;
}

function heifType(brands: string): PictureType | undefined {
  if (/avi[fs]/.test(brands)) return 'avif';
  return /hei[cxms]|hev[cx]/.test(brands) ? 'heic' : undefined;
}
