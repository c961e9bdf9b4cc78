// Upper bounds of lengths and scales in a drawing, for estimating memory.
import { type Extent, PIXELS_PER_UNIT } from './viewport';

export type Properties = Readonly<Record<string, string>>;

const NUMBER = /[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/gi;
const LENGTH = new RegExp(`^\\s*(${NUMBER.source})([a-z%]*)`, 'i');
/** The numbers in one step of a path. The last two are where it ends. */
const STEP_LENGTHS: Readonly<Record<string, number>> = { c: 6, s: 4, q: 4 };

const numbersIn = (text = ''): number[] => text.match(NUMBER)?.map(Number) ?? [];

/** In the drawing's own units. A percentage is of `whole`. Undefined if it is absent, or `auto`. */
export function lengthOf(length: string | undefined, whole: number): number | undefined {
  const [, number, unit = ''] = LENGTH.exec(length ?? '') ?? [];
  if (number === undefined) return undefined;
  return Math.abs(Number(number)) * (unit === '%' ? whole / 100 : (PIXELS_PER_UNIT[unit.toLowerCase()] ?? 1));
}

/** The most that a list of transforms stretches any line. */
export function stretchOf(transforms = ''): number {
  let stretch = 1;
  for (const [, name = '', values = ''] of transforms.matchAll(/(matrix|scale|skew)[xy]?\s*\(([^()]*)\)/gi)) {
    const [a = 1, b = 0, c = 0, d = 1] = numbersIn(values);
    if (/matrix/i.test(name)) stretch *= (Math.hypot(a + d, b - c) + Math.hypot(a - d, b + c)) / 2;
    else if (/scale/i.test(name)) stretch *= Math.max(Math.abs(a), Math.abs(b));
    else stretch *= 1 + Math.abs(Math.tan((a * Math.PI) / 180)) + Math.abs(Math.tan((b * Math.PI) / 180));
  }
  return stretch;
}

/** The most that a `viewBox` stretches what is in it, to fill this size. */
export function zoomOf(viewBox: string | undefined, { width, height }: Extent): number {
  const [, , across, down] = numbersIn(viewBox);
  return across && down ? Math.max(width / Math.abs(across), height / Math.abs(down)) : 1;
}

/** The size of a shape's bounding box. What has no geometry of its own, such as text, counts as the whole viewport. */
export function extentOf(name: string, properties: Properties, viewport: Extent): Extent {
  const across = (key: string): number | undefined => lengthOf(properties[key], viewport.width);
  const down = (key: string): number | undefined => lengthOf(properties[key], viewport.height);
  switch (name) {
    case 'circle':
    case 'ellipse': {
      const diameter = 2 * Math.max(across('r') ?? 0, down('r') ?? 0, across('rx') ?? 0, down('ry') ?? 0);
      return { width: diameter, height: diameter };
    }
    case 'line':
      return extentOfPath(`M${properties.x1 ?? 0} ${properties.y1 ?? 0} ${properties.x2 ?? 0} ${properties.y2 ?? 0}`);
    case 'polygon':
    case 'polyline':
      return extentOfPath(`M${properties.points ?? ''}`);
    case 'path':
      return extentOfPath(properties.d ?? '');
    default:
      return { width: across('width') ?? viewport.width, height: down('height') ?? viewport.height };
  }
}

/** A curve lies within its control points, and an arc within a diameter of its ends. */
function extentOfPath(path: string): Extent {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  let [pen, start] = [
    { x: 0, y: 0 },
    { x: 0, y: 0 },
  ];
  const reach = ({ x, y }: typeof pen, margin = 0): void => {
    [box.left, box.right] = [Math.min(box.left, x - margin), Math.max(box.right, x + margin)];
    [box.top, box.bottom] = [Math.min(box.top, y - margin), Math.max(box.bottom, y + margin)];
  };
  for (const [, letter = '', values = ''] of path.matchAll(/([mlhvcsqtaz])([^mlhvcsqtaz]*)/gi)) {
    const command = letter.toLowerCase();
    const pointAt = (x: number | undefined, y: number | undefined): typeof pen =>
      letter === command ? { x: pen.x + (x ?? 0), y: pen.y + (y ?? 0) } : { x: x ?? pen.x, y: y ?? pen.y };
    const numbers = numbersIn(values);
    if (command === 'z') pen = start;
    else if (command === 'h' || command === 'v') {
      for (const value of numbers) {
        pen = command === 'h' ? pointAt(value, undefined) : pointAt(undefined, value);
        reach(pen);
      }
    } else if (command === 'a') {
      for (const [rx = 0, ry = 0, , , , x, y] of arcsIn(values)) {
        pen = pointAt(x, y);
        reach(pen, 2 * Math.max(Math.abs(rx), Math.abs(ry)));
      }
    } else {
      for (let at = 0; at + 1 < numbers.length; at += 2) {
        const point = pointAt(numbers[at], numbers[at + 1]);
        reach(point);
        if ((at + 2) % (STEP_LENGTHS[command] ?? 2) === 0) pen = point;
        if (command === 'm' && at === 0) start = point;
      }
    }
  }
  return { width: Math.max(0, box.right - box.left), height: Math.max(0, box.bottom - box.top) };
}

/** Seven numbers each. The fourth and fifth are flags of one digit, which need no space after them. */
function arcsIn(values: string): number[][] {
  const arcs: number[][] = [];
  let arc: number[] = [];
  for (let token of values.match(NUMBER) ?? []) {
    while (token) {
      const length = arc.length === 3 || arc.length === 4 ? 1 : token.length;
      arc.push(Number(token.slice(0, length)) || 0);
      token = token.slice(length);
    }
    if (arc.length < 7) continue;
    arcs.push(arc);
    arc = [];
  }
  return arcs;
}
