import { HttpError } from '@deferral/koa';
import { type Picture, REVISIONS, type Size } from '../picture/picture';
import type { Settings } from '../settings/settings';
import type { Original } from '../store/original';
import {
  FORMATS,
  type Format,
  type Gravity,
  hasFullChroma,
  scaled,
  type Variant,
  type VariantRequest,
} from './variant';

type Limits = Pick<Settings, 'maxSide' | 'maxMegapixels'>;

/** AVIF's scale is its own: its 50 looks like the others' 80. */
const DEFAULT_QUALITY: Partial<Record<Format, number>> = { jpeg: 80, webp: 80, avif: 50 };
/** A larger AVIF takes seconds and hundreds of megabytes, and so is made only when it is asked for by name. */
const MAX_NEGOTIATED_AVIF = 4e6;

/** Settles the size, the format and the limits from what is on record, with no pixel decoded. */
export function planVariant(
  original: Original,
  request: VariantRequest,
  settings: Limits & Pick<Settings, 'autoAvif'>,
): Variant {
  const { width, height, fit, isUnscaled } = planSize(original, request);
  const suitsAvif = settings.autoAvif && original.frames === 1 && width * height <= MAX_NEGOTIATED_AVIF;
  const accepted = suitsAvif && request.acceptsAvif ? 'avif' : request.acceptsWebp ? 'webp' : undefined;
  const format = request.format ?? accepted ?? fallbackFormat(original);
  const quality = DEFAULT_QUALITY[format] && (request.quality ?? DEFAULT_QUALITY[format]);
  const frames = format === 'gif' || format === 'webp' ? original.frames : 1;
  checkLimits({ width, height }, frames, settings);

  const gravity = planGravity(request.gravity, fit, frames);
  const { background } = request;
  const revision = revisionOf(original, { format, quality });
  // What is usual adds nothing to the tag, so that tags stay the same as options are added.
  const tag =
    `${original.digest.slice(0, 24)}-${width}x${height}-${fit}-${format}${quality ?? ''}` +
    (gravity ? `-${gravity === 'attention' ? gravity : `at${gravity.x}_${gravity.y}`}` : '') +
    (background ? `-on${background.slice(1)}` : '') +
    (isUnscaled ? '-unscaled' : '') +
    (revision > 1 ? `-r${revision}` : '');
  const key = `${original.id}/${tag}`;
  const look = { width, height, fit, format, quality, frames, gravity, background, isUnscaled };
  return { request, original, ...look, revision, tag, key };
}

/** Revision 3 also changed two encoders: that of palettes, and that of fine JPEGs. */
function revisionOf({ type }: Picture, output: Pick<Variant, 'format' | 'quality'>): number {
  const isEncodedAnew = hasFullChroma(output) || (type === 'png' && output.format === 'png');
  return Math.max(REVISIONS[type], isEncodedAnew ? 3 : 1);
}

function planSize(original: Picture, request: VariantRequest): Size & Pick<Variant, 'fit' | 'isUnscaled'> {
  const { width, height, fit } = request;
  // A drawing loses nothing at any size.
  const most = request.enlarge === false && original.type !== 'svg' ? 1 : Infinity;
  const [across, down] = [(width || Infinity) / original.width, (height || Infinity) / original.height];
  if (fit === 'inside' || width === 0 || height === 0) {
    return { ...scaled(original, Math.min(across, down, most)), fit: 'fill', isUnscaled: false };
  }
  switch (fit) {
    case 'cover':
      return { ...scaled(request, Math.min(1, most / Math.max(across, down))), fit, isUnscaled: false };
    case 'contain':
      return { width, height, fit, isUnscaled: Math.min(across, down) > most };
    case 'fill': {
      const limit = scaled(original, most);
      return { width: Math.min(width, limit.width), height: Math.min(height, limit.height), fit, isUnscaled: false };
    }
  }
}

/** Undefined where it would make no difference. sharp cannot find what draws attention in an animation. */
function planGravity(gravity: Gravity | undefined, fit: Variant['fit'], frames: number): Gravity | undefined {
  if (gravity === 'attention') return fit === 'cover' && frames === 1 ? gravity : undefined;
  return fit === 'fill' || (gravity?.x === 0.5 && gravity.y === 0.5) ? undefined : gravity;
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
