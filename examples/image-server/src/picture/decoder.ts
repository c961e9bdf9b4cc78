import { DeferralError, type TaskContext } from '@deferral/core';
import { HttpError } from '@deferral/koa';
import sharp, { type Sharp } from 'sharp';
import { inject, injectable } from 'tsyringe';
import { SETTINGS, type Settings } from '../settings/settings';
import { memoryToDecode } from './decode-memory';
import { detectType } from './detect-type';
import type { Picture, Size } from './picture';
import { readHeader } from './read-header';
import { halvingsFor, type Reduction, reduce } from './reduction';
import { Transcoder } from './transcode/transcoder';

/** A sharp pipeline that starts with upright pixels of this size. */
export interface Source extends Size {
  readonly image: Sharp;
}

const SUPPORTED = 'JPEG, PNG, WebP, AVIF, GIF, TIFF, SVG, HEIC or BMP';
/** The reduction that comes of checking an upload serves outputs up to this long. */
const USUAL_SIDE = 640;

// libvips would keep recent operations, and their inputs with them, outside every bound set here.
sharp.cache(false);
// One thread for each image: the executor decides how many run at once.
sharp.concurrency(1);

/** Turns the bytes of any supported type into a sharp pipeline. */
@injectable()
export class Decoder {
  constructor(
    @inject(SETTINGS) private readonly settings: Settings,
    @inject(Transcoder) private readonly transcoder: Transcoder,
  ) {}

  /** What the header says, and the bytes of memory that decoding takes. Rejects with 415 or 422, naming the cause. */
  async examine(bytes: Buffer): Promise<{ picture: Picture; memory: number }> {
    const type = detectType(bytes);
    if (!type) {
      const message = bytes.length === 0 ? 'The file is empty' : `The file is not a ${SUPPORTED} image`;
      throw new HttpError(415, message, { code: 'UNSUPPORTED_IMAGE' });
    }
    try {
      const picture = await readHeader(bytes, type);
      this.#checkSize(picture);
      return { picture, memory: await this.memoryFor(bytes, picture) };
    } catch (error) {
      throw explainFailure(error, `The ${type.toUpperCase()} file cannot be decoded`);
    }
  }

  /** The bytes of memory that decoding this file takes. */
  async memoryFor(_bytes: Buffer, picture: Picture): Promise<number> {
    return memoryToDecode(picture);
  }

  /** Decodes every pixel. Rejects with 415 or 422, naming the cause, unless the bytes are a whole picture. */
  async inspect(bytes: Buffer, task: TaskContext): Promise<{ picture: Picture; reduction: Reduction }> {
    const { picture } = await this.examine(bytes);
    const { type } = picture;
    try {
      const { image } = await this.open(bytes, picture, picture.frames, task);
      const halvings = halvingsFor(USUAL_SIDE / Math.max(picture.width, picture.height * picture.frames));
      // A gamma of 1 changes no pixel, but keeps the decoder from shrinking on load, which can skip the last rows.
      const reduction = await reduce(image.gamma(1), picture, halvings);
      return { picture: { ...picture, hasAlpha: reduction.raw.channels === 4 }, reduction };
    } catch (error) {
      throw explainFailure(error, `The ${type.toUpperCase()} file cannot be decoded`);
    }
  }

  /** `frames` is how many frames of an animation to read. */
  async open(bytes: Buffer, picture: Picture, frames: number, task: TaskContext): Promise<Source> {
    const image = sharp(await this.transcoder.readable(bytes, picture.type, task), {
      autoOrient: picture.frames === 1,
      animated: frames > 1,
      // The default refuses harmless oddities, such as the unknown tags of a GeoTIFF. A cut GIF only warns.
      failOn: picture.type === 'gif' ? 'warning' : 'error',
      limitInputPixels: false,
    });
    return { image: untilDeadline(image, task), width: picture.width, height: picture.height };
  }

  #checkSize({ width, height, frames }: Picture): void {
    const { maxMegapixels } = this.settings;
    if (width * height * frames <= maxMegapixels * 1e6) return;
    const size = `${width} × ${height}${frames > 1 ? ` in ${frames} frames` : ''}`;
    const message = `The image is ${size}, which is over the limit of ${maxMegapixels} megapixels`;
    throw new HttpError(422, message, { code: 'TOO_MANY_PIXELS' });
  }
}

/** sharp takes no signal, but it can be told when to give up. */
export function untilDeadline(image: Sharp, { signal, deadline }: TaskContext): Sharp {
  signal.throwIfAborted();
  return deadline === undefined
    ? image
    : image.timeout({ seconds: Math.max(1, Math.ceil((deadline - Date.now()) / 1000)) });
}

/** A codec's failure as a 422. Timeouts, refusals and other errors with a status of their own pass unchanged. */
export function explainFailure(error: unknown, summary: string): unknown {
  if (error instanceof DeferralError) return error;
  const [cause] = (error as Error).message.trim().split('\n');
  return new HttpError(422, `${summary}: ${cause}`, { code: 'UNDECODABLE_IMAGE', cause: error });
}
