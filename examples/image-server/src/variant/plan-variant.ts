import { HttpError } from '@deferral/koa';
import type { Picture, Size } from '../picture/picture';
import type { Settings } from '../settings/settings';
import type { Original } from '../store/original';
import { FORMATS, type Format, type Variant, type VariantRequest } from './variant';

type Limits = Pick<Settings, 'maxSide' | 'maxMegapixels'>;

/** AVIF's scale is its own: its 50 looks like the others' 80. */
const DEFAULT_QUALITY: Partial<Record<Format, number>> = { jpeg: 80, webp: 80, avif: 50 };

/** Settles the size, the format and the limits from what is on record, with no pixel decoded. */
export function planVariant(original: Original, request: VariantRequest, limits: Limits): Variant {
  const keepsProportions = request.fit === 'inside' || request.width === 0 || request.height === 0;
  const { width, height } = keepsProportions ? fitInside(original, request) : request;
  const fit = keepsProportions ? 'fill' : request.fit;
  const format = request.format ?? (request.acceptsWebp ? 'webp' : fallbackFormat(original));
  const quality = DEFAULT_QUALITY[format] && (request.quality ?? DEFAULT_QUALITY[format]);
  const frames = format === 'gif' || format === 'webp' ? original.frames : 1;
  checkLimits({ width, height }, frames, limits);

  const tag = `${original.digest.slice(0, 24)}-${width}x${height}-${fit}-${format}${quality ?? ''}`;
  return { request, original, width, height, fit, format, quality, frames, tag, key: `${original.id}/${tag}` };
}

function fitInside(original: Size, box: Size): Size {
  const scale = Math.min((box.width || Infinity) / original.width, (box.height || Infinity) / original.height);
  const scaled = (side: number): number => Math.max(1, Math.round(side * scale));
  return { width: scaled(original.width), height: scaled(original.height) };
}

function fallbackFormat({ type, hasAlpha }: Picture): Format {
  return FORMATS.find((format) => format === type) ?? (hasAlpha || type === 'svg' ? 'png' : 'jpeg');
}

function checkLimits({ width, height }: Size, frames: number, { maxSide, maxMegapixels }: Limits): void {
  const refuse = (excess: string): never => {
    throw new HttpError(400, `A width and height of ${width} × ${height} ${excess}`, { code: 'SIZE_TOO_LARGE' });
  };
  if (Math.max(width, height) > maxSide) refuse(`is over the limit of ${maxSide} px a side`);
  if (width * height * frames > maxMegapixels * 1e6) {
    refuse(`${frames > 1 ? `in ${frames} frames ` : ''}is over the limit of ${maxMegapixels} megapixels`);
  }
}
