import { promisify } from 'node:util';
import { crc32, deflate, deflateSync } from 'node:zlib';
import { type CodePoints, type ColourSpace, colourSpaceOf, isHdr, powerCurve, srgbCurve } from '../colour/colour-space';
import { iccProfile } from '../colour/icc-profile';
import { conversion, type Primaries, SRGB } from '../colour/primaries';

const [DEPTH_AT, COLOUR_TYPE_AT, HEADER_END] = [24, 25, 33];
const [HAS_COLOUR, PALETTE] = [2, 3];
/** With the least length of each. */
const COLOUR_CHUNKS = { PLTE: 3, cICP: 4, iCCP: 1, sRGB: 1, gAMA: 4, cHRM: 32 };
/** Real files have a handful before their pixels. */
const MAX_CHUNKS = 10_000;
/** How far a gamma or primaries may be from those of sRGB, and still mean it. */
const TOLERANCE = { gamma: 0.05, primaries: 0.01 };

type Chunks = Partial<Record<keyof typeof COLOUR_CHUNKS, Buffer>>;

/** Greys of under 8 bits count: they too are a few values, which resizing turns into many. */
export function pngPaletteSize(file: Buffer): number | undefined {
  const depth = file.readUInt8(DEPTH_AT);
  if (file.readUInt8(COLOUR_TYPE_AT) !== PALETTE) return depth < 8 ? 2 ** depth : undefined;
  return Math.min(2 ** depth, (colourChunks(file).PLTE?.length ?? Infinity) / 3);
}

/** What sharp has to convert the file to first. It ignores a profile of 16-bit grey. */
export function pngWorkingSpace(file: Buffer): 'b-w' | undefined {
  const isDeepGrey = file.readUInt8(DEPTH_AT) === 16 && !(file.readUInt8(COLOUR_TYPE_AT) & HAS_COLOUR);
  return isDeepGrey && colourChunks(file).iCCP ? 'b-w' : undefined;
}

export function checkPng(file: Buffer): void {
  const { cICP } = colourChunks(file);
  if (cICP && isHdr(codePointsIn(cICP))) throw new Error('HDR is not supported in PNG; save it as AVIF, or in sRGB');
}

/** sharp heeds only a profile. This gives the file one, if it names its colours in another way. */
export function withPngProfile(file: Buffer): Buffer {
  const space = declaredSpace(colourChunks(file));
  if (!space) return file;
  const profile = iccProfile(space, file.readUInt8(COLOUR_TYPE_AT) & HAS_COLOUR ? 'RGB' : 'GRAY');
  const iCCP = chunk('iCCP', Buffer.concat([Buffer.from('declared\0\0'), deflateSync(profile)]));
  return Buffer.concat([file.subarray(0, HEADER_END), iCCP, file.subarray(HEADER_END)]);
}

/** A file with exactly this palette, given as RGBA. sharp writes none but those that it has chosen itself. */
export async function indexedPng(
  rows: Uint8Array,
  form: Record<'width' | 'height' | 'depth', number>,
  palette: Buffer,
): Promise<Buffer> {
  const header = Buffer.from([...Array(8).fill(0), form.depth, PALETTE, 0, 0, 0]);
  header.writeUInt32BE(form.height, header.writeUInt32BE(form.width));
  const [colours, alphas] = [palette.filter((_, at) => at % 4 < 3), palette.filter((_, at) => at % 4 === 3)];
  return Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    chunk('IHDR', header),
    chunk('PLTE', colours),
    ...(alphas.some((alpha) => alpha < 255) ? [chunk('tRNS', alphas)] : []),
    chunk('IDAT', await promisify(deflate)(rows)),
    chunk('IEND', Buffer.alloc(0)),
  ]);
}

function chunk(name: string, content: Uint8Array): Buffer {
  const whole = Buffer.concat([Buffer.from(`size${name}`), content], content.length + 12);
  whole.writeUInt32BE(content.length);
  whole.writeUInt32BE(crc32(whole.subarray(4, -4)), whole.length - 4);
  return whole;
}

function colourChunks(file: Buffer): Chunks {
  const chunks: Chunks = {};
  for (let at = HEADER_END, count = 0; at + 8 < file.length && count < MAX_CHUNKS; count++) {
    const name = file.toString('latin1', at + 4, at + 8) as keyof Chunks | 'IDAT';
    if (name === 'IDAT') break;
    const content = file.subarray(at + 8, at + 8 + file.readUInt32BE(at));
    if (content.length >= COLOUR_CHUNKS[name]) chunks[name] ??= content;
    at += content.length + 12;
  }
  return chunks;
}

const codePointsIn = (chunk: Buffer): CodePoints => ({ primaries: chunk.readUInt8(0), transfer: chunk.readUInt8(1) });

/** Undefined if the file is in sRGB, or has a profile. */
function declaredSpace({ cICP, iCCP, sRGB, gAMA, cHRM }: Chunks): ColourSpace | undefined {
  if (iCCP) return undefined;
  if (cICP) return isHdr(codePointsIn(cICP)) ? undefined : colourSpaceOf(codePointsIn(cICP));
  const gamma = (gAMA?.readUInt32BE(0) ?? 0) / 1e5;
  if (sRGB || gamma === 0) return undefined;
  const primaries = cHRM && unusualPrimaries(cHRM);
  const isUsualGamma = Math.abs(gamma * 2.2 - 1) < TOLERANCE.gamma;
  if (isUsualGamma && !primaries) return undefined;
  return { primaries: primaries ?? SRGB, curve: isUsualGamma ? srgbCurve : powerCurve(1 / gamma) };
}

/** Undefined for those of sRGB, and for nonsense. */
function unusualPrimaries(chunk: Buffer): Primaries | undefined {
  const point = (at: number): [number, number] => [chunk.readUInt32BE(at) / 1e5, chunk.readUInt32BE(at + 4) / 1e5];
  const primaries = { white: point(0), red: point(8), green: point(16), blue: point(24) };
  const offIdentity = conversion(primaries, SRGB).flatMap((row, y) => row.map((value, x) => value - Number(x === y)));
  const distance = Math.max(...offIdentity.map(Math.abs));
  return distance > TOLERANCE.primaries && distance < 10 ? primaries : undefined;
}
