import { takeEmbedded } from './embedded';
import { svgText } from './text';
import { type Extent, viewportOf } from './viewport';

const ROOT_TAG = /^<[^\s/>]+(?:\s+[^\s=]+\s*=\s*(?:"[^"]*"|'[^']*')){0,200}/;
const SIZE_ATTRIBUTE = /\s(width|height|viewBox)\s*=\s*(?:"([^"]{0,200})"|'([^']{0,200})')/g;
const START_TAG = /<[^\s/!?<>]/g;
/** That of librsvg. */
const MAX_ELEMENTS = 1_000_000;

/** What shows of a drawing without parsing it, which is enough to tell what parsing will take. */
export interface Outline {
  /** Undefined if only the shapes can tell. */
  readonly size: Extent | undefined;
  readonly elements: number;
  /** The characters that remain once the embedded files are taken out. */
  readonly markup: number;
  readonly files: Buffer[];
}

export function outlineOf(bytes: Buffer): Outline {
  const { text, files } = takeEmbedded(svgText(bytes));
  const root = ROOT_TAG.exec(text)?.[0] ?? '';
  const attributes = [...root.matchAll(SIZE_ATTRIBUTE)].map(([, name, double, single]) => [name, double ?? single]);
  let elements = 0;
  for (const _tag of text.matchAll(START_TAG)) {
    if (++elements > MAX_ELEMENTS) throw new Error(`it has over ${MAX_ELEMENTS} elements`);
  }
  return { size: viewportOf(Object.fromEntries(attributes)), elements, markup: text.length, files };
}
