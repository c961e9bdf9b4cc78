import type { Picture, PictureType } from '../picture/picture';
import type { Format, Variant } from './variant';

// Rough milliseconds for a megapixel of a photo. They only have to tell small work from large.
const DECODING: Record<PictureType, number> = {
  jpeg: 5,
  png: 20,
  webp: 20,
  avif: 50,
  gif: 20,
  tiff: 15,
  svg: 30,
  heic: 200,
  bmp: 30,
};
const RENDERING: Record<Format, number> = { jpeg: 20, png: 80, webp: 80, avif: 600, gif: 400 };

/** A drawing's own width and height cost nothing, so it counts as one megapixel. */
export const timeToDecode = ({ type, width, height, frames }: Picture): number =>
  (type === 'svg' ? 1 : (width * height * frames) / 1e6) * DECODING[type];

export const timeToRender = ({ format, width, height, frames }: Variant): number =>
  (width * height * frames * RENDERING[format]) / 1e6;
