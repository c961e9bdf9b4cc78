import { portable, type TaskContext, type TaskExecutor } from '@deferral/core';
import { transfer } from '@deferral/threads';
import sharp from 'sharp';
import { inject, injectable } from 'tsyringe';
import { TRANSCODES } from '../runtime/executors';
import { bmpHeader } from './format/bmp';
import { withClearCanvas } from './format/gif';
import { asStillAvif, heifFacts, withAlphaAligned } from './format/heif';
import { withPngProfile } from './format/png';
import type { PictureType } from './picture';
import type { Outline } from './svg/outline';
import type { Rewritten } from './svg/rewrite';

const worker = portable<typeof import('./transcode/worker')>(require.resolve('./transcode/worker'));

/** Makes up for what sharp cannot read, or would read wrongly. */
@injectable()
export class Transcoder {
  constructor(@inject(TRANSCODES) private readonly threads: TaskExecutor) {}

  /** The same picture in a file that sharp reads right. Most often that is the file itself. */
  async readable(bytes: Buffer, type: PictureType, task: TaskContext): Promise<Buffer> {
    switch (type) {
      case 'png':
        return withPngProfile(bytes);
      case 'gif':
        return withClearCanvas(bytes);
      case 'avif':
        return this.#readableAvif(withAlphaAligned(asStillAvif(bytes)), task);
      case 'heic':
        return this.threads.submit(worker.heicToTiff(bytes, heifFacts(bytes).correction), task);
      case 'bmp':
        return this.threads.submit(worker.bmpToTiff(bytes, { profile: bmpHeader(bytes).profile }), task);
      default:
        return bytes;
    }
  }

  outlineSvg(bytes: Buffer, task: TaskContext): Promise<Outline> {
    return this.threads.submit(worker.outlineSvg(bytes), task);
  }

  rewriteSvg(bytes: Buffer, task: TaskContext): Promise<Rewritten> {
    return this.threads.submit(worker.rewriteSvg(bytes), task);
  }

  async #readableAvif(bytes: Buffer, task: TaskContext): Promise<Buffer> {
    const { correction, isMisreadBySharp } = heifFacts(bytes);
    if (!isMisreadBySharp) return bytes;
    const image = sharp(bytes, { ignoreIcc: true, limitInputPixels: false }).ensureAlpha();
    const { data, info } = await image.raw().toUint8Array();
    const pixels = { data: transfer(data), width: info.width, height: info.height };
    return this.threads.submit(worker.pixelsToTiff(pixels, correction), task);
  }
}
