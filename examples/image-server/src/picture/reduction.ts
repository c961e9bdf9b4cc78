import sharp, { type Raw, type Sharp } from 'sharp';
import type { Picture, Size } from './picture';

/** A reduction has at least this many pixels along a side for each of the output, so that two steps look like one. */
const OVERSAMPLING = 1.4;
/** The reduction that comes of checking an upload serves outputs up to this long. */
const USUAL_SIDE = 640;

/** A sharp pipeline that starts with upright pixels of this size. */
export interface Source extends Size {
  readonly image: Sharp;
  /** How many colours the original has, if it is a PNG of few. */
  readonly paletteSize: number | undefined;
}

/** Upright sRGB pixels of a still picture, at full size or a half, a quarter and so on. */
export interface Reduction {
  readonly halvings: number;
  readonly pixels: Buffer;
  readonly raw: Raw;
  readonly paletteSize: number | undefined;
}

/** How often a picture can be halved and still be resized by `scale` with no visible loss. */
export const halvingsFor = (scale: number): number => Math.max(0, Math.floor(-Math.log2(scale * OVERSAMPLING)));

export const usualHalvings = ({ width, height, frames }: Omit<Picture, 'type' | 'hasAlpha'>): number =>
  halvingsFor(USUAL_SIDE / Math.max(width, height * frames));

export function halved({ width, height }: Size, halvings: number): Size {
  return { width: Math.ceil(width / 2 ** halvings), height: Math.ceil(height / 2 ** halvings) };
}

export async function reduce({ image, paletteSize, ...full }: Source, halvings: number): Promise<Reduction> {
  const size = halved(full, halvings);
  const { data, info } = await image
    .resize({ ...size, fit: 'fill' })
    .raw()
    .toBuffer({ resolveWithObject: true });
  return { halvings, pixels: data, raw: { ...size, channels: info.channels }, paletteSize };
}

export function sourceOf({ pixels, raw, paletteSize }: Reduction): Source {
  return { image: sharp(pixels, { raw, limitInputPixels: false }), width: raw.width, height: raw.height, paletteSize };
}
