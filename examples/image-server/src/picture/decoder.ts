import { HttpError } from '@deferral/koa';
import { inject, injectable } from 'tsyringe';
import { MemoryBudget } from '../runtime/memory-budget';
import type { Job } from '../runtime/workshop';
import { SETTINGS, type Settings } from '../settings/settings';
import { memoryToDecode, memoryToScan } from './decode-memory';
import { detectType, SUPPORTED_TYPES } from './detect-type';
import { DrawingReader } from './drawing-reader';
import type { Picture, PictureType, Size } from './picture';
import { explainFailure } from './pipeline';
import { RasterReader } from './raster-reader';
import { type Header, memoryByHeader, readHeader } from './read-header';
import { halved, type Reduction, type Source, usualHalvings } from './reduction';
import { Transcoder } from './transcoder';
import { UPLOAD_CHECKS } from './upload-checks';

export { explainFailure, untilDeadline } from './pipeline';
export type { Source } from './reduction';

const undecodable = (error: unknown, type: PictureType): unknown =>
  explainFailure(error, `The ${type.toUpperCase()} file cannot be decoded`);

/** Turns the bytes of any supported type into a sharp pipeline. */
@injectable()
export class Decoder {
  readonly #rasters: RasterReader;
  readonly #drawings: DrawingReader;

  constructor(
    @inject(SETTINGS) private readonly settings: Settings,
    @inject(Transcoder) transcoder: Transcoder,
    @inject(MemoryBudget) memory: MemoryBudget,
  ) {
    this.#rasters = new RasterReader(transcoder);
    this.#drawings = new DrawingReader(transcoder, this.#rasters, memory.largeLimit);
  }

  /** What the header says, and the bytes of memory that `inspect` starts with. Rejects with 415 or 422, naming the cause. */
  async examine(bytes: Buffer, job: Job): Promise<{ picture: Picture; memory: number }> {
    const type = detectType(bytes);
    if (!type) {
      const message = bytes.length === 0 ? 'The file is empty' : `The file is not a ${SUPPORTED_TYPES} image`;
      throw new HttpError(415, message, { code: 'UNSUPPORTED_IMAGE' });
    }
    try {
      UPLOAD_CHECKS[type]?.refuse?.(bytes);
      const header = await (type === 'svg' ? this.#drawings.header(bytes, job) : readHeader(bytes, type));
      this.#checkSize(header);
      const { picture } = header;
      const reduced = halved(picture, usualHalvings(picture));
      // The reduction is held twice while it is turned, and the pieces that the upload came in are not yet collected.
      const besides = reduced.width * reduced.height * picture.frames * 8 + bytes.length;
      return { picture, memory: header.memory + besides };
    } catch (error) {
      throw undecodable(error, type);
    }
  }

  /** The bytes of memory that `open` starts with. A drawing asks its job for more as it is read. */
  async memoryFor(bytes: Buffer, picture: Picture): Promise<number> {
    if (picture.type === 'svg') return memoryToScan(bytes.length);
    return memoryByHeader(bytes, picture.type).catch(() => memoryToDecode(picture));
  }

  /** Decodes every pixel of what `examine` found. Rejects with 422, naming the cause, unless it is whole. */
  async inspect(bytes: Buffer, picture: Picture, job: Job): Promise<{ picture: Picture; reduction: Reduction }> {
    try {
      const { size, reduction } =
        picture.type === 'svg'
          ? await this.#drawings.inspect(bytes, picture, job)
          : { size: picture, reduction: await this.#rasters.inspect(bytes, picture, job.task) };
      return { picture: { ...picture, ...size, hasAlpha: reduction.raw.channels === 4 }, reduction };
    } catch (error) {
      throw undecodable(error, picture.type);
    }
  }

  /** Opens a stored original, even one that would now be refused, for a resize to this size and so many frames. */
  open(bytes: Buffer, picture: Picture, target: Size & { frames: number }, job: Job): Promise<Source> {
    if (picture.type === 'svg') return this.#drawings.open(bytes, picture, target, job);
    return this.#rasters.open(bytes, picture, target.frames, job.task);
  }

  #checkSize({ picture: { type, width, height, frames }, pixels }: Header): void {
    const { maxMegapixels } = this.settings;
    if (pixels <= maxMegapixels * 1e6) return;
    const megapixels = `${Number((pixels / 1e6).toPrecision(3))} megapixels`;
    let size = `is ${width} × ${height}${frames > 1 ? ` in ${frames} frames` : ''}`;
    if (type === 'svg') size = `embeds pictures of ${megapixels}`;
    else if (pixels > width * height * frames) size += `, but is stored as ${megapixels}`;
    const message = `The image ${size}, which is over the limit of ${maxMegapixels} megapixels`;
    throw new HttpError(422, message, { code: 'TOO_MANY_PIXELS' });
  }
}
