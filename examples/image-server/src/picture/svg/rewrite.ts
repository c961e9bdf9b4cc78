import { parse as parseColour } from 'culori';
import { type Element, isTag, isText } from 'domhandler';
import { Cascade } from './cascade';
import { elementsIn, escapeXml, FOREIGN, parseSvg, rootTag, startTag, textIn } from './document';
import { type Piece, PLACEHOLDER, piecesOf, takeEmbedded } from './embedded';
import { gapIn } from './gaps';
import { type Drawn, type Surfaces, surfacesOf } from './surfaces';
import { svgText } from './text';
import { resolveValue, type Variables, variablesOf } from './values';
import { BROWSER_DEFAULT, DENSITY_SCALE, FONT_SIZE, type Viewport, viewportOf, whole } from './viewport';

export interface Rewritten {
  readonly pieces: Piece[];
  /** The first thing in it that will not be drawn as a browser draws it. */
  readonly gap: string | undefined;
  /** Whether it gives its own size or proportions. */
  readonly isSized: boolean;
  readonly surfaces: Surfaces;
}

/** A drawing is scaled as it is drawn, so its canvas only has to keep the proportions. */
const CANVAS = { usual: 4096, leastShortSide: 256, most: 32_000 };
const UNDRAWN = new Set(['style', 'script', 'metadata', 'title', 'desc', 'foreignObject']);
/** Attributes that hold no CSS value. */
const VERBATIM = /^(id|d|points|xml:.*)$/;
/** Attributes that only the cascade, an editor or a screen reader has a use for. */
const SPENT = /^(class|style|href|content|data-.*|aria-.*|on.*)$/;
/** Styles repeat on every element that they match, and copies on every use. */
const GROWTH = { factor: 8, allowance: 4 * 2 ** 20 };
const MAX_NESTED_COPIES = 16;

type Attributes = Record<string, string>;

/** The drawing in the part of SVG that librsvg draws as browsers do. It refers to nothing outside itself. */
export function rewrite(bytes: Buffer): Rewritten {
  const { text: original, files } = takeEmbedded(svgText(bytes));
  const { text, ...facts } = new Rewriter(original).run();
  return { pieces: piecesOf({ text, files }), ...facts };
}

class Rewriter {
  readonly #root: Element;
  readonly #viewport: Viewport | undefined;
  readonly #cascade: Cascade;
  readonly #byId: Map<string | undefined, Element>;
  readonly #output: string[] = [];
  /** What `<use>` shows under variables of its own, to be written once more with them. */
  readonly #copies: { target: Element; id: string; variables: Variables | undefined; depth: number }[] = [];
  #rootVariables: Variables | undefined;
  #copyDepth = 0;
  #room: number;
  #gap: string | undefined;

  constructor(text: string) {
    this.#root = parseSvg(text);
    this.#viewport = viewportOf(this.#root.attribs);
    const elements = elementsIn(this.#root);
    const sheets = elements.filter(({ name }) => name === 'style' || name === `${FOREIGN}style`);
    this.#cascade = new Cascade(sheets, this.#viewport ?? BROWSER_DEFAULT);
    this.#byId = new Map(elements.toReversed().map((element) => [element.attribs.id, element]));
    this.#room = text.length * GROWTH.factor + GROWTH.allowance;
  }

  run(): Omit<Rewritten, 'pieces'> & { text: string } {
    const { attributes, properties, variables } = this.#resolve(this.#root, undefined);
    this.#rootVariables = variables;
    this.#emit(rootTag({ 'font-size': FONT_SIZE, ...attributes, ...(this.#viewport && canvasOf(this.#viewport)) }));
    this.#writeBackground(properties['background-color'] ?? properties.background ?? 'none');
    const children = this.#writeChildren(this.#root, variables);
    const copies: Drawn[] = [];
    this.#emit('<defs>');
    for (const { target, id, variables, depth } of this.#copies) {
      this.#copyDepth = depth;
      copies.push(...this.#write(target, variables, { id }));
    }
    this.#emit('</defs></svg>');
    children.push({ name: 'defs', properties: {}, children: copies });
    const surfaces = surfacesOf({ name: 'g', properties, children }, this.#viewport);
    return { text: this.#output.join(''), gap: this.#gap, isSized: this.#viewport !== undefined, surfaces };
  }

  /** Gives what it has written, which may be nothing. */
  #write(element: Element, inherited: Variables | undefined, overrides: Attributes = {}): Drawn[] {
    const { name } = element;
    if (name.startsWith(FOREIGN)) return [];
    const { attributes, properties, variables } = this.#resolve(element, inherited);
    if (UNDRAWN.has(name)) return [];
    const href = this.#linkOf(element, variables);
    const own = { ...(href && { href }), ...overrides };
    this.#emit(startTag(name, { ...attributes, ...own }));
    const letters = placedLetters(element);
    if (letters) this.#emit(letters);
    const children = letters ? [] : this.#writeChildren(element, variables);
    this.#emit(`</${name}>`);
    return [{ name, properties: Object.assign(properties, own), children }];
  }

  #writeChildren({ children }: Element, variables: Variables | undefined): Drawn[] {
    return children.flatMap((child) => {
      if (isText(child)) this.#emit(escapeXml(child.data));
      return isTag(child) ? this.#write(child, variables) : [];
    });
  }

  /** `attributes` are to be written, and hold the whole style. `properties` are the values that win. */
  #resolve(
    element: Element,
    inherited: Variables | undefined,
  ): { attributes: Attributes; properties: Attributes; variables: Variables | undefined } {
    const declarations = this.#cascade.declarationsFor(element);
    const variables = variablesOf(declarations, inherited);
    const attributes: Attributes = {};
    for (const [name, written] of Object.entries(element.attribs)) {
      const value = SPENT.test(name) ? undefined : VERBATIM.test(name) ? written : resolveValue(written, variables);
      if (value !== undefined) attributes[name] = value;
    }
    const properties = { ...attributes };
    // Those that lose stay in, for librsvg to fall back on.
    const style: string[] = [];
    for (const { property, value: written } of declarations) {
      if (property.startsWith('--') || (element === this.#root && /^(width|height)$/.test(property))) continue;
      properties[property] = resolveValue(written, variables) ?? 'inherit';
      style.push(`${property}:${properties[property]}`);
    }
    if (style.length > 0) attributes.style = style.join(';');
    this.#gap ??= gapIn(element, properties);
    return { attributes, properties, variables };
  }

  #linkOf({ name, attribs }: Element, variables: Variables | undefined): string | undefined {
    const href = attribs.href?.trim() ?? '';
    if (PLACEHOLDER.test(href)) return name === 'image' || name === 'feImage' ? href : undefined;
    if (!href.startsWith('#')) {
      if (name === 'image' && URL.parse(href)?.protocol === 'data:') this.#gap ??= 'a data: URL spelt with escapes';
      return undefined;
    }
    const target = this.#byId.get(href.slice(1));
    if (name !== 'use' || !target || variables === this.#rootVariables) return href;
    if (this.#copyDepth === MAX_NESTED_COPIES) throw new Error('its <use> elements are nested too deep');
    const id = `copy-for-variables-${this.#copies.length}`;
    this.#copies.push({ target, id, variables, depth: this.#copyDepth + 1 });
    return `#${id}`;
  }

  /** The rectangle reaches beyond the viewBox, since the canvas may have other proportions. */
  #writeBackground(background: string): void {
    if (/gradient\(/i.test(background)) this.#gap ??= 'a CSS gradient as its background';
    const fill = [background, ...background.split(/\s+/)].find((part) => parseColour(part.toLowerCase()));
    if (!fill || !this.#viewport) return;
    const { width, height, viewBox } = this.#viewport;
    const reach = Math.max(width, height) * Math.max(viewBox[2] / width, viewBox[3] / height);
    const box = { x: viewBox[0] - reach, y: viewBox[1] - reach, width: reach * 3, height: reach * 3 };
    this.#emit(`${startTag('rect', { ...box, style: `fill:${fill};fill-opacity:1;stroke:none` })}</rect>`);
  }

  #emit(text: string): void {
    this.#room -= text.length;
    if (this.#room < 0) throw new Error('its styles and <use> elements expand to too much text');
    this.#output.push(text);
  }
}

function canvasOf({ width, height, viewBox }: Viewport): Record<string, string | number> {
  const elongation = Math.max(width / height, height / width);
  const canvas = whole(
    width,
    height,
    Math.min(CANVAS.most, Math.max(CANVAS.usual, CANVAS.leastShortSide * elongation)),
  );
  // Rounding to whole pixels must not leave a clear edge.
  const fillsCanvas = Math.abs(viewBox[2] / viewBox[3] / (width / height) - 1) < 0.01;
  return {
    width: canvas.width / DENSITY_SCALE,
    height: canvas.height / DENSITY_SCALE,
    viewBox: viewBox.join(' '),
    ...(fillsCanvas && { preserveAspectRatio: 'none' }),
  };
}

/** Text from a PDF often lists a place for each letter, and librsvg reads only the first. */
function placedLetters(element: Element): string | undefined {
  if ((element.name !== 'text' && element.name !== 'tspan') || element.children.some(isTag)) return undefined;
  const lists = ['x', 'y', 'dx', 'dy'].map((name) => ({
    name,
    places: element.attribs[name]?.match(/[^\s,]+/g) ?? [],
  }));
  if (lists.every(({ places }) => places.length < 2)) return undefined;
  const letters = [...textIn(element)].map((letter, at) => {
    const place = lists.flatMap(({ name, places }) => (at > 0 && places[at] ? [[name, places[at]]] : []));
    return `${startTag('tspan', Object.fromEntries(place))}${escapeXml(letter)}</tspan>`;
  });
  return letters.join('');
}
