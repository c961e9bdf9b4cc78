import type { WebRequest } from '@deferral/core';
import { ParameterError } from '@deferral/koa';
import { FITS, FORMATS, type VariantRequest } from '../variant/variant';

/** Named outright and not with `q=0`. A wildcard does not count: browsers with no WebP send one too. */
const ACCEPTS_WEBP = /image\/webp(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i;

export function readVariantRequest(width: number, height: number, request: WebRequest): VariantRequest {
  checkSide('width', width);
  checkSide('height', height);
  if (width === 0 && height === 0) throw new ParameterError(400, 'width', 'The width and the height cannot both be 0');
  const option = (name: string): string | undefined => request.getParameter(name)?.toLowerCase() || undefined;
  const format = option('format');
  return {
    width,
    height,
    fit: choose('fit', option('fit'), FITS) ?? 'cover',
    format: choose('format', format === 'jpg' ? 'jpeg' : format, FORMATS),
    quality: readQuality(option('quality')),
    acceptsWebp: !format && ACCEPTS_WEBP.test(request.getHeader('accept') ?? ''),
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
