import { type CodePoints, colourSpaceOf, isHdr } from '../colour/colour-space';
import { iccProfile } from '../colour/icc-profile';
import type { Hdr } from '../colour/tone-map';

/** Real files have one or two for each tile. */
const MAX_BOXES = 20_000;

interface Box {
  readonly name: string;
  readonly content: Buffer;
}

/** What has to be done to decoded pixels to make them sRGB with straight alpha. */
export interface Correction {
  readonly profile?: Buffer | undefined;
  readonly hdr?: Hdr | undefined;
  readonly isPremultiplied?: boolean | undefined;
}

/** What sharp does not tell of a HEIC or AVIF file. */
export interface HeifFacts {
  readonly correction: Correction;
  /** Whether the correction is more than a profile in the file, which sharp applies by itself. */
  readonly isMisreadBySharp: boolean;
  /** The pixels of its largest image before any crop. */
  readonly codedPixels: number;
  /** Whether every image in it has colour at half the width and height, or none, as those of cameras do. */
  readonly isSubsampled: boolean;
}

/** An animation keeps a still picture beside its frames, which sharp reads once the file's brand says so. */
export function asStillAvif(file: Buffer): Buffer {
  if (file.toString('latin1', 8, 12) !== 'avis') return file;
  const still = Buffer.from(file);
  still.write('avif', 8);
  return still;
}

export function heifFacts(file: Buffer): HeifFacts {
  const meta = boxesIn(find(boxesIn(file), 'meta')?.subarray(4));
  const primary = find(meta, 'pitm');
  if (!primary) throw new Error('it holds no still picture, or is cut short');
  const primaryId = primary.readUIntBE(4, primary[0] === 0 ? 2 : 4);
  const references = referencesFrom(primaryId, find(meta, 'iref'));
  const itemProperties = boxesIn(find(meta, 'iprp'));
  const all = boxesIn(find(itemProperties, 'ipco'));
  // A grid may leave it to its tiles to name the colours.
  const own = [primaryId, references.get('dimg')]
    .flatMap((id) => propertyIndexes(id, find(itemProperties, 'ipma')))
    .flatMap((index) => all[index - 1] ?? []);

  const colour = (...kinds: string[]): Buffer | undefined =>
    own.find(({ name, content }) => name === 'colr' && kinds.includes(content.toString('latin1', 0, 4)))?.content;
  const embedded = colour('prof', 'rICC')?.subarray(4);
  const nclx = colour('nclx');
  const codes: CodePoints = { primaries: nclx?.readUInt16BE(4) ?? 1, transfer: nclx?.readUInt16BE(6) ?? 13 };
  const hdr = isHdr(codes) ? { ...codes, peak: find(own, 'clli')?.readUInt16BE(0) } : undefined;
  const space = hdr || embedded ? undefined : colourSpaceOf(codes);
  const isPremultiplied = references.has('prem');
  const areas = all
    .filter(({ name }) => name === 'ispe')
    .map(({ content }) => content.readUInt32BE(4) * content.readUInt32BE(8));
  return {
    correction: { hdr, profile: hdr ? undefined : space ? iccProfile(space) : embedded, isPremultiplied },
    isMisreadBySharp: Boolean(hdr || space) || isPremultiplied,
    codedPixels: Math.max(0, ...areas),
    isSubsampled: !all.some(hasFullerColour),
  };
}

/** Reads the chroma format in a codec's configuration. */
function hasFullerColour({ name, content }: Box): boolean {
  if (name === 'av1C') return ((content[2] ?? 0) & 0b100) === 0;
  return name === 'hvcC' && ((content[16] ?? 3) & 0b11) > 1;
}

const find = (boxes: Box[], name: string): Buffer | undefined => boxes.find((box) => box.name === name)?.content;

function boxesIn(bytes: Buffer | undefined): Box[] {
  const boxes: Box[] = [];
  for (let at = 0; bytes && at + 8 <= bytes.length && boxes.length < MAX_BOXES; ) {
    const declared = bytes.readUInt32BE(at);
    const isLarge = declared === 1 && at + 16 <= bytes.length;
    const length = isLarge ? Number(bytes.readBigUInt64BE(at + 8)) : declared || bytes.length;
    const content = bytes.subarray(at + (isLarge ? 16 : 8), at + length);
    boxes.push({ name: bytes.toString('latin1', at + 4, at + 8), content });
    at += Math.max(8, length);
  }
  return boxes;
}

/** The first item that this one refers to, for each kind of reference. */
function referencesFrom(id: number, iref: Buffer | undefined): Map<string, number> {
  const idLength = iref?.[0] === 0 ? 2 : 4;
  return new Map(
    boxesIn(iref?.subarray(4))
      .filter(({ content }) => content.length >= idLength * 2 + 2 && content.readUIntBE(0, idLength) === id)
      .map(({ name, content }) => [name, content.readUIntBE(idLength + 2, idLength)]),
  );
}

/** Counted from 1. The top bit of each says whether the property is essential. */
function propertyIndexes(id: number | undefined, ipma: Buffer | undefined): number[] {
  if (!ipma) return [];
  const [idLength, indexLength] = [ipma[0] === 0 ? 2 : 4, ipma.readUInt8(3) & 1 ? 2 : 1];
  for (let at = 8; at + idLength < ipma.length; ) {
    const [length, start] = [ipma.readUInt8(at + idLength), at + idLength + 1];
    if (ipma.readUIntBE(at, idLength) === id) {
      const indexAt = (nth: number): number => ipma.readUIntBE(start + nth * indexLength, indexLength);
      return Array.from({ length }, (_, nth) => indexAt(nth) % 2 ** (indexLength * 8 - 1));
    }
    at = start + length * indexLength;
  }
  return [];
}
