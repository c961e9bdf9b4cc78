import sharp, { type Metadata } from 'sharp';
import { memoryToDraw, memoryToRead } from './decode-memory';
import { detectType } from './detect-type';
import { bmpHeader } from './format/bmp';
import { asStillAvif, heifFacts } from './format/heif';
import { samplesPerPixel } from './format/jpeg';
import { tiffFields } from './format/tiff';
import type { Picture, PictureType } from './picture';
import { takeEmbedded } from './svg/embedded';
import { outlineOf } from './svg/outline';
import { svgText } from './svg/text';
import { BROWSER_DEFAULT } from './svg/viewport';

/** How deep drawings may lie inside drawings. */
const MAX_NESTING = 3;
const BYTES_PER_SAMPLE: Partial<Record<Metadata['depth'], number>> = { uchar: 1, char: 1, ushort: 2, short: 2 };

export interface Header {
  readonly picture: Picture;
  /** What is really decoded: every frame, all that a crop or a tile hides, and of a drawing only what it embeds. */
  readonly pixels: number;
  /** The bytes that decoding takes at its peak, beyond the file itself. */
  readonly memory: number;
  /** Of a drawing: how many canvases it may need at once. */
  readonly layers: number;
}

/** What shows of a file with no pixel decoded. A multi-page TIFF or HEIF counts as its main page. */
export async function readHeader(bytes: Buffer, type: PictureType, nesting = 0): Promise<Header> {
  if (type === 'svg') return readSvgHeader(bytes, nesting);
  if (type === 'bmp') return readBmpHeader(bytes);
  const heif = type === 'avif' || type === 'heic' ? heifFacts(bytes) : undefined;
  const header = await sharp(heif ? asStillAvif(bytes) : bytes, { limitInputPixels: false }).metadata();
  const frames = type === 'gif' || type === 'webp' ? (header.pages ?? 1) : 1;
  // As in browsers, an animation is not turned.
  const { width, height } = frames > 1 ? header : header.autoOrient;
  const block = type === 'tiff' ? tiffBlock(bytes) : (heif?.codedPixels ?? 0);
  const memory = memoryToRead({
    type,
    width: header.width,
    height: header.height,
    frames,
    block,
    fileSize: bytes.length,
    pixelSize: header.channels * (BYTES_PER_SAMPLE[header.depth] ?? 4),
    heldSamples: header.isProgressive ? (type === 'jpeg' ? samplesPerPixel(bytes) : header.channels) : 0,
    isTranscoded: type === 'heic' || heif?.isMisreadBySharp === true,
  });
  const picture = { type, width, height, frames, hasAlpha: header.hasAlpha };
  return { picture, pixels: Math.max(width * height * frames, block), memory, layers: 0 };
}

/** The pixels that are decoded at once: a strip, or a row of tiles, which may reach far beyond the picture. */
function tiffBlock(bytes: Buffer): number {
  const { width = 0, height = 0, rowsPerStrip = height, tileWidth, tileHeight } = tiffFields(bytes);
  return tileWidth && tileHeight ? Math.max(width, tileWidth) * tileHeight : width * Math.min(height, rowsPerStrip);
}

/** Only the pixels of a BMP can tell whether it has alpha. */
function readBmpHeader(bytes: Buffer): Header {
  const { width, height } = bmpHeader(bytes);
  const picture = { type: 'bmp', width, height, frames: 1, hasAlpha: false } as const;
  const layout = { ...picture, block: 0, fileSize: bytes.length, pixelSize: 4, heldSamples: 0, isTranscoded: true };
  return { picture, pixels: width * height, memory: memoryToRead(layout), layers: 0 };
}

async function readSvgHeader(bytes: Buffer, nesting: number): Promise<Header> {
  if (nesting > MAX_NESTING) throw new Error(`it has drawings inside drawings over ${MAX_NESTING} deep`);
  const { text, files } = takeEmbedded(svgText(bytes));
  const { size = BROWSER_DEFAULT, elements, layers } = outlineOf(text);
  const inner: Header[] = [];
  for (const file of files) {
    const type = detectType(file);
    if (type) inner.push(await readHeader(file, type, nesting + 1));
  }
  const sum = (part: (header: Header) => number): number => inner.reduce((total, header) => total + part(header), 0);
  const pixels = sum((header) => header.pixels);
  const jpegPixels = sum((header) => (header.picture.type === 'jpeg' ? header.pixels : 0));
  // Pictures are converted one at a time, but every drawing is held to the end.
  const isDrawing = ({ picture }: Header): boolean => picture.type === 'svg';
  const memory =
    memoryToDraw({
      fileSize: bytes.length,
      markup: text.length,
      elements,
      jpegPixels,
      otherPixels: pixels - jpegPixels,
    }) +
    sum((header) => (isDrawing(header) ? header.memory : 0)) +
    Math.max(0, ...inner.map((header) => (isDrawing(header) ? 0 : header.memory)));
  return {
    picture: { type: 'svg', width: size.width, height: size.height, frames: 1, hasAlpha: true },
    pixels,
    memory,
    layers: layers + Math.max(0, ...inner.map((header) => header.layers)),
  };
}
