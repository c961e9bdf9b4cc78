import { extentOf, lengthOf, type Properties, stretchOf, zoomOf } from './geometry';
import { BROWSER_DEFAULT, type Extent, type Viewport } from './viewport';

/** An element as it goes to librsvg, with its attributes and its style in one. */
export interface Drawn {
  readonly name: string;
  readonly properties: Properties;
  readonly children: readonly Drawn[];
}

/** The most that librsvg paints on at once. Areas are in square pixels of the drawing at its own size. */
export interface Surfaces {
  /** Those as large as the output: the picture itself, and more for opacity, masks and filters. */
  readonly canvases: number;
  /** The tiles of patterns. Each is painted whole, however little of it shows. */
  readonly tilePixels: number;
  /** The largest `<image>`. A drawing inside it is also painted whole. */
  readonly imagePixels: number;
}

/** What an element takes from those around it. */
interface Setting {
  readonly viewport: Extent;
  readonly inherited: Properties;
}

const NONE: Surfaces = { canvases: 0, tilePixels: 0, imagePixels: 0 };
const MARKERS = ['marker', 'marker-start', 'marker-mid', 'marker-end'];
const INHERITED = ['fill', 'stroke', ...MARKERS];
const SHAPE = /^(rect|circle|ellipse|line|polyline|polygon|path|text|tspan)$/;
/** These are drawn only where something refers to them. */
const RESOURCE = /^(defs|symbol|pattern|mask|marker|filter|clipPath)$/;
const REFERENCE = /url\(\s*["']?#([^"'()\s]+)/g;
/** The canvases that a filter takes besides one for each of its steps. */
const FILTER_CANVASES = 3;
/** Above the nesting of elements that is allowed. librsvg itself gives up sooner. */
const MAX_DEPTH = 400;
const MAX_VISITS = 2_000_000;

/** Follows the drawing as librsvg will, through `<use>`, patterns, masks, markers and filters. It errs on the high side. */
export function surfacesOf(root: Drawn, viewport: Viewport | undefined): Surfaces {
  const [, , width, height] = viewport?.viewBox ?? [0, 0, BROWSER_DEFAULT.width, BROWSER_DEFAULT.height];
  const content = new Survey(root).of(root, { viewport: { width, height }, inherited: {} });
  const zoom = viewport ? Math.max(viewport.width / width, viewport.height / height) : 1;
  return under(1, stretched(content, zoom));
}

class Survey {
  readonly #byId = new Map<string, Drawn>();
  readonly #open = new Set<Drawn>();
  /** What an element takes, for each setting in which it has been referred to. */
  readonly #known = new Map<string, Surfaces>();
  #visits = 0;

  constructor(root: Drawn) {
    this.#index(root);
  }

  of(element: Drawn, outer: Setting): Surfaces {
    if (this.#open.has(element)) return NONE;
    if (this.#open.size > MAX_DEPTH || ++this.#visits > MAX_VISITS) {
      throw new Error('its elements refer to one another too often');
    }
    this.#open.add(element);
    const setting = { ...outer, inherited: inherit(outer.inherited, element.properties) };
    const surfaces = this.#withEffects(this.#content(element, setting), element, setting);
    this.#open.delete(element);
    return stretched(surfaces, stretchOf(element.properties.transform));
  }

  #index(element: Drawn): void {
    const { id } = element.properties;
    if (id !== undefined && !this.#byId.has(id)) this.#byId.set(id, element);
    for (const child of element.children) this.#index(child);
  }

  #content(element: Drawn, setting: Setting): Surfaces {
    const { name, properties } = element;
    if (name === 'use' || name === 'feImage') return this.#used(element, setting);
    if (name === 'image') return { ...NONE, imagePixels: areaOf(extentOf(name, properties, setting.viewport)) };
    if (name === 'svg' || name === 'symbol') {
      const size = extentOf(name, properties, setting.viewport);
      return stretched(
        this.#children(element, { ...setting, viewport: innerViewport(properties, size) }),
        zoomOf(properties.viewBox, size),
      );
    }
    const children = this.#children(element, setting);
    return SHAPE.test(name) ? either(children, this.#paint(element, setting)) : children;
  }

  #children({ children }: Drawn, setting: Setting): Surfaces {
    return children.reduce(
      (most, child) => (RESOURCE.test(child.name) ? most : either(most, this.of(child, setting))),
      NONE,
    );
  }

  #used({ name, properties }: Drawn, setting: Setting): Surfaces {
    const target = this.#linkedTo(properties);
    if (!target) return NONE;
    const takesSize = target.name === 'symbol' || target.name === 'svg';
    const viewport = takesSize ? extentOf(name, properties, setting.viewport) : setting.viewport;
    return this.#referred(target, { ...setting, viewport });
  }

  #referred(target: Drawn, setting: Setting): Surfaces {
    const key = JSON.stringify([target.properties.id, setting]);
    const surfaces = this.#known.get(key) ?? this.of(target, setting);
    if (!this.#open.has(target)) this.#known.set(key, surfaces);
    return surfaces;
  }

  #paint({ name, properties }: Drawn, { viewport, inherited }: Setting): Surfaces {
    const tiles = this.#named(`${inherited.fill} ${inherited.stroke}`, 'pattern').map((pattern) =>
      this.#tile(pattern, extentOf(name, properties, viewport), viewport),
    );
    const markers = this.#named(MARKERS.map((key) => inherited[key]).join(' '), 'marker').map((marker) => {
      const { markerWidth, markerHeight, viewBox } = marker.properties;
      const size = {
        width: lengthOf(markerWidth, viewport.width) ?? 3,
        height: lengthOf(markerHeight, viewport.height) ?? 3,
      };
      const strokeWidth = Math.max(1, lengthOf(properties['stroke-width'], viewport.width) ?? 1);
      return stretched(this.#referred(marker, { viewport, inherited: {} }), zoomOf(viewBox, size) * strokeWidth);
    });
    return [...tiles, ...markers].reduce(either, NONE);
  }

  /** A pattern takes what it lacks from the one that it links to. */
  #tile(pattern: Drawn, shape: Extent, viewport: Extent): Surfaces {
    const chain = new Set([pattern]);
    for (const link of chain) if (chain.size < MAX_DEPTH) chain.add(this.#linkedTo(link.properties) ?? link);
    const properties: Properties = Object.assign({}, ...[...chain].reverse().map((link) => link.properties));
    const side = (key: keyof Extent): number =>
      properties.patternUnits === 'userSpaceOnUse'
        ? (lengthOf(properties[key], viewport[key]) ?? 0)
        : (lengthOf(properties[key], 1) ?? 0) * shape[key];
    const tile = { width: side('width'), height: side('height') };
    const zoom = properties.viewBox
      ? zoomOf(properties.viewBox, tile)
      : zoomOfUnits(properties.patternContentUnits, shape);
    const source = [...chain].find(({ children }) => children.length > 0) ?? pattern;
    const content = stretched(this.#referred(source, { viewport, inherited: {} }), zoom);
    const tilePixels = content.tilePixels + areaOf(tile) * (1 + content.canvases);
    return stretched({ ...content, tilePixels }, stretchOf(properties.patternTransform));
  }

  #withEffects(content: Surfaces, { name, properties }: Drawn, { viewport }: Setting): Surfaces {
    const { opacity, mask, filter = 'none', isolation, 'mix-blend-mode': blend = 'normal' } = properties;
    const setting = { viewport, inherited: {} };
    const masks = this.#named(mask, 'mask').map((target) => {
      const zoom = zoomOfUnits(target.properties.maskContentUnits, extentOf(name, properties, viewport));
      return under(2, stretched(this.#referred(target, setting), zoom));
    });
    const filters = this.#named(filter, 'filter').map((target) =>
      under(target.children.length, this.#referred(target, setting)),
    );
    const isClipped = this.#named(properties['clip-path'], 'clipPath').some(
      (clip) => clip.properties.clipPathUnits === 'objectBoundingBox',
    );
    const isFiltered = filter !== 'none';
    const isBlended = (lengthOf(opacity, 1) ?? 1) < 1 || blend !== 'normal' || isolation === 'isolate';
    if (!isBlended && !isFiltered && !isClipped && masks.length === 0) return content;
    // A function such as drop-shadow() is a filter of several steps.
    const filtering = under(
      isFiltered ? FILTER_CANVASES : 0,
      filters.reduce(either, /\b(?!url)\w+\(/.test(filter) ? under(5, NONE) : NONE),
    );
    return under(1, [content, filtering, ...masks].reduce(either));
  }

  #linkedTo({ href }: Properties): Drawn | undefined {
    return href?.startsWith('#') ? this.#byId.get(href.slice(1)) : undefined;
  }

  /** The elements of this name that the `url(#…)`s in a value refer to. */
  #named(value: string | undefined, name: string): Drawn[] {
    if (!value?.includes('#')) return [];
    return [...value.matchAll(REFERENCE)]
      .flatMap(([, id = '']) => this.#byId.get(id) ?? [])
      .filter((target) => target.name === name);
  }
}

const areaOf = ({ width, height }: Extent): number => width * height;

const zoomOfUnits = (units: string | undefined, { width, height }: Extent): number =>
  units === 'objectBoundingBox' ? Math.max(width, height) : 1;

function innerViewport({ viewBox = '' }: Properties, size: Extent): Extent {
  const [, , width, height] = viewBox
    .trim()
    .split(/[\s,]+/, 4)
    .map(Number);
  return width && height ? { width, height } : size;
}

/** Only references matter, so that one colour is the same setting as another. */
function inherit(outer: Properties, own: Properties): Properties {
  let inherited = outer;
  for (const key of INHERITED) {
    const value = own[key];
    if (value?.includes('url(')) inherited = { ...inherited, [key]: value };
  }
  return inherited;
}

/** For things that are painted one after the other. */
function either(a: Surfaces, b: Surfaces): Surfaces {
  return {
    canvases: Math.max(a.canvases, b.canvases),
    tilePixels: Math.max(a.tilePixels, b.tilePixels),
    imagePixels: Math.max(a.imagePixels, b.imagePixels),
  };
}

const under = (canvases: number, inner: Surfaces): Surfaces => ({ ...inner, canvases: inner.canvases + canvases });

/** An absurd factor must not make a number of nothing. */
function stretched({ canvases, tilePixels, imagePixels }: Surfaces, factor: number): Surfaces {
  return { canvases, tilePixels: tilePixels * factor ** 2 || 0, imagePixels: imagePixels * factor ** 2 || 0 };
}
