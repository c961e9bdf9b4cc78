export interface Extent {
  readonly width: number;
  readonly height: number;
}

export interface Viewport extends Extent {
  /** The drawing's own coordinates: left, top, width and height. */
  readonly viewBox: readonly [number, number, number, number];
}

/** sharp is told this, so that an inch is 96 units. It also scales a drawing by its ratio to 72. */
export const DENSITY = 96;
export const DENSITY_SCALE = DENSITY / 72;

/** A browser's default, in pixels. That of librsvg is 12. */
export const FONT_SIZE = 16;
/** The size of a drawing that gives none. */
export const BROWSER_DEFAULT: Extent = { width: 300, height: 150 };

export const PIXELS_PER_UNIT: Readonly<Record<string, number>> = {
  '': 1,
  px: 1,
  in: 96,
  cm: 96 / 2.54,
  mm: 96 / 25.4,
  q: 96 / 101.6,
  pt: 96 / 72,
  pc: 16,
  em: FONT_SIZE,
  rem: FONT_SIZE,
  ex: FONT_SIZE / 2,
};
/** A size in whole pixels has to keep the proportions, and to fit in a record. */
const SIDES = { least: 100, most: 1e9 };

/** The size in whole pixels that the attributes of a root element give. Undefined if they give none. */
export function viewportOf(attributes: Readonly<Record<string, string>>): Viewport | undefined {
  const [width, height] = [pixelsIn(attributes.width), pixelsIn(attributes.height)];
  const viewBox = viewBoxIn(attributes.viewBox);
  if (width && height) return { ...whole(width, height), viewBox: viewBox ?? [0, 0, width, height] };
  if (!viewBox) return undefined;
  const [, , across, down] = viewBox;
  const isWhole = Number.isInteger(across) && Number.isInteger(down);
  const ownScale = isWhole ? 1 : Math.max(1, SIDES.least / Math.min(across, down));
  const scale = width ? width / across : height ? height / down : ownScale;
  return { ...whole(across * scale, down * scale), viewBox };
}

/** Scaled down, if need be, until no side is over `most`. */
export function whole(width: number, height: number, most: number = SIDES.most): Extent {
  const scale = Math.min(1, most / Math.max(width, height));
  return { width: Math.max(1, Math.round(width * scale)), height: Math.max(1, Math.round(height * scale)) };
}

function pixelsIn(length = ''): number | undefined {
  const [, number, unit = ''] = /^\+?([\d.]+(?:e[+-]?\d+)?)([a-z]*)$/.exec(length.trim().toLowerCase()) ?? [];
  const pixels = Number(number) * (PIXELS_PER_UNIT[unit] ?? Number.NaN);
  if (pixels === 0) throw new Error('its width or height is 0');
  return Number.isFinite(pixels) ? pixels : undefined;
}

function viewBoxIn(value = ''): Viewport['viewBox'] | undefined {
  const numbers = value
    .trim()
    .split(/[\s,]+/, 5)
    .map(Number.parseFloat);
  const [left = 0, top = 0, width = 0, height = 0] = numbers;
  const isValid = numbers.length === 4 && numbers.every(Number.isFinite) && width > 0 && height > 0;
  return isValid ? [left, top, width, height] : undefined;
}
