const [UNCOMPRESSED, RLE_8, RLE_4, MASKS, ALPHA_MASKS] = [0, 1, 2, 3, 6];
const [FILE_HEADER, SHORT_HEADER, ALPHA_HEADER, PROFILE_HEADER] = [14, 40, 56, 124];
const MASKS_AT = FILE_HEADER + SHORT_HEADER;

export interface BmpHeader {
  readonly width: number;
  readonly height: number;
  readonly isTopDown: boolean;
  readonly depth: number;
  readonly pixelsAt: number;
  readonly isRunLength: boolean;
  /** The bits of red, green, blue and alpha, in a pixel of 16 or 32 bits. */
  readonly masks: readonly number[] | undefined;
  readonly profile: Buffer | undefined;
}

export function bmpHeader(file: Buffer): BmpHeader {
  if (file.length < MASKS_AT) throw new Error('its header is cut short');
  const length = file.readUInt32LE(FILE_HEADER);
  if (length < SHORT_HEADER) throw new Error('the OS/2 1.x header is not supported');
  if (file.length < FILE_HEADER + length) throw new Error('its header is cut short');
  const [height, depth, compression] = [file.readInt32LE(22), file.readUInt16LE(28), file.readUInt32LE(30)];
  const isMasked = depth === 16 || depth === 32;
  const isRunLength = (compression === RLE_8 && depth === 8) || (compression === RLE_4 && depth === 4);
  // The other methods embed a JPEG or a PNG, or are those of OS/2.
  const hasMasks = (compression === MASKS || compression === ALPHA_MASKS) && depth > 8;
  if (compression !== UNCOMPRESSED && !isRunLength && !hasMasks) {
    throw new Error(`compression method ${compression} is not supported at a depth of ${depth} bits`);
  }
  const hasProfile = length >= PROFILE_HEADER && file.toString('latin1', 70, 74) === 'DEBM';
  return {
    width: file.readUInt32LE(18),
    height: Math.abs(height),
    isTopDown: height < 0,
    depth,
    pixelsAt: file.readUInt32LE(10),
    isRunLength,
    masks: isMasked ? masksOf(file, length, depth, compression) : undefined,
    profile: hasProfile
      ? file.subarray(FILE_HEADER + file.readUInt32LE(126)).subarray(0, file.readUInt32LE(130))
      : undefined,
  };
}

function masksOf(file: Buffer, headerLength: number, depth: number, compression: number): number[] {
  const mask = (nth: number): number => file.readUInt32LE(MASKS_AT + nth * 4);
  const alpha = headerLength >= ALPHA_HEADER || compression === ALPHA_MASKS ? mask(3) : 0;
  if (compression !== UNCOMPRESSED) return [mask(0), mask(1), mask(2), alpha];
  return depth === 16 ? [0x7c00, 0x3e0, 0x1f, alpha & 0x8000] : [0xff0000, 0xff00, 0xff, alpha && 0xff000000];
}

/** Throws if run-length data ends before its last row, which the decoder would fill with one colour. */
export function checkBmp(file: Buffer): void {
  const { isRunLength, pixelsAt, depth, width, height } = bmpHeader(file);
  if (!isRunLength) return;
  let [x, y] = [0, 0];
  for (let at = pixelsAt; at + 2 <= file.length; at += 2) {
    const [run, code] = [file[at] as number, file[at + 1] as number];
    if (run > 0) x += run;
    else if (code === 0) [x, y] = [0, y + 1];
    else if (code === 1) return;
    else if (code === 2) [x, y, at] = [x + (file[at + 2] ?? 0), y + (file[at + 3] ?? 0), at + 2];
    else [x, at] = [x + code, at + Math.ceil((code * depth) / 16) * 2];
  }
  if (y * width + x < width * height) throw new Error('its pixel data is cut short');
}
