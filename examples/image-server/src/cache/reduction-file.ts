import type { Reduction } from '../picture/reduction';

const LENGTH_FIELD = 4;

/** The pixels as they are, since decoding them would cost most of what the copy saves; then the rest as JSON. */
export function packReduction({ pixels, ...rest }: Reduction): Buffer {
  const description = Buffer.from(JSON.stringify(rest));
  const length = Buffer.alloc(LENGTH_FIELD);
  length.writeUInt32BE(pixels.length);
  return Buffer.concat([length, pixels, description]);
}

export function unpackReduction(file: Buffer): Reduction {
  const end = LENGTH_FIELD + file.readUInt32BE(0);
  return { ...JSON.parse(file.toString('utf8', end)), pixels: file.subarray(LENGTH_FIELD, end) };
}
