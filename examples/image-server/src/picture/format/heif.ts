import { type CodePoints, colourSpaceOf, isHdr } from '../colour/colour-space';
import { iccProfile } from '../colour/icc-profile';
import type { Hdr } from '../colour/tone-map';

/** Real files have one or two for each tile. */
const MAX_BOXES = 20_000;
/** The properties that crop, turn and mirror an image. */
const TRANSFORM = /^(clap|irot|imir)$/;
/** Marks a property that a reader must not ignore. */
const ESSENTIAL = 0x8000;

interface Box {
  readonly name: string;
  readonly content: Buffer;
}

interface Items {
  /** The content of the box that describes them, as a view of the file. */
  readonly metaBox: Buffer;
  readonly primaryId: number;
  /** Each with only the first item that it refers to. */
  readonly references: { name: string; from: number; to: number }[];
  /** The properties of every item. */
  readonly all: Box[];
  /** The places in `all` of each item's properties, counted from 1, and perhaps marked as essential. */
  readonly associations: Map<number, number[]>;
}

/** What has to be done to decoded pixels to make them sRGB with straight alpha. */
export interface Correction {
  readonly profile?: Buffer | undefined;
  readonly hdr?: Hdr | undefined;
  readonly isPremultiplied?: boolean | undefined;
  /** Black is 16 and white is 235. libheif widens that for colour, but not for grey. */
  readonly isLimitedGrey?: boolean | undefined;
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

/**
 * Older encoders turn the colours and say nothing of the alpha plane. Browsers then turn both, and libheif only one.
 * The mended description goes at the end, so that no offset in the file moves.
 */
export function withAlphaAligned(file: Buffer): Buffer {
  const { metaBox, primaryId, references, all, associations } = itemsIn(file);
  const transformsOf = (id: number): number[] =>
    (associations.get(id) ?? []).filter((index) => TRANSFORM.test(all[(index % ESSENTIAL) - 1]?.name ?? ''));
  const transforms = transformsOf(primaryId);
  const planes = references.filter(
    ({ name, from, to }) => name === 'auxl' && to === primaryId && transformsOf(from).length === 0,
  );
  if (transforms.length === 0 || planes.length === 0) return file;
  for (const { from } of planes) associations.get(from)?.push(...transforms);

  // Version 1 with flag 1 has ids of four bytes, and indexes of two.
  const entries = [...associations].map(([id, indexes]) => {
    const entry = Buffer.alloc(5 + indexes.length * 2);
    entry.writeUInt8(indexes.length, entry.writeUInt32BE(id));
    for (const [nth, index] of indexes.entries()) entry.writeUInt16BE(index, 5 + nth * 2);
    return entry;
  });
  const head = Buffer.from([1, 0, 0, 1, 0, 0, entries.length >> 8, entries.length]);
  const copy = ({ name, content }: Box): Buffer => box(name, content);
  const properties = box('iprp', box('ipco', ...all.map(copy)), box('ipma', head, ...entries));
  const meta = boxesIn(metaBox.subarray(4)).map((part) => (part.name === 'iprp' ? properties : copy(part)));
  const mended = Buffer.concat([file, box('meta', metaBox.subarray(0, 4), ...meta)]);
  mended.write('free', metaBox.byteOffset - file.byteOffset - 4);
  return mended;
}

export function heifFacts(file: Buffer): HeifFacts {
  const { primaryId, references, all, associations } = itemsIn(file);
  const referred = (name: string): number | undefined =>
    references.find((reference) => reference.name === name && reference.from === primaryId)?.to;
  // A grid may leave it to its tiles to name the colours.
  const own = [primaryId, referred('dimg') ?? Number.NaN]
    .flatMap((id) => associations.get(id) ?? [])
    .flatMap((index) => all[(index % ESSENTIAL) - 1] ?? []);

  const colour = (...kinds: string[]): Buffer | undefined =>
    own.find(({ name, content }) => name === 'colr' && kinds.includes(content.toString('latin1', 0, 4)))?.content;
  const embedded = colour('prof', 'rICC')?.subarray(4);
  const nclx = colour('nclx');
  const codes: CodePoints = { primaries: nclx?.readUInt16BE(4) ?? 1, transfer: nclx?.readUInt16BE(6) ?? 13 };
  const hdr = isHdr(codes) ? { ...codes, peak: find(own, 'clli')?.readUInt16BE(0) } : undefined;
  const space = hdr || embedded ? undefined : colourSpaceOf(codes);
  const isPremultiplied = referred('prem') !== undefined;
  const isLimitedGrey = own.some(isGrey) && (nclx?.[10] ?? 0x80) < 0x80;
  const areas = all
    .filter(({ name }) => name === 'ispe')
    .map(({ content }) => content.readUInt32BE(4) * content.readUInt32BE(8));
  return {
    correction: {
      hdr,
      profile: hdr ? undefined : space ? iccProfile(space) : embedded,
      isPremultiplied,
      isLimitedGrey,
    },
    isMisreadBySharp: Boolean(hdr || space) || isPremultiplied || isLimitedGrey,
    codedPixels: Math.max(0, ...areas),
    isSubsampled: !all.some(hasFullerColour),
  };
}

/** Reads the chroma format in a codec's configuration. */
function hasFullerColour({ name, content }: Box): boolean {
  if (name === 'av1C') return ((content[2] ?? 0) & 0b100) === 0;
  return name === 'hvcC' && ((content[16] ?? 3) & 0b11) > 1;
}

const isGrey = ({ name, content }: Box): boolean => name === 'av1C' && ((content[2] ?? 0) & 0b10000) > 0;

function itemsIn(file: Buffer): Items {
  const metaBox = find(boxesIn(file), 'meta');
  const meta = boxesIn(metaBox?.subarray(4));
  const primary = find(meta, 'pitm');
  if (!metaBox || !primary) throw new Error('it holds no still picture, or is cut short');
  const properties = boxesIn(find(meta, 'iprp'));
  return {
    metaBox,
    primaryId: primary.readUIntBE(4, primary[0] === 0 ? 2 : 4),
    references: referencesIn(find(meta, 'iref')),
    all: boxesIn(find(properties, 'ipco')),
    associations: associationsIn(find(properties, 'ipma')),
  };
}

const box = (name: string, ...parts: Buffer[]): Buffer => {
  const whole = Buffer.concat([Buffer.from(`size${name}`, 'latin1'), ...parts]);
  whole.writeUInt32BE(whole.length);
  return whole;
};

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

function referencesIn(iref: Buffer | undefined): Items['references'] {
  const idLength = iref?.[0] === 0 ? 2 : 4;
  return boxesIn(iref?.subarray(4))
    .filter(({ content }) => content.length >= idLength * 2 + 2)
    .map(({ name, content }) => ({
      name,
      from: content.readUIntBE(0, idLength),
      to: content.readUIntBE(idLength + 2, idLength),
    }));
}

function associationsIn(ipma: Buffer | undefined): Items['associations'] {
  const associations: Items['associations'] = new Map();
  if (!ipma) return associations;
  const [idLength, indexLength] = [ipma[0] === 0 ? 2 : 4, ipma.readUInt8(3) & 1 ? 2 : 1];
  const widened = (index: number): number => (indexLength === 1 && index >= 0x80 ? index - 0x80 + ESSENTIAL : index);
  for (let at = 8, count = 0; at + idLength < ipma.length && count < MAX_BOXES; count++) {
    const [length, start] = [ipma.readUInt8(at + idLength), at + idLength + 1];
    const indexAt = (_: unknown, nth: number): number =>
      widened(ipma.readUIntBE(start + nth * indexLength, indexLength));
    associations.set(ipma.readUIntBE(at, idLength), Array.from({ length }, indexAt));
    at = start + length * indexLength;
    count += length;
  }
  return associations;
}
