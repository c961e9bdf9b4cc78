import { isEveryAlpha, type Pixels } from './pixels';

const SHORT = 3;
const LONG = 4;
const BYTES = 7;
const PROFILE_OFFSET = 256;
const ROWS_PER_STRIP = 64;

/**
 * Wraps pixels in an uncompressed TIFF. sharp takes raw pixels too, but only as sRGB: a colour profile has to come
 * to it inside a file. Alpha is left out when every pixel is opaque.
 */
export function toTiff({ width, height, data }: Pixels, profile: Uint8Array = new Uint8Array()): Buffer {
  const channels = isEveryAlpha(data, 255) ? 3 : 4;
  const strips = Math.ceil(height / ROWS_PER_STRIP);
  const offsetsAt = PROFILE_OFFSET + profile.length;
  const lengthsAt = offsetsAt + strips * 4;
  const pixelsAt = lengthsAt + strips * 4;
  const file = Buffer.alloc(pixelsAt + width * height * channels);

  // A field holds a single value itself, and points to a longer list.
  const fields: [tag: number, type: number, count: number, value: number][] = [
    [256, LONG, 1, width],
    [257, LONG, 1, height],
    [258, SHORT, 1, 8], // bits per sample
    [262, SHORT, 1, 2], // RGB
    [273, LONG, strips, strips > 1 ? offsetsAt : pixelsAt],
    [277, SHORT, 1, channels],
    [278, LONG, 1, ROWS_PER_STRIP],
    [279, LONG, strips, strips > 1 ? lengthsAt : file.length - pixelsAt],
  ];
  if (channels === 4) fields.push([338, SHORT, 1, 2]); // straight alpha
  if (profile.length > 0) fields.push([34_675, BYTES, profile.length, PROFILE_OFFSET]);

  file.write('II*\0\x08\0\0\0', 'latin1');
  let at = file.writeUInt16LE(fields.length, 8);
  for (const [tag, type, count, value] of fields) {
    at = file.writeUInt16LE(type, file.writeUInt16LE(tag, at));
    at = file.writeUInt32LE(value, file.writeUInt32LE(count, at));
  }
  file.set(profile, PROFILE_OFFSET);
  for (let strip = 0; strip < strips; strip++) {
    const top = strip * ROWS_PER_STRIP;
    file.writeUInt32LE(pixelsAt + top * width * channels, offsetsAt + strip * 4);
    file.writeUInt32LE(Math.min(ROWS_PER_STRIP, height - top) * width * channels, lengthsAt + strip * 4);
  }
  for (let from = 0, to = pixelsAt; from < data.length; from += 4) {
    for (let channel = 0; channel < channels; channel++) file[to++] = data[from + channel] as number;
  }
  return file;
}
