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

/** Raised by each release that gives other pixels for some request. An original records the one that stored it. */
export const LATEST_REVISION = 3;

/**
 * The revision in which some file of each type last decoded to other pixels than before. It is part of a variant's tag
 * and of a decoded copy's key, so that neither a cache nor a browser keeps the earlier ones.
 */
export const REVISIONS: Readonly<Record<PictureType, number>> = {
  jpeg: 1,
  png: 2,
  webp: 1,
  avif: 3,
  gif: 2,
  tiff: 2,
  svg: 3,
  heic: 2,
  bmp: 2,
};
