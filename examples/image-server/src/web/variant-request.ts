import type { WebRequest } from '@deferral/core';
import { ParameterError } from '@deferral/koa';
import { formatHex8, parse as parseColour } from 'culori';
import { FITS, FORMATS, type Gravity, type VariantRequest } from '../variant/variant';

/** Named outright and not with `q=0`. A wildcard does not count: browsers with no WebP or AVIF send one too. */
const ACCEPTS_WEBP = /image\/webp(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i;
const ACCEPTS_AVIF = /image\/avif(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i;
const DECIMAL = /^(\d+\.?\d*|\.\d+)$/;
const DPR = { least: 0.1, most: 8 };
/** A side, or a corner with or without a hyphen. */
const DIRECTION = /^(?:(north|top)|(south|bottom))?(?:(?:(?<=.)-)?(?:(west|left)|(east|right)))?$/;
const GRAVITY_RULE =
  'centre, a side such as north, a corner such as southwest, attention, or a point such as 0.3,0.75 with both from 0 to 1';

export function readVariantRequest(width: number, height: number, request: WebRequest): VariantRequest {
  checkSide('width', width);
  checkSide('height', height);
  if (width === 0 && height === 0) throw new ParameterError(400, 'width', 'The width and the height cannot both be 0');
  const option = (name: string): string | undefined => request.getParameter(name)?.toLowerCase() || undefined;
  const format = option('format');
  const accept = format ? '' : (request.getHeader('accept') ?? '');
  const dpr = readDpr(option('dpr'));
  return {
    width: width && Math.max(1, Math.round(width * dpr)),
    height: height && Math.max(1, Math.round(height * dpr)),
    fit: choose('fit', option('fit'), FITS) ?? 'cover',
    format: choose('format', format === 'jpg' ? 'jpeg' : format, FORMATS),
    quality: readQuality(option('quality')),
    acceptsWebp: ACCEPTS_WEBP.test(accept),
    acceptsAvif: ACCEPTS_AVIF.test(accept),
    gravity: readGravity(option('gravity')),
    background: readBackground(option('background')),
    enlarge: readEnlarge(option('enlarge')),
  };
}

function refuse(name: string, rule: string, value: string | number): never {
  throw new ParameterError(
    400,
    name,
    `The ${name} must be ${rule}, but was ${JSON.stringify(String(value).slice(0, 40))}`,
  );
}

function checkSide(name: string, side: number): void {
  if (!Number.isSafeInteger(side) || side < 0)
    refuse(name, 'a whole number of pixels, or 0 to keep the proportions', side);
}

function choose<T extends string>(name: string, given: string | undefined, choices: readonly T[]): T | undefined {
  if (given === undefined) return undefined;
  return choices.find((choice) => choice === given) ?? refuse(name, `one of ${choices.join(', ')}`, given);
}

function readQuality(given: string | undefined): number | undefined {
  if (given === undefined) return undefined;
  return /^(100|[1-9]\d?)$/.test(given) ? Number(given) : refuse('quality', 'a whole number from 1 to 100', given);
}

function readDpr(given: string | undefined): number {
  if (given === undefined) return 1;
  const dpr = Number(given);
  const isValid = DECIMAL.test(given) && dpr >= DPR.least && dpr <= DPR.most;
  return isValid ? dpr : refuse('dpr', `a number from ${DPR.least} to ${DPR.most}`, given);
}

function readEnlarge(given = 'true'): boolean {
  if (given === 'true' || given === '1') return true;
  return given === 'false' || given === '0' ? false : refuse('enlarge', 'true or false', given);
}

function readGravity(given: string | undefined): Gravity | undefined {
  if (given === undefined || given === 'centre' || given === 'center') return undefined;
  if (given === 'attention') return given;
  const [direction, north, south, west, east] = DIRECTION.exec(given) ?? [];
  if (direction) return { x: west ? 0 : east ? 1 : 0.5, y: north ? 0 : south ? 1 : 0.5 };
  const parts = given.split(',').map((part) => (DECIMAL.test(part.trim()) ? Number(part) : Number.NaN));
  if (parts.length !== 2 || !parts.every((part) => part <= 1)) refuse('gravity', GRAVITY_RULE, given);
  // Finer than any pixel, and short in a tag.
  const [x = 0, y = 0] = parts.map((part) => Number(part.toFixed(5)));
  return { x, y };
}

function readBackground(given: string | undefined): string | undefined {
  if (given === undefined) return undefined;
  const colour = hexOf(given) ?? refuse('background', 'a colour such as ff8800, ff880080 or navy', given);
  return colour.endsWith('00') ? undefined : colour;
}

function hexOf(colour: string): string | undefined {
  try {
    return formatHex8(parseColour(colour));
  } catch {
    // The parser throws on some malformed colours, and gives undefined for the others.
    return undefined;
  }
}
