import { decode } from 'bmp-ts';
import { type BmpHeader, bmpHeader } from '../format/bmp';
import { isEveryAlpha, type Pixels } from './pixels';

export function decodeBmp(file: Buffer): Pixels {
  const header = bmpHeader(file);
  // The pixel limit was applied to the header already.
  const { width, height, data } = header.masks
    ? decodeMasked(file, header, header.masks)
    : decode(file, { toRGBA: true, maxResolutionInMP: Infinity });
  // Most BMP files have no alpha, which then reads as zero throughout.
  if (isEveryAlpha(data, 0)) {
    for (let alpha = 3; alpha < data.length; alpha += 4) data[alpha] = 255;
  }
  return { width, height, data };
}

/** bmp-ts scales a channel right only if it has 8 bits. */
function decodeMasked(file: Buffer, header: BmpHeader, masks: readonly number[]): Pixels {
  const { width, height, depth, pixelsAt, isTopDown } = header;
  const [step, stride] = [depth / 8, Math.ceil((width * depth) / 32) * 4];
  if (pixelsAt + stride * (height - 1) + width * step > file.length) throw new Error('its pixel data is cut short');
  const data = new Uint8Array(width * height * 4);
  for (const [channel, mask] of masks.entries()) {
    if (mask === 0) continue;
    const scale = 255 / mask;
    for (let y = 0, to = channel; y < height; y++) {
      const row = pixelsAt + (isTopDown ? y : height - 1 - y) * stride;
      for (let from = row; from < row + width * step; from += step, to += 4) {
        const pixel = step === 2 ? file.readUInt16LE(from) : file.readInt32LE(from);
        data[to] = ((pixel & mask) >>> 0) * scale + 0.5;
      }
    }
  }
  return { width, height, data };
}
