import { portable, type TaskContext, type TaskExecutor } from '@deferral/core';
import sharp from 'sharp';
import { inject, injectable } from 'tsyringe';
import { TRANSCODES } from '../../runtime/executors';
import { heifProfile, namesDisplayP3 } from '../heif-profile';
import { isForeign, type PictureType } from '../picture';
import { normalizeSvg } from '../svg';

const worker = portable<typeof import('./worker')>(require.resolve('./worker'));

/** Makes up for what sharp cannot read, or would read wrongly. */
@injectable()
export class Transcoder {
  constructor(@inject(TRANSCODES) private readonly threads: TaskExecutor) {}

  /** The same picture in a file that sharp reads right. For most types that is the file itself. */
  async readable(bytes: Buffer, type: PictureType, task: TaskContext): Promise<Buffer> {
    if (type === 'svg') return normalizeSvg(bytes);
    if (isForeign(type)) {
      const profile = type === 'heic' ? await heifProfile(bytes) : undefined;
      return this.threads.submit(worker.transcode(type, bytes, profile), task);
    }
    if (type === 'avif' && namesDisplayP3(bytes)) {
      const image = sharp(bytes, { ignoreIcc: true, limitInputPixels: false }).ensureAlpha();
      const { data, info } = await image.raw().toBuffer({ resolveWithObject: true });
      const pixels = { data, width: info.width, height: info.height };
      return this.threads.submit(worker.addProfile(pixels, await heifProfile(bytes)), task);
    }
    return bytes;
  }
}
