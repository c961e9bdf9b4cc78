import type { TaskContext } from '@deferral/core';
import sharp, { type FailOnOptions } from 'sharp';
import { pngPaletteSize, pngWorkingSpace } from './format/png';
import { tiffWorkingSpace } from './format/tiff';
import type { Picture } from './picture';
import { untilDeadline } from './pipeline';
import { type Reduction, reduce, type Source, usualHalvings } from './reduction';
import type { Transcoder } from './transcoder';
import { UPLOAD_CHECKS } from './upload-checks';

/** Reads every type but SVG. */
export class RasterReader {
  constructor(private readonly transcoder: Transcoder) {}

  /** Decodes every pixel of an upload, and throws if any is missing or would be wrong. */
  async inspect(bytes: Buffer, picture: Picture, task: TaskContext): Promise<Reduction> {
    const { type, frames } = picture;
    const { refuse, warnings } = UPLOAD_CHECKS[type] ?? {};
    refuse?.(bytes);
    const file = await this.transcoder.readable(warnings?.tidy(bytes) ?? bytes, type, task);
    const decode = (failOn: FailOnOptions): Promise<Reduction> => {
      const source = openFile(file, picture, frames, failOn, task);
      // A gamma of 1 changes no pixel, but keeps these decoders from shrinking on load, which can skip the last rows.
      if (type === 'jpeg' || (type === 'webp' && frames === 1)) source.image.gamma(1);
      return reduce(source, usualHalvings(picture));
    };
    if (!warnings) return decode('error');
    return decode('warning').catch((error: Error) => {
      if (!warnings.isHarmless(error.message)) throw error;
      return decode('error');
    });
  }

  /** Opens a file that has been accepted, perhaps by a release that checked less. */
  async open(bytes: Buffer, picture: Picture, frames: number, task: TaskContext): Promise<Source> {
    const file = await this.transcoder.readable(bytes, picture.type, task);
    // A JPEG may lack its end marker.
    return openFile(file, picture, frames, picture.type === 'jpeg' ? 'none' : 'error', task);
  }
}

function openFile(file: Buffer, picture: Picture, pages: number, failOn: FailOnOptions, task: TaskContext): Source {
  const { type, width, height, frames } = picture;
  const image = sharp(file, { autoOrient: frames === 1, pages, failOn, limitInputPixels: false });
  const space = type === 'png' ? pngWorkingSpace(file) : type === 'tiff' && tiffWorkingSpace(file);
  if (space) image.pipelineColourspace(space);
  return {
    image: untilDeadline(image, task),
    width,
    height,
    paletteSize: type === 'png' ? pngPaletteSize(file) : undefined,
  };
}
