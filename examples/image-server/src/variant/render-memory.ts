import type { Size } from '../picture/picture';
import { MAX_SCALED_SIDE } from './frame';
import { type Format, scaled, scaleOf, type Variant } from './variant';

const MB = 2 ** 20;

/** Bytes for each pixel of the output, measured on noise at high quality, and those taken at any size. */
const ENCODERS: Record<Format, { opaque: number; withAlpha: number; fixed: number }> = {
  jpeg: { opaque: 4, withAlpha: 4, fixed: 2 * MB },
  png: { opaque: 10, withAlpha: 12, fixed: 10 * MB },
  webp: { opaque: 12, withAlpha: 42, fixed: 4 * MB },
  gif: { opaque: 17, withAlpha: 17, fixed: 10 * MB },
  avif: { opaque: 44, withAlpha: 62, fixed: 12 * MB },
};
/** Of every frame of an animation, its encoder keeps only the result. The WebP encoder keeps canvases besides. */
const ANIMATION = { perPixel: 6, canvases: 24 };
/** The bytes for each column of the rows that are on their way through the scaler. */
const SCALER_ROWS = 4096;

/** The size of the whole picture once it is scaled, before it is cropped or padded. */
export function scaledSize(variant: Variant): Size {
  const { width, height } = scaled(variant.original, scaleOf(variant));
  return { width: Math.min(width, MAX_SCALED_SIDE), height: Math.min(height, MAX_SCALED_SIDE) };
}

/** The bytes that scaling and encoding take at their peak, once the original is decoded. It errs on the high side. */
export function memoryToRender(variant: Variant): number {
  const { original, format, fit, width, height, frames, gravity, background } = variant;
  const { opaque, withAlpha, fixed } = ENCODERS[format];
  const hasAlpha = (original.hasAlpha || fit === 'contain') && !background?.endsWith('ff');
  const pixels = width * height;
  const encoder = pixels * (hasAlpha ? withAlpha : opaque);
  const animation = frames > 1 ? pixels * (frames * ANIMATION.perPixel + ANIMATION.canvases) : 0;
  // The scaled picture is held whole to be turned, which no record tells, or to be searched or cut into frames.
  const whole = scaledSize(variant);
  const mayBeHeld = original.type !== 'svg' || gravity === 'attention';
  const held = mayBeHeld ? whole.width * whole.height * frames * (original.hasAlpha ? 4 : 3) : 0;
  return fixed + encoder + animation + held + whole.width * SCALER_ROWS;
}
