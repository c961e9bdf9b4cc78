import { decode } from 'bmp-ts';
import { isEveryAlpha, type Pixels } from './pixels';

/** None, two of run lengths and two of bit masks. The other methods embed a JPEG or a PNG. */
const KNOWN_COMPRESSIONS = [0, 1, 2, 3, 6];
const SHORT_HEADER = 40;

export function decodeBmp(bytes: Uint8Array): Pixels {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const [headerLength, depth, compression] = [file.readUInt32LE(14), file.readUInt16LE(28), file.readUInt32LE(30)];
  if (!KNOWN_COMPRESSIONS.includes(compression)) throw new Error(`compression method ${compression} is not supported`);
  // The library applies the bit masks of a long header even where they are unused and zero, which gives black.
  if (compression === 0 && depth > 8 && headerLength > SHORT_HEADER && file.readUInt32LE(54) === 0) {
    file.writeUInt32LE(SHORT_HEADER, 14);
  }

  // The pixel limit was applied to the header already.
  const { width, height, data } = decode(file, { toRGBA: true, maxResolutionInMP: Infinity });
  // Most BMP files have no alpha, which then reads as zero throughout.
  if (isEveryAlpha(data, 0)) {
    for (let alpha = 3; alpha < data.length; alpha += 4) data[alpha] = 255;
  }
  return { width, height, data };
}
