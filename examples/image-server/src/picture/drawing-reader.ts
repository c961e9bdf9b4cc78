import { DeferralError, type TaskContext } from '@deferral/core';
import sharp from 'sharp';
import type { Job } from '../runtime/workshop';
import { memoryToEmbed, memoryToPaint, memoryToParse, memoryToScan } from './decode-memory';
import { detectType, SUPPORTED_TYPES } from './detect-type';
import type { Picture, PictureType, Size } from './picture';
import { untilDeadline } from './pipeline';
import type { RasterReader } from './raster-reader';
import { type Header, readHeader } from './read-header';
import { halved, type Reduction, reduce, type Source, usualHalvings } from './reduction';
import { rootTag, startTag } from './svg/document';
import { refusalFor } from './svg/gaps';
import { SAMPLE_WIDTH, type Stretch } from './svg/lettering';
import type { Surfaces } from './svg/surfaces';
import { plainSvg } from './svg/text';
import { BROWSER_DEFAULT, DENSITY, DENSITY_SCALE, whole } from './svg/viewport';
import type { Transcoder } from './transcoder';

/** How deep drawings may lie inside drawings. */
const MAX_NESTING = 3;
/** How far from its own width a line may be for wider spacing to pass for wider letters. */
const MAX_SCALING = 0.25;
const JPEG_END = 0xffd9;
/** A guess for a stored drawing that only librsvg can read. */
const UNKNOWN_SURFACES: Surfaces = { canvases: 8, tilePixels: 0, imagePixels: 0 };

interface DrawingHeader extends Header {
  /** The part of `memory` that goes to holding the pixels of embedded pictures. */
  readonly pictureMemory: number;
}

interface Reading {
  readonly task: TaskContext;
  /** An upload is refused for any flaw. A stored original was accepted once, and is shown as well as it can be. */
  readonly isUpload: boolean;
  /** The share of their pixels that embedded pictures keep. */
  readonly share: number;
}

interface Prepared {
  readonly file: Buffer;
  readonly isSized: boolean;
  readonly surfaces: Surfaces;
}

const dataUrl = (type: string, file: Buffer): string => `data:image/${type};base64,${file.toString('base64')}`;

const usualSize = (size: Size): Size => halved(size, usualHalvings({ ...size, frames: 1 }));

/**
 * Reads SVG. librsvg draws it, once it has been rewritten to come out as in a browser. Each step shows what the next
 * one takes, and asks the job for that memory: scanning, then parsing, then painting.
 */
export class DrawingReader {
  constructor(
    private readonly transcoder: Transcoder,
    private readonly rasters: RasterReader,
    /** The most memory that a job can have. */
    private readonly memoryLimit: number,
  ) {}

  header(bytes: Buffer, job: Job): Promise<Header> {
    job.needMore(memoryToScan(bytes.length));
    return this.#scan(bytes, job.task, 0);
  }

  /** Draws an upload, and throws if something would be left out. A drawing with no size gets that of its shapes. */
  async inspect(bytes: Buffer, picture: Picture, job: Job): Promise<{ size: Size; reduction: Reduction }> {
    const { file, isSized, surfaces } = await this.#prepare(bytes, { task: job.task, isUpload: true, share: 1 });
    job.needMore(memoryToPaint(surfaces, picture, usualSize(picture)));
    const source = await openFile(file, DENSITY, job.task);
    const { width, height } = isSized ? picture : whole(source.width / DENSITY_SCALE, source.height / DENSITY_SCALE);
    if (!isSized) job.needMore(memoryToPaint(surfaces, { width, height }, usualSize({ width, height })));
    const halvings = usualHalvings({ width, height, frames: 1 });
    return { size: { width, height }, reduction: await reduce({ ...source, width, height }, halvings) };
  }

  /** The job has the memory for scanning already. */
  async open(bytes: Buffer, picture: Picture, drawn: Size, job: Job): Promise<Source> {
    const { task } = job;
    try {
      const { memory, pictureMemory } = await this.#scan(bytes, task, 0);
      // Pictures that can never fit were accepted by an earlier release, or under a larger budget.
      const share = memory > this.memoryLimit ? Math.min(1, this.memoryLimit / 4 / pictureMemory) : 1;
      job.needMore(memory - memoryToScan(bytes.length) - pictureMemory * (1 - share));
      const { file, surfaces } = await this.#prepare(bytes, { task, isUpload: false, share });
      job.needMore(memoryToPaint(surfaces, picture, drawn));
      return await openFile(file, DENSITY, task);
    } catch (error) {
      if (error instanceof DeferralError) throw error;
      // An earlier release accepted it, and left it all to librsvg.
      job.needMore(memoryToPaint(UNKNOWN_SURFACES, picture, drawn));
      return openFile(plainSvg(bytes), DENSITY / DENSITY_SCALE, task);
    }
  }

  async #scan(bytes: Buffer, task: TaskContext, nesting: number): Promise<DrawingHeader> {
    if (nesting > MAX_NESTING) throw new Error(`it has drawings inside drawings over ${MAX_NESTING} deep`);
    const outline = await this.transcoder.outlineSvg(bytes, task);
    let [pixels, pictureMemory, decoding] = [0, 0, 0];
    let markupMemory = memoryToScan(bytes.length) + memoryToParse(outline);
    for (const file of outline.files) {
      const type = detectType(file);
      if (type === 'svg') {
        const inner = await this.#scan(file, task, nesting + 1);
        pixels += inner.pixels;
        pictureMemory += inner.pictureMemory;
        // The thread is counted once.
        markupMemory += inner.memory - inner.pictureMemory - memoryToScan(0);
      } else if (type) {
        const inner = await readHeader(file, type);
        pixels += inner.pixels;
        pictureMemory += inner.pixels * memoryToEmbed(type);
        // Pictures are converted one at a time.
        decoding = Math.max(decoding, inner.memory);
      }
    }
    const { width, height } = outline.size ?? BROWSER_DEFAULT;
    const picture = { type: 'svg', width, height, frames: 1, hasAlpha: true } as const;
    return { picture, pixels, memory: markupMemory + pictureMemory + decoding, pictureMemory };
  }

  async #prepare(bytes: Buffer, reading: Reading): Promise<Prepared> {
    const { pieces, gap, isSized, surfaces } = await this.transcoder.rewriteSvg(bytes, reading.task);
    if (gap && reading.isUpload) throw refusalFor(gap);
    const parts: Buffer[] = [];
    /** The most that an embedded drawing paints on, as a multiple of its area. */
    let innerCanvases = 0;
    for (const piece of pieces) {
      if (!('file' in piece)) {
        parts.push(
          'markup' in piece ? piece.markup : Buffer.from((await spacingOf(piece.stretch, reading)).toFixed(4)),
        );
        continue;
      }
      const { url, canvases } = await this.#embed(piece.file, reading);
      parts.push(Buffer.from(url, 'latin1'));
      innerCanvases = Math.max(innerCanvases, canvases);
    }
    const tilePixels = surfaces.tilePixels + (innerCanvases && surfaces.imagePixels * innerCanvases);
    return { file: Buffer.concat(parts), isSized, surfaces: { ...surfaces, tilePixels } };
  }

  async #embed(bytes: Buffer, reading: Reading): Promise<{ url: string; canvases: number }> {
    const type = detectType(bytes);
    if (!type) throw new Error(`it embeds a file that is not a ${SUPPORTED_TYPES} image`);
    if (type !== 'svg') return this.#embedRaster(bytes, type, reading);
    const { size = BROWSER_DEFAULT } = await this.transcoder.outlineSvg(bytes, reading.task);
    const { file, surfaces } = await this.#prepare(bytes, reading);
    const canvases = 1 + surfaces.canvases + surfaces.tilePixels / (size.width * size.height);
    return { url: dataUrl('svg+xml', file), canvases };
  }

  /** librsvg reads only PNG and JPEG, and heeds neither a profile nor an orientation. */
  async #embedRaster(
    bytes: Buffer,
    type: Exclude<PictureType, 'svg'>,
    { task, isUpload, share }: Reading,
  ): Promise<{ url: string; canvases: number }> {
    const { picture } = await readHeader(bytes, type);
    if (isUpload) await this.rasters.inspect(bytes, picture, task);
    const { image, width, height } = await this.rasters.open(bytes, picture, 1, task);
    const { hasProfile, orientation = 1, space } = await image.metadata();
    const isPlain = share === 1 && !hasProfile && orientation === 1 && space !== 'cmyk';
    if (isPlain && (type === 'png' || (type === 'jpeg' && bytes.readUInt16BE(bytes.length - 2) === JPEG_END))) {
      return { url: dataUrl(type, bytes), canvases: 0 };
    }
    if (share < 1) image.resize({ ...whole(width * Math.sqrt(share), height * Math.sqrt(share)), fit: 'fill' });
    const url =
      type === 'jpeg'
        ? dataUrl(
            'jpeg',
            await image.jpeg({ quality: 95, chromaSubsampling: '4:4:4', optimiseCoding: false }).toBuffer(),
          )
        : dataUrl('png', await image.png({ compressionLevel: 1 }).toBuffer());
    return share < 1 ? { url: atSize(url, { width, height }), canvases: 2 } : { url, canvases: 0 };
  }
}

/** What goes between the letters of a line to give it its length, in the fonts of this machine. */
async function spacingOf({ sample, length, letters, scalesLetters }: Stretch, reading: Reading): Promise<number> {
  const { width } = await openFile(Buffer.from(sample), DENSITY / DENSITY_SCALE, reading.task);
  const lacking = 1 - width / SAMPLE_WIDTH;
  if (scalesLetters && reading.isUpload && Math.abs(lacking) > MAX_SCALING) {
    throw refusalFor({ what: 'textLength to stretch letters', remedy: 'text' });
  }
  return letters > 1 ? (length * lacking) / (letters - 1) : 0;
}

/** An `<image>` with no width and height takes those of its picture, so a reduced one has to keep them. */
function atSize(url: string, { width, height }: Size): string {
  const box = { width, height, preserveAspectRatio: 'none' };
  const root = rootTag({ ...box, viewBox: `0 0 ${width} ${height}` });
  return dataUrl('svg+xml', Buffer.from(`${root}${startTag('image', { ...box, href: url })}</image></svg>`));
}

async function openFile(file: Buffer, density: number, task: TaskContext): Promise<Source> {
  // The XML parser's own limits would refuse an embedded photo of 10 MB. Those that matter were applied in rewriting.
  const image = sharp(file, { density, unlimited: true, failOn: 'error', limitInputPixels: false });
  const { width, height } = await image.metadata();
  return { image: untilDeadline(image, task), width, height, paletteSize: undefined };
}
