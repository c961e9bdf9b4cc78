import { checkBmp } from './format/bmp';
import { isHarmlessJpegWarning, tidyJpeg } from './format/jpeg';
import { checkPng } from './format/png';
import { checkTiff, isHarmlessTiffWarning, tidyTiff } from './format/tiff';
import type { PictureType } from './picture';

/** What an upload has to pass, beyond decoding with no error. Stored originals are not put through it again. */
interface UploadCheck {
  /** Throws for a file that would decode, but to wrong pixels. */
  refuse?(bytes: Buffer): void;
  /** For a codec that only warns when it makes up pixels. Its warnings then fail the upload, unless harmless. */
  readonly warnings?: {
    /** The same pixels, without what is known to draw a harmless warning. */
    tidy(bytes: Buffer): Buffer;
    isHarmless(message: string): boolean;
  };
}

export const UPLOAD_CHECKS: Readonly<Partial<Record<PictureType, UploadCheck>>> = {
  jpeg: { warnings: { tidy: tidyJpeg, isHarmless: isHarmlessJpegWarning } },
  tiff: { refuse: checkTiff, warnings: { tidy: tidyTiff, isHarmless: isHarmlessTiffWarning } },
  gif: { warnings: { tidy: (bytes) => bytes, isHarmless: () => false } },
  png: { refuse: checkPng },
  bmp: { refuse: checkBmp },
};
