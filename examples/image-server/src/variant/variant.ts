import type { Size } from '../picture/picture';
import type { Original } from '../store/original';

export const FITS = ['cover', 'contain', 'inside', 'fill'] as const;
export const FORMATS = ['jpeg', 'png', 'webp', 'avif', 'gif'] as const;
export type Fit = (typeof FITS)[number];
export type Format = (typeof FORMATS)[number];

/** A place in a picture, from 0, 0 at the top left to 1, 1 at the bottom right. */
export interface Point {
  readonly x: number;
  readonly y: number;
}

/** What a crop keeps, and where a padded picture goes. `attention` leaves the crop to sharp. */
export type Gravity = Point | 'attention';

/** What a client asked for, in pixels of the output. A side of 0 follows from the proportions. */
export interface VariantRequest extends Size {
  readonly fit: Fit;
  readonly format: Format | undefined;
  readonly quality: number | undefined;
  readonly acceptsWebp: boolean;
  readonly acceptsAvif?: boolean | undefined;
  /** Default: the centre. */
  readonly gravity?: Gravity | undefined;
  /** `#rrggbbaa`. */
  readonly background?: string | undefined;
  /** Default: true. */
  readonly enlarge?: boolean | undefined;
}

/** A request applied to one original, with nothing left open. The size is that of the output. */
export interface Variant extends Size {
  readonly request: VariantRequest;
  readonly original: Original;
  readonly fit: Exclude<Fit, 'inside'>;
  readonly format: Format;
  /** Undefined for the formats that have no such setting. */
  readonly quality: number | undefined;
  readonly frames: number;
  /** Undefined for the centre. */
  readonly gravity: Gravity | undefined;
  /** `#rrggbbaa`, or undefined for none. */
  readonly background: string | undefined;
  /** Whether the picture keeps its own size, and is padded on every side. */
  readonly isUnscaled: boolean;
  /** The revision in which its pixels last changed. */
  readonly revision: number;
  /** Differs whenever the picture does. */
  readonly tag: string;
  /** The tag, made unique across the library. */
  readonly key: string;
}

/** The factor by which the original's pixels are scaled, along the side that keeps more of them. */
export function scaleOf({ original, width, height, fit, isUnscaled }: Variant): number {
  return isUnscaled ? 1 : (fit === 'contain' ? Math.min : Math.max)(width / original.width, height / original.height);
}

/** Below this quality a JPEG keeps colour at half the resolution, which saves bytes and smears coloured edges. */
export const hasFullChroma = ({ format, quality = 0 }: Pick<Variant, 'format' | 'quality'>): boolean =>
  format === 'jpeg' && quality >= 90;

export function scaled({ width, height }: Size, scale: number): Size {
  return { width: Math.max(1, Math.round(width * scale)), height: Math.max(1, Math.round(height * scale)) };
}

/** The encoded bytes of a variant. */
export interface Rendition {
  readonly variant: Variant;
  readonly bytes: Buffer;
}
