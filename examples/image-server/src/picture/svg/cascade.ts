import { compile } from 'css-select';
import { parse as parseSelector, type Selector } from 'css-what';
import type { Element } from 'domhandler';
import type { AtRule, Container } from 'postcss';
import safeParse from 'postcss-safe-parser';
import { textIn } from './document';
import type { Gap } from './gaps';
import { matchesMedia } from './media';
import type { Extent } from './viewport';

export interface Declaration {
  readonly property: string;
  readonly value: string;
  readonly isImportant: boolean;
}

interface Rule {
  readonly matches: (element: Element) => boolean;
  /** The greater wins, and among equals the later. */
  readonly weight: number;
  readonly order: number;
  readonly declarations: Declaration[];
}

const WEIGHTS = { unlayered: 1e9, id: 1e6, class: 1e3, tag: 1 };
/** Nested rules repeat the selectors around them, which can multiply their length at each level. */
const MAX_NESTED_LENGTH = 1_000_000;
/** Nobody points at a picture. */
const NEVER = Object.fromEntries(
  ['focus', 'focus-visible', 'focus-within', 'target'].map((name) => [name, () => false]),
);

/** Forgives errors, as browsers do. With source maps on, a comment could make it read a file. */
const parseCss = (css: string): Container => safeParse(css, { map: false }) as Container;

/** The style sheets of a drawing. librsvg has its own, which drops a whole rule for one selector that it lacks. */
export class Cascade {
  /** By an id or a class that the element must have, if there is one, so that few rules are tried on each. */
  readonly #rules = new Map<string, Rule[]>();
  #count = 0;
  gap: Gap | undefined;

  constructor(
    sheets: Element[],
    private readonly viewport: Extent,
  ) {
    for (const sheet of sheets) {
      if (matchesMedia(sheet.attribs.media ?? 'all', viewport))
        this.#add(parseCss(textIn(sheet)), [], WEIGHTS.unlayered);
    }
  }

  /** What the sheets and its `style` attribute say of the element, the strongest last. */
  declarationsFor(element: Element): Declaration[] {
    const { id, class: classes = '', style } = element.attribs;
    const keys = new Set(['', `#${id}`, ...classes.split(/\s+/).map((name) => `.${name}`)]);
    return [...keys]
      .flatMap((key) => this.#rules.get(key) ?? [])
      .filter(({ matches }) => matches(element))
      .sort((a, b) => a.weight - b.weight || a.order - b.order)
      .flatMap(({ declarations }) => declarations)
      .concat(style ? declarationsIn(parseCss(style)) : [])
      .sort((a, b) => Number(a.isImportant) - Number(b.isImportant));
  }

  #add(block: Container, selectors: string[], weight: number): void {
    const declarations = declarationsIn(block);
    for (const selector of selectors) this.#addRule(selector, weight, declarations);
    for (const node of block.nodes ?? []) {
      if (node.type === 'rule') this.#add(node, nest(selectors, node.selectors), weight);
      if (node.type === 'atrule' && this.#applies(node)) this.#add(node, selectors, node.name === 'layer' ? 0 : weight);
    }
  }

  #applies({ name, params }: AtRule): boolean {
    if (name === 'container' || name === 'scope') this.gap ??= { what: `@${name}`, remedy: 'plain' };
    if (name === 'supports') return !/^not\b/i.test(params);
    return name === 'layer' || (name === 'media' && matchesMedia(params, this.viewport));
  }

  #addRule(selector: string, weight: number, declarations: Declaration[]): void {
    try {
      const [tokens = []] = parseSelector(selector);
      const [key, specificity] = [keyOf(tokens), specificityOf(tokens)];
      const matches = compile<Element, Element>(selector, { xmlMode: true, pseudos: NEVER });
      const rules = this.#rules.get(key) ?? [];
      rules.push({ matches, weight: weight + specificity, order: this.#count++, declarations });
      this.#rules.set(key, rules);
    } catch {
      // A pseudo-element, or no selector at all. Neither matches a shape.
    }
  }
}

function declarationsIn({ nodes = [] }: Container): Declaration[] {
  return nodes
    .filter((node) => node.type === 'decl')
    .map(({ prop, value, important }) => ({
      property: prop.startsWith('--') ? prop : prop.toLowerCase(),
      value,
      isImportant: important === true,
    }));
}

function nest(outer: string[], inner: string[]): string[] {
  if (outer.length === 0) return inner;
  const parent = `:is(${outer.join()})`;
  if (parent.length * inner.join().length > MAX_NESTED_LENGTH) throw new Error('its CSS is nested too deep');
  return inner.map((selector) => (selector.includes('&') ? selector.replaceAll('&', parent) : `${parent} ${selector}`));
}

function keyOf(tokens: Selector[]): string {
  const last = tokens.at(-1);
  if (last?.type !== 'attribute') return '';
  if (last.name === 'id' && last.action === 'equals') return `#${last.value}`;
  return last.name === 'class' && last.action === 'element' ? `.${last.value}` : '';
}

function specificityOf(tokens: Selector[]): number {
  const weigh = (token: Selector): number => {
    if (token.type === 'tag') return WEIGHTS.tag;
    // The parser marks `#a` by its case rule, and so tells it from `[id=a]`.
    if (token.type === 'attribute')
      return WEIGHTS[token.name === 'id' && token.ignoreCase === 'quirks' ? 'id' : 'class'];
    if (token.type !== 'pseudo' || token.name === 'where') return 0;
    return Array.isArray(token.data) ? Math.max(...token.data.map(specificityOf)) : WEIGHTS.class;
  };
  return tokens.reduce((sum, token) => sum + weigh(token), 0);
}
