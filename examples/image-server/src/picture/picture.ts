export const PICTURE_TYPES = ['jpeg', 'png', 'webp', 'avif', 'gif', 'tiff', 'svg', 'heic', 'bmp'] as const;
export type PictureType = (typeof PICTURE_TYPES)[number];

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** What a file shows. The size is that of one frame, turned upright. */
export interface Picture extends Size {
  readonly type: PictureType;
  readonly frames: number;
  readonly hasAlpha: boolean;
}

/** The types that the prebuilt sharp cannot decode. */
export type ForeignType = 'heic' | 'bmp';

export const isForeign = (type: PictureType): type is ForeignType => type === 'heic' || type === 'bmp';
