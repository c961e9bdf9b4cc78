import { DeferralError, type TaskContext } from '@deferral/core';
import sharp from 'sharp';
import { detectType, SUPPORTED_TYPES } from './detect-type';
import type { Picture, Size } from './picture';
import { untilDeadline } from './pipeline';
import type { RasterReader } from './raster-reader';
import { readHeader } from './read-header';
import { type Reduction, reduce, type Source, usualHalvings } from './reduction';
import { restoreEmbedded, takeEmbedded } from './svg/embedded';
import { plainSvg, svgText } from './svg/text';
import { DENSITY, DENSITY_SCALE, whole } from './svg/viewport';
import type { Transcoder } from './transcoder';

/** An upload is refused for any flaw. A stored original was accepted once, and is shown as well as it can be. */
type Occasion = 'upload' | 'stored';

const JPEG_END = 0xffd9;

const dataUrl = (type: string, file: Buffer): string => `data:image/${type};base64,${file.toString('base64')}`;

/** Reads SVG. librsvg draws it, once it has been rewritten to come out as in a browser. */
export class DrawingReader {
  constructor(
    private readonly transcoder: Transcoder,
    private readonly rasters: RasterReader,
  ) {}

  /** Draws an upload, and throws if something would be left out. A drawing with no size gets that of its shapes. */
  async inspect(bytes: Buffer, picture: Picture, task: TaskContext): Promise<{ size: Size; reduction: Reduction }> {
    const { file, isSized } = await this.#rewrite(bytes, 'upload', task);
    const source = await openFile(file, DENSITY, task);
    const { width, height } = isSized ? picture : whole(source.width / DENSITY_SCALE, source.height / DENSITY_SCALE);
    const halvings = usualHalvings({ width, height, frames: 1 });
    return { size: { width, height }, reduction: await reduce({ ...source, width, height }, halvings) };
  }

  async open(bytes: Buffer, task: TaskContext): Promise<Source> {
    try {
      return await openFile((await this.#rewrite(bytes, 'stored', task)).file, DENSITY, task);
    } catch (error) {
      if (error instanceof DeferralError) throw error;
      // An earlier release accepted it, and left it all to librsvg.
      return openFile(plainSvg(bytes), DENSITY / DENSITY_SCALE, task);
    }
  }

  async #rewrite(bytes: Buffer, occasion: Occasion, task: TaskContext): Promise<{ file: Buffer; isSized: boolean }> {
    const { text: markup, files } = takeEmbedded(svgText(bytes));
    const { text, gap, isSized } = await this.transcoder.rewriteSvg(markup, task);
    if (gap && occasion === 'upload') throw new Error(`it uses ${gap}, which this server cannot draw`);
    return { file: await restoreEmbedded({ text, files }, (file) => this.#embed(file, occasion, task)), isSized };
  }

  /** librsvg reads only PNG, JPEG and SVG, and heeds neither a profile nor an orientation. */
  async #embed(bytes: Buffer, occasion: Occasion, task: TaskContext): Promise<string> {
    const type = detectType(bytes);
    if (!type) throw new Error(`it embeds a file that is not a ${SUPPORTED_TYPES} image`);
    if (type === 'svg') return dataUrl('svg+xml', (await this.#rewrite(bytes, occasion, task)).file);

    const { picture } = await readHeader(bytes, type);
    if (occasion === 'upload') await this.rasters.inspect(bytes, picture, task);
    const { image } = await this.rasters.open(bytes, picture, 1, task);
    const { hasProfile, orientation = 1, space } = await image.metadata();
    const isPlain = !hasProfile && orientation === 1 && space !== 'cmyk';
    if (isPlain && (type === 'png' || (type === 'jpeg' && bytes.readUInt16BE(bytes.length - 2) === JPEG_END))) {
      return dataUrl(type, bytes);
    }
    return type === 'jpeg'
      ? dataUrl('jpeg', await image.jpeg({ quality: 95, chromaSubsampling: '4:4:4', optimiseCoding: false }).toBuffer())
      : dataUrl('png', await image.png({ compressionLevel: 1 }).toBuffer());
  }
}

async function openFile(file: Buffer, density: number, task: TaskContext): Promise<Source> {
  // The XML parser's own limits would refuse an embedded photo of 10 MB. Those that matter were applied in rewriting.
  const image = sharp(file, { density, unlimited: true, failOn: 'error', limitInputPixels: false });
  const { width, height } = await image.metadata();
  return { image: untilDeadline(image, task), width, height, paletteSize: undefined };
}
