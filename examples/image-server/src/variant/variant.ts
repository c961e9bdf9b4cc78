import type { Size } from '../picture/picture';
import type { Original } from '../store/original';

export const FITS = ['cover', 'contain', 'inside', 'fill'] as const;
export const FORMATS = ['jpeg', 'png', 'webp', 'avif', 'gif'] as const;
export type Fit = (typeof FITS)[number];
export type Format = (typeof FORMATS)[number];

/** What a client asked for. A side of 0 follows from the proportions. */
export interface VariantRequest extends Size {
  readonly fit: Fit;
  readonly format: Format | undefined;
  readonly quality: number | undefined;
  readonly acceptsWebp: boolean;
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
  /** Differs whenever the picture does. */
  readonly tag: string;
  /** The tag, made unique across the library. */
  readonly key: string;
}

/** The factor by which the original's pixels are scaled, along the side that keeps more of them. */
export function scaleOf({ original, width, height, fit }: Variant): number {
  return (fit === 'contain' ? Math.min : Math.max)(width / original.width, height / original.height);
}

/** The encoded bytes of a variant. */
export interface Rendition {
  readonly variant: Variant;
  readonly bytes: Buffer;
}
