import { type Extent, viewportOf } from './viewport';

const ROOT_TAG = /^<[^\s/>]+(?:\s+[^\s=]+\s*=\s*(?:"[^"]*"|'[^']*')){0,200}/;
const SIZE_ATTRIBUTE = /\s(width|height|viewBox)\s*=\s*(?:"([^"]{0,200})"|'([^']{0,200})')/g;
/** An end tag, or a start tag with its name and all that follows it up to the next tag. */
const TAG = /<\/|<(?:\w+:)?([^\s/!?<>]+)([^<]*(?:<!\[CDATA\[[^<]*)?)/g;
const MASK = /\bmask["']?\s*[:=]/;
const OWN_LAYER = /(?<!-)opacity\s*[:=](?!\s*["']?1(?![.\d]))|mix-blend-mode|isolation\s*:/;
const FILTER = /\bfilter\s*[:=]/;
/** The canvases that a filter takes besides one for each of its steps. */
const FILTER_LAYERS = 3;
/** That of librsvg. */
const MAX_ELEMENTS = 1_000_000;

/** What shows of a drawing without parsing it. */
export interface Outline {
  /** Undefined if only the shapes can tell. */
  readonly size: Extent | undefined;
  readonly elements: number;
  /** About how many canvases librsvg holds at once: the picture, and more for opacity, masks, filters and patterns. */
  readonly layers: number;
}

export function outlineOf(text: string): Outline {
  const root = ROOT_TAG.exec(text)?.[0] ?? '';
  const attributes = [...root.matchAll(SIZE_ATTRIBUTE)].map(([, name, double, single]) => [name, double ?? single]);
  /** The layers in use inside each element that is open. */
  const open: number[] = [];
  const most = { depth: 0, layers: 0, styleLayers: 0, steps: 0, patterns: 0 };
  let [elements, steps] = [0, 0];
  for (const [, name, rest = ''] of text.matchAll(TAG)) {
    if (!name) {
      open.pop();
      continue;
    }
    if (++elements > MAX_ELEMENTS) throw new Error(`it has over ${MAX_ELEMENTS} elements`);
    if (name === 'style') most.styleLayers = Math.max(most.styleLayers, layersFor(rest));
    else if (name === 'pattern') most.patterns = 1;
    else if (name === 'filter') steps = FILTER_LAYERS;
    else if (/^fe[A-Z]/.test(name)) most.steps = Math.max(most.steps, ++steps);
    const layers = (open.at(-1) ?? 0) + (name === 'style' ? 0 : layersFor(rest));
    most.layers = Math.max(most.layers, layers);
    most.depth = Math.max(most.depth, open.length);
    if (!rest.includes('/>')) open.push(layers);
  }
  // A style sheet may give its layers to every element.
  const layers = 1 + most.layers + most.styleLayers * most.depth + most.steps + most.patterns;
  return { size: viewportOf(Object.fromEntries(attributes)), elements, layers };
}

const layersFor = (properties: string): number =>
  MASK.test(properties) ? 2 : Number(OWN_LAYER.test(properties) || FILTER.test(properties));
