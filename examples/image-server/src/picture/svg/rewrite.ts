import { parse as parseColour } from 'culori';
import { type Element, isTag, isText } from 'domhandler';
import parseValue, { stringify } from 'postcss-value-parser';
import { Cascade } from './cascade';
import { shownIn } from './conditions';
import { elementsIn, escapeXml, FOREIGN, parseSvg, rootTag, startTag } from './document';
import { type Piece, PLACEHOLDER, piecesOf, STRETCH_MARK, takeEmbedded } from './embedded';
import { type Gap, gapIn } from './gaps';
import {
  baselineOf,
  keepsSpaces,
  placedLetters,
  type Run,
  type Stretch,
  settleSpaces,
  withUsualFonts,
} from './lettering';
import { type Drawn, type Surfaces, surfacesOf } from './surfaces';
import { svgText } from './text';
import { resolveValue, type Variables, variablesOf } from './values';
import { BROWSER_DEFAULT, DENSITY_SCALE, FONT_SIZE, type Viewport, viewportOf, whole } from './viewport';

export interface Rewritten {
  readonly pieces: Piece[];
  /** The first thing in it that will not be drawn as a browser draws it. */
  readonly gap: Gap | undefined;
  /** Whether it gives its own size or proportions. */
  readonly isSized: boolean;
  readonly surfaces: Surfaces;
}

/** A drawing is scaled as it is drawn, so its canvas only has to keep the proportions. */
const CANVAS = { usual: 4096, leastShortSide: 256, most: 32_000 };
const UNDRAWN = new Set(['style', 'script', 'metadata', 'title', 'desc', 'foreignObject']);
/** Attributes that hold no CSS value. */
const VERBATIM = /^(id|d|points|xml:.*)$/;
/** Attributes that only the cascade, an editor or a screen reader has a use for, and conditions that are settled. */
const SPENT = /^(class|style|href|content|data-.*|aria-.*|on.*|required.*|systemLanguage)$/;
/** Styles repeat on every element that they match, and copies on every use. */
const GROWTH = { factor: 8, allowance: 4 * 2 ** 20 };
const MAX_NESTED_COPIES = 16;
/** Each is measured whenever the drawing is drawn. */
const MAX_STRETCHES = 2000;

type Attributes = Record<string, string>;

/** What an element takes from those around it. */
interface Scope {
  readonly variables: Variables | undefined;
  /** The font styles of those that have any, the outermost first. */
  readonly fonts: readonly string[];
  readonly isSpaced: boolean;
  /** An underline or the like, which librsvg draws only where it is named. */
  readonly decoration?: string | undefined;
}

/** The drawing in the part of SVG that librsvg draws as browsers do. It refers to nothing outside itself. */
export function rewrite(bytes: Buffer): Rewritten {
  const { text: original, files } = takeEmbedded(svgText(bytes));
  const { text, stretches, ...facts } = new Rewriter(original).run();
  return { pieces: piecesOf({ text, files }, stretches), ...facts };
}

class Rewriter {
  readonly #root: Element;
  readonly #viewport: Viewport | undefined;
  readonly #cascade: Cascade;
  readonly #byId: Map<string | undefined, Element>;
  readonly #output: string[] = [];
  /** What `<use>` shows under variables of its own, to be written once more with them. */
  readonly #copies: { target: Element; id: string; scope: Scope; depth: number }[] = [];
  readonly #stretches: Stretch[] = [];
  #rootVariables: Variables | undefined;
  #copyDepth = 0;
  #room: number;
  #gap: Gap | undefined;

  constructor(text: string) {
    this.#root = parseSvg(text);
    this.#viewport = viewportOf(this.#root.attribs);
    const elements = elementsIn(this.#root);
    const sheets = elements.filter(({ name }) => name === 'style' || name === `${FOREIGN}style`);
    this.#cascade = new Cascade(sheets, this.#viewport ?? BROWSER_DEFAULT);
    this.#byId = new Map(elements.toReversed().map((element) => [element.attribs.id, element]));
    this.#gap = this.#cascade.gap;
    this.#room = text.length * GROWTH.factor + GROWTH.allowance;
  }

  run(): Omit<Rewritten, 'pieces'> & { text: string; stretches: Stretch[] } {
    const outermost = { variables: undefined, fonts: [`font-size:${FONT_SIZE}px`], isSpaced: false };
    const { attributes, properties, styles, scope } = this.#resolve(this.#root, outermost);
    this.#gap ??= gapIn(this.#root, properties, styles);
    this.#rootVariables = scope.variables;
    this.#emit(rootTag({ 'font-size': FONT_SIZE, ...attributes, ...(this.#viewport && canvasOf(this.#viewport)) }));
    this.#writeBackground(
      `${styles['background-color'] ?? ''} ${styles.background ?? ''} ${styles['background-image'] ?? ''}`,
    );
    const children = this.#writeChildren(this.#root, scope);
    const copies: Drawn[] = [];
    this.#emit('<defs>');
    for (const { target, id, scope, depth } of this.#copies) {
      this.#copyDepth = depth;
      copies.push(...this.#write(target, scope, { id }));
    }
    this.#emit('</defs></svg>');
    children.push({ name: 'defs', properties: {}, children: copies });
    const surfaces = surfacesOf({ name: 'g', properties, children }, this.#viewport);
    const isSized = this.#viewport !== undefined;
    return { text: this.#output.join(''), stretches: this.#stretches, gap: this.#gap, isSized, surfaces };
  }

  /** Gives what it has written, which may be nothing. */
  #write(element: Element, outer: Scope, overrides: Attributes = {}): Drawn[] {
    if (element.name.startsWith(FOREIGN) || UNDRAWN.has(element.name)) return [];
    const name = element.name === 'switch' ? 'g' : element.name;
    const { attributes, properties, styles, scope } = this.#resolve(element, outer);
    this.#gap ??= gapIn(element, properties, styles);
    const href = this.#linkOf(element, scope);
    const own = { ...(href && { href }), ...overrides };
    const isLettered = name === 'text' || name === 'tspan';
    if (name === 'text') settleSpaces(this.#runsIn(element, scope));
    this.#emit(startTag(name, { ...attributes, ...own, ...(isLettered && { 'xml:space': 'preserve' }) }));
    const children =
      isLettered && this.#writeLetters(element, properties, scope) ? [] : this.#writeChildren(element, scope);
    this.#emit(`</${name}>`);
    return [{ name, properties: Object.assign(properties, own), children }];
  }

  #writeChildren(element: Element, scope: Scope): Drawn[] {
    if (element.children.length === 0) return [];
    const { shown, gap } = shownIn(element, (inner) => this.#resolve(inner, scope).properties);
    this.#gap ??= gap;
    return element.children.flatMap((child) => {
      if (isText(child)) this.#emit(escapeXml(child.data));
      return isTag(child) && shown.has(child) ? this.#write(child, scope) : [];
    });
  }

  #runsIn({ children }: Element, outer: Scope): Run[] {
    return children.flatMap((child) => {
      if (isText(child)) return { node: child, isSpaced: outer.isSpaced };
      if (!isTag(child) || !/^(tspan|a)$/.test(child.name)) return [];
      const { properties, scope } = this.#resolve(child, outer);
      return properties.display === 'none' ? [] : this.#runsIn(child, scope);
    });
  }

  /** False if the element's letters follow one another as usual. */
  #writeLetters(element: Element, properties: Attributes, scope: Scope): boolean {
    const placed = placedLetters(element, properties, scope.fonts);
    if (!placed || 'what' in placed) {
      this.#gap ??= placed;
      return false;
    }
    const { markup, stretch } = placed;
    const isStretched = stretch && this.#stretches.length < MAX_STRETCHES;
    if (isStretched) {
      this.#spend(stretch.sample);
      this.#stretches.push(stretch);
    } else if (stretch) this.#gap ??= { what: `textLength over ${MAX_STRETCHES} times`, remedy: 'text' };
    this.#emit(isStretched ? `<tspan letter-spacing="${STRETCH_MARK}">${markup}</tspan>` : markup);
    return true;
  }

  /** `attributes` are to be written, and hold the whole style. `properties` are the values that win, `styles` those of CSS. */
  #resolve(
    element: Element,
    outer: Scope,
  ): Record<'attributes' | 'properties' | 'styles', Attributes> & { scope: Scope } {
    const declarations = this.#cascade.declarationsFor(element);
    const variables = variablesOf(declarations, outer.variables);
    const attributes: Attributes = {};
    for (const [name, written] of Object.entries(element.attribs)) {
      const value = SPENT.test(name) ? undefined : VERBATIM.test(name) ? written : resolveValue(written, variables);
      if (value !== undefined) attributes[name] = withUsualFonts(name, value);
    }
    const styles: Attributes = {};
    // Those that lose stay in, for librsvg to fall back on.
    const style: string[] = [];
    for (const { property, value: written } of declarations) {
      if (property.startsWith('--') || (element === this.#root && /^(width|height)$/.test(property))) continue;
      styles[property] = withUsualFonts(property, resolveValue(written, variables) ?? 'inherit');
      style.push(`${property}:${styles[property]}`);
    }
    const properties = { ...attributes, ...styles };
    const baseline = baselineOf(element, properties);
    if (baseline) style.push(`dominant-baseline:${baseline}`);

    const font = [...Object.entries(attributes).map(([name, value]) => `${name}:${value}`), ...style]
      .filter((declaration) => declaration.startsWith('font'))
      .join(';');
    const fonts = font ? [...outer.fonts, font] : outer.fonts;
    const isSpaced = keepsSpaces(properties, element.name !== 'text' && outer.isSpaced);
    const decoration = /line/.test(properties['text-decoration'] ?? '')
      ? properties['text-decoration']
      : outer.decoration;
    if (decoration) style.push(`text-decoration:${decoration}`);
    if (style.length > 0) attributes.style = style.join(';');
    return { attributes, properties, styles, scope: { variables, fonts, isSpaced, decoration } };
  }

  #linkOf({ name, attribs }: Element, scope: Scope): string | undefined {
    const href = attribs.href?.trim() ?? '';
    if (PLACEHOLDER.test(href)) return name === 'image' || name === 'feImage' ? href : undefined;
    if (!href.startsWith('#')) {
      if (name === 'image' && URL.parse(href)?.protocol === 'data:') this.#lacks('a data: URL spelt with escapes');
      return undefined;
    }
    const target = this.#byId.get(href.slice(1));
    if (target?.name === 'symbol' && target.attribs.width && !attribs.width)
      this.#lacks('a <symbol> with its own size');
    if (name !== 'use' || !target || scope.variables === this.#rootVariables) return href;
    if (this.#copyDepth === MAX_NESTED_COPIES) throw new Error('its <use> elements are nested too deep');
    const id = `copy-for-variables-${this.#copies.length}`;
    this.#copies.push({ target, id, scope, depth: this.#copyDepth + 1 });
    return `#${id}`;
  }

  /** The rectangle reaches beyond the viewBox, since the canvas may have other proportions. */
  #writeBackground(background: string): void {
    if (/gradient\(|data:/i.test(background)) this.#lacks('a CSS gradient or picture as its background');
    const fill = parseValue(background)
      .nodes.map((node) => stringify(node))
      .find((part) => parseColour(part.toLowerCase()));
    if (!fill || !this.#viewport) return;
    const { width, height, viewBox } = this.#viewport;
    const reach = Math.max(width, height) * Math.max(viewBox[2] / width, viewBox[3] / height);
    const box = { x: viewBox[0] - reach, y: viewBox[1] - reach, width: reach * 3, height: reach * 3 };
    this.#emit(`${startTag('rect', { ...box, style: `fill:${fill};fill-opacity:1;stroke:none` })}</rect>`);
  }

  #lacks(what: string): void {
    this.#gap ??= { what, remedy: 'plain' };
  }

  #emit(text: string): void {
    this.#spend(text);
    this.#output.push(text);
  }

  #spend(text: string): void {
    this.#room -= text.length;
    if (this.#room < 0) throw new Error('its styles and <use> elements expand to too much text');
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
