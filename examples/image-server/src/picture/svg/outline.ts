import { type Extent, viewportOf } from './viewport';

const ROOT_TAG = /^<[^\s/>]+(?:\s+[^\s=]+\s*=\s*(?:"[^"]*"|'[^']*')){0,200}/;
const SIZE_ATTRIBUTE = /\s(width|height|viewBox)\s*=\s*(?:"([^"]{0,200})"|'([^']{0,200})')/g;
/** The start of an element, with the sign of a filter's step, or the end of one. */
const TAG_EDGE = /<(?:\w+:)?(fe[A-Z]|filter|\w)|<\/|\/>/g;
/** librsvg refuses to nest more. */
const MAX_NESTED_LAYERS = 50;

/** What shows of a drawing without parsing it. */
export interface Outline {
  /** Undefined if only the shapes can tell. */
  readonly size: Extent | undefined;
  readonly elements: number;
  /** At most this many canvases are in use at once: one for each group around a shape, and each step of its filter. */
  readonly layers: number;
}

export function outlineOf(text: string): Outline {
  const root = ROOT_TAG.exec(text)?.[0] ?? '';
  const attributes = [...root.matchAll(SIZE_ATTRIBUTE)].map(([, name, double, single]) => [name, double ?? single]);
  let [elements, depth, deepest, steps, mostSteps] = [0, 0, 0, 0, 0];
  for (const [, start] of text.matchAll(TAG_EDGE)) {
    depth += start ? 1 : -1;
    if (!start) continue;
    elements++;
    deepest = Math.max(deepest, depth);
    if (start === 'filter') steps = 0;
    else if (start.startsWith('fe')) mostSteps = Math.max(mostSteps, ++steps);
  }
  const layers = Math.min(deepest, MAX_NESTED_LAYERS) + (mostSteps && mostSteps + 4);
  return { size: viewportOf(Object.fromEntries(attributes)), elements, layers };
}
