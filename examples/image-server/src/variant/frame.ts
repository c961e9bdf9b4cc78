import type { Sharp } from 'sharp';
import type { Size } from '../picture/picture';
import type { Source } from '../picture/reduction';
import { type Point, scaled, scaleOf, type Variant } from './variant';

/** librsvg draws nothing larger, and well above it libvips runs out of coordinates. */
export const MAX_SCALED_SIDE = 32_000;
const CENTRE: Point = { x: 0.5, y: 0.5 };
const CLEAR = '#0000';
/** The side of the patch of colour that is repeated behind a picture. */
const PATCH = 64;

/** Scales the picture, crops or pads it to the variant's size, and puts it on its background. */
export function frame(source: Source, variant: Variant): Sharp {
  const { width, height, fit, format, gravity, background, isUnscaled } = variant;
  const padding = format === 'jpeg' && !background ? '#fff' : CLEAR;
  const point = typeof gravity === 'object' ? gravity : undefined;
  const { image, ...size } = cropSliver(source, variant, point ?? CENTRE);

  if (fit === 'contain' && (point || isUnscaled)) {
    const inner = scaled(variant.original, scaleOf(variant));
    const [across, down] = [width - inner.width, height - inner.height];
    const [left, top] = [Math.floor(across * (point ?? CENTRE).x), Math.floor(down * (point ?? CENTRE).y)];
    image
      .resize({ ...inner, fit: 'fill' })
      .extend({ left, top, right: across - left, bottom: down - top, background: padding });
  } else if (point) {
    const outer = scaled(size, Math.max(width / size.width, height / size.height));
    image.resize({ ...outer, fit: 'fill' }).extract(around(point, { width, height }, outer));
  } else {
    image.resize({ width, height, fit, background: padding, position: gravity === 'attention' ? gravity : 'centre' });
  }
  return background ? putOn(background, image, variant) : image;
}

/** The part of `whole` whose centre is as near the point as it can be. */
function around({ x, y }: Point, { width, height }: Size, whole: Size): Size & { left: number; top: number } {
  const start = (at: number, part: number, all: number): number =>
    Math.floor(Math.min(all - part, Math.max(0, at * all - part / 2)));
  return { width, height, left: start(x, width, whole.width), top: start(y, height, whole.height) };
}

/** sharp scales the whole picture evenly before it crops or stretches. Extreme proportions need the crop first. */
function cropSliver(source: Source, variant: Variant, point: Point): Source {
  const { original, fit } = variant;
  if (Math.max(original.width, original.height) * scaleOf(variant) <= MAX_SCALED_SIDE) return source;
  const shape = fit === 'cover' ? variant : source;
  const width = Math.min(source.width, Math.ceil((source.height * shape.width) / shape.height));
  const height = Math.min(source.height, Math.ceil((source.width * shape.height) / shape.width));
  return { ...source, width, height, image: source.image.extract(around(point, { width, height }, source)) };
}

/** Not by `flatten` or the colour of the padding, which sharp turns to grey for a grey picture. */
function putOn(background: string, image: Sharp, { width, height, format }: Variant): Sharp {
  const colour = format === 'jpeg' ? overWhite(background) : background;
  const create = {
    width: Math.min(width, PATCH),
    height: Math.min(height, PATCH),
    channels: 4,
    background: colour,
  } as const;
  image.composite([{ input: { create }, tile: true, gravity: 'northwest', blend: 'dest-over' }]);
  return colour.endsWith('ff') ? image.removeAlpha() : image;
}

function overWhite(colour: string): string {
  const channels = Buffer.from(colour.slice(1), 'hex');
  const alpha = channels.readUInt8(3) / 255;
  return `#${Buffer.from(channels.subarray(0, 3).map((value) => Math.round(255 - (255 - value) * alpha))).toString('hex')}ff`;
}
