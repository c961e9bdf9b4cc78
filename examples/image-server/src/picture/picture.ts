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

/**
 * Raised for a type whenever some file of it comes out with other pixels than before. It is part of a variant's tag,
 * so that neither a cache nor a browser keeps the earlier ones.
 */
export const REVISIONS: Readonly<Record<PictureType, number>> = {
  jpeg: 1,
  png: 2,
  webp: 1,
  avif: 2,
  gif: 2,
  tiff: 2,
  svg: 2,
  heic: 2,
  bmp: 2,
};
