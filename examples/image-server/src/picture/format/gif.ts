const [EXTENSION, FRAME, TRAILER] = [0x21, 0x2c, 0x3b];
const SCREEN_END = 13;
/** A control block that makes colour 0 transparent, and a frame of one pixel in that colour. */
const CLEAR_FRAME = Buffer.from('21f9040100000000' + '2c000000000100010080000000000000' + '0202440100', 'hex');

/**
 * Browsers leave clear what a first frame does not cover, but sharp paints it black unless some frame has
 * transparency. This adds such a frame at the end, where it need not be read.
 */
export function withClearCanvas(file: Buffer): Buffer {
  const flags = file.readUInt8(10);
  let at = SCREEN_END + (flags & 0x80 ? 3 * 2 ** ((flags & 7) + 1) : 0);
  while (file[at] === EXTENSION) {
    for (at += 2; file[at]; ) at += file.readUInt8(at) + 1;
    at++;
  }
  if (file[at] !== FRAME || file.at(-1) !== TRAILER) return file;
  const coversCanvas =
    file.readUInt32LE(at + 1) === 0 &&
    file.readUInt16LE(at + 5) >= file.readUInt16LE(6) &&
    file.readUInt16LE(at + 7) >= file.readUInt16LE(8);
  return coversCanvas ? file : Buffer.concat([file.subarray(0, -1), CLEAR_FRAME, file.subarray(-1)]);
}
