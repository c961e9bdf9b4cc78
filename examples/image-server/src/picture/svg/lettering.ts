// Text, in terms that make librsvg set it as a browser does.
import { type Element, isTag, isText, type Text } from 'domhandler';
import { escapeXml, rootTag, startTag, textIn } from './document';
import type { Gap } from './gaps';
import { lengthOf, type Properties } from './geometry';

/** A line with a `textLength`. librsvg ignores that, so its letters are spaced out once it has been measured. */
export interface Stretch {
  /** A drawing of the line alone, which is `SAMPLE_WIDTH` wide if the line has its length by nature. */
  readonly sample: string;
  readonly length: number;
  readonly letters: number;
  /** Whether a browser would widen the letters themselves. */
  readonly scalesLetters: boolean;
}

export const SAMPLE_WIDTH = 2000;

/** Fonts of the same widths, which browsers take. In a list, fontconfig would prefer a much wider one. */
const STAND_INS = new Map([
  ['times', 'Times New Roman'],
  ['serif', 'Times New Roman'],
  ['helvetica', 'Arial'],
  ['sans-serif', 'Arial'],
  ['courier', 'Courier New'],
]);
/** In pixels, as in browsers. librsvg has a scale of its own. */
const NAMED_SIZES = new Map(
  Object.entries({ 'xx-small': 9, 'x-small': 10, small: 13, medium: 16, large: 18, 'x-large': 24, 'xx-large': 32 }),
);
/** What comes before the families in the `font` shorthand. */
const BEFORE_FAMILIES = /^[^,"']{0,100}?\d(?:[a-z]+|%)(?:\s*\/\s*\S+)?\s+/;
const BASELINE = /^(middle|central|hanging|ideographic|(text-)?(before|after)-edge)$/;
const POSITIONS = ['x', 'y', 'dx', 'dy'];

/** Emoji find their font by themselves. Named in a list, it would also get the digits and the spaces. */
export function withUsualFonts(property: string, value: string): string {
  if (property === 'font-size' && NAMED_SIZES.has(value)) return `${NAMED_SIZES.get(value)}px`;
  if (property !== 'font' && property !== 'font-family') return value;
  const start = property === 'font' ? (BEFORE_FAMILIES.exec(value)?.[0] ?? value) : '';
  const families = value.slice(start.length).split(',');
  const usual = families.flatMap((family) => {
    const standIn = STAND_INS.get(family.replace(/["']/g, '').trim().toLowerCase());
    const isGeneric = /serif/i.test(family);
    return /emoji/i.test(family) ? [] : !standIn ? family : isGeneric ? [standIn, family] : [family, standIn];
  });
  return start + usual.join();
}

/** Browsers let no `<text>` inherit how its spaces are kept. */
export function keepsSpaces(properties: Properties, outer: boolean): boolean {
  const rule = properties['white-space-collapse'] ?? properties['white-space'] ?? properties['xml:space'];
  return rule === undefined || rule === 'inherit' ? outer : /^(pre|pre-wrap|preserve|break-spaces)$/.test(rule);
}

/** A piece of a `<text>`, between two tags. */
export interface Run {
  readonly node: Text;
  readonly isSpaced: boolean;
}

/**
 * Leaves in the runs of one `<text>` the spaces that a browser shows, for librsvg to keep them all. By itself it would
 * drop a line break, and a space at either end of a `<tspan>`, and so join the words around them.
 */
export function settleSpaces(runs: readonly Run[]): void {
  let needsNoSpace = true;
  for (const { node, isSpaced } of runs) {
    node.data = node.data.replace(isSpaced ? /[\t\n\r]/g : /[ \t\n\r]+/g, ' ');
    if (!isSpaced && needsNoSpace) node.data = node.data.replace(/^ /, '');
    if (node.data) needsNoSpace = !isSpaced && node.data.endsWith(' ');
  }
  const last = runs.findLast(({ node }) => node.data);
  if (last && !last.isSpaced) last.node.data = last.node.data.replace(/ $/, '');
}

/** The value of `dominant-baseline` that puts the element's letters where a browser has them. */
export function baselineOf({ children }: Element, properties: Properties): string | undefined {
  const alignment = properties['alignment-baseline'] ?? '';
  const isAligned = BASELINE.test(alignment) && children.some((child) => isText(child) && /\S/.test(child.data));
  const baseline = isAligned ? alignment.replace(/^(before|after)/, 'text-$1') : properties['dominant-baseline'];
  // librsvg misplaces the top edge. The hanging baseline is within a fifth of an em of it.
  return baseline === 'text-before-edge' ? 'hanging' : baseline;
}

/**
 * The content of a `<text>` or `<tspan>` that places its own letters, by a list or by a length. `fonts` are the styles
 * of the elements around it, and its own.
 */
export function placedLetters(
  element: Element,
  properties: Properties,
  fonts: readonly string[],
): { markup: string; stretch?: Stretch } | Gap | undefined {
  const lists = POSITIONS.map((name) => ({ name, places: element.attribs[name]?.match(/[^\s,]+/g) ?? [] }));
  const hasList = lists.some(({ places }) => places.length > 1);
  const length = lengthOf(properties.textLength, Number.NaN);
  if (!hasList && (length === undefined || length === 0)) return undefined;
  if (element.children.some(isTag) || Number.isNaN(length) || (hasList && length)) {
    return {
      what: `${length === undefined ? 'a list of positions' : 'textLength'} on more than plain words`,
      remedy: 'text',
    };
  }
  const words = textIn(element);
  const span = (content: string, attributes = {}): string =>
    `${startTag('tspan', { 'xml:space': 'preserve', ...attributes })}${escapeXml(content)}</tspan>`;
  const letters = [...words];
  if (!length) {
    const placeOf = (at: number): string[][] =>
      lists.flatMap(({ name, places }) => (at > 0 && places[at] ? [[name, places[at]]] : []));
    return { markup: letters.map((letter, at) => span(letter, Object.fromEntries(placeOf(at)))).join('') };
  }

  // librsvg measures ink, so a speck marks each end of the line.
  const line = `<rect width=".001" height="1"/><text>${span(words)}${span('|', { 'font-size': '1%' })}</text>`;
  const styled = fonts.reduceRight((inner, style) => `${startTag('g', { style })}${inner}</g>`, line);
  const sample = `${rootTag({})}<g transform="scale(${SAMPLE_WIDTH / length})">${styled}</g></svg>`;
  const scalesLetters = properties.lengthAdjust === 'spacingAndGlyphs';
  return { markup: span(words), stretch: { sample, length, letters: letters.length, scalesLetters } };
}
