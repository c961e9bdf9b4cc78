import type { ColourSpace, Curve } from './colour-space';
import { D50, toXyz, transpose, type Vector } from './primaries';

const HEADER_LENGTH = 128;
const CURVE_POINTS = 1024;

/** An ICC profile of version 2 for the colour space. A profile is the only way to tell sharp of one. */
export function iccProfile({ primaries, curve }: ColourSpace, model: 'RGB' | 'GRAY' = 'RGB'): Buffer {
  const [red, green, blue] = transpose(toXyz(primaries));
  const table = curveTag(curve);
  const tags = Object.entries({
    wtpt: xyzTag(D50),
    ...(model === 'GRAY'
      ? { kTRC: table }
      : { rXYZ: xyzTag(red), gXYZ: xyzTag(green), bXYZ: xyzTag(blue), rTRC: table, gTRC: table, bTRC: table }),
  });

  const head = Buffer.alloc(HEADER_LENGTH + 4 + tags.length * 12);
  head.write(`\x02\x10\0\0mntr${model.padEnd(4)}XYZ `, 8, 'latin1');
  head.write('acsp', 36);
  xyzTag(D50).copy(head, 68, 8);
  let at = head.writeUInt32BE(tags.length, HEADER_LENGTH);
  let length = head.length;
  for (const [name, content] of tags) {
    head.write(name, at);
    at = head.writeUInt32BE(content.length, head.writeUInt32BE(length, at + 4));
    length += content.length;
  }
  head.writeUInt32BE(length, 0);
  return Buffer.concat([head, ...tags.map(([, content]) => content)]);
}

function xyzTag(vector: Vector): Buffer {
  const tag = Buffer.alloc(20);
  tag.write('XYZ ');
  for (const [at, value] of vector.entries()) tag.writeInt32BE(Math.round(value * 0x10000), 8 + at * 4);
  return tag;
}

function curveTag(curve: Curve): Buffer {
  const tag = Buffer.alloc(12 + CURVE_POINTS * 2);
  tag.write('curv');
  tag.writeUInt32BE(CURVE_POINTS, 8);
  for (let point = 0; point < CURVE_POINTS; point++) {
    tag.writeUInt16BE(Math.round(curve(point / (CURVE_POINTS - 1)) * 0xffff), 12 + point * 2);
  }
  return tag;
}
