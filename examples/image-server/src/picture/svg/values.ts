import { formatRgb, parse as parseColour } from 'culori';
import parseValue, { type FunctionNode, type Node, stringify } from 'postcss-value-parser';
import type { Declaration } from './cascade';
import { FONT_SIZE } from './viewport';

/** The CSS variables in force at an element. Each element that sets some adds a link to the chain. */
export interface Variables {
  readonly own: ReadonlyMap<string, string | undefined>;
  readonly inherited: Variables | undefined;
}

/** A value without any of these needs no work. */
const NEEDS_RESOLVING = /\b(var|light-dark|color|(ok)?(lab|lch))\(/i;
const NEWER_COLOUR = /^(color|(ok)?(lab|lch))$/;
/** Variables can double a value at each step. */
const MAX_VALUE_LENGTH = 100_000;

/** The variables of an element with these declarations. One that is undefined, or depends on itself, has no value. */
export function variablesOf(declarations: Declaration[], inherited: Variables | undefined): Variables | undefined {
  const written = new Map(
    declarations.filter(({ property }) => property.startsWith('--')).map(({ property, value }) => [property, value]),
  );
  if (written.size === 0) return inherited;
  const own = new Map<string, string | undefined>();
  const settle = (name: string): string | undefined => {
    const value = written.get(name);
    if (value === undefined) return lookUp(name, inherited);
    if (!own.has(name)) own.set(name, undefined).set(name, resolveWith(value, settle));
    return own.get(name);
  };
  for (const name of written.keys()) settle(name);
  return { own, inherited };
}

/**
 * The value in terms that librsvg knows: with no variables, no newer colour spaces, and no URL that leaves the
 * drawing. Undefined if it needs a variable that has no value.
 */
export function resolveValue(value: string, variables: Variables | undefined): string | undefined {
  const resolved = resolveWith(value, (name) => lookUp(name, variables));
  // A reference to nothing lets the fallback of a paint apply, as a browser's refusal to load it would.
  return resolved && inPixels(unescapeLetters(resolved)).replace(/url\(\s*["']?(?![\s"'#])/gi, '$&#');
}

function lookUp(name: string, variables: Variables | undefined): string | undefined {
  return variables?.own.has(name) ? variables.own.get(name) : variables && lookUp(name, variables.inherited);
}

function resolveWith(value: string, variable: (name: string) => string | undefined): string | undefined {
  if (!NEEDS_RESOLVING.test(value)) return value;

  const resolve = (nodes: Node[]): string | undefined => {
    let resolved = '';
    for (const node of nodes) {
      const part = node.type === 'function' ? resolveCall(node) : stringify(node);
      if (part === undefined) return undefined;
      resolved += part;
      if (resolved.length > value.length + MAX_VALUE_LENGTH)
        throw new Error('its CSS variables expand to too much text');
    }
    return resolved;
  };

  const resolveCall = ({ value: written, nodes }: FunctionNode): string | undefined => {
    const name = written.toLowerCase();
    const comma = nodes.findIndex((node) => node.type === 'div' && node.value === ',');
    const [first, rest] = comma < 0 ? [nodes] : [nodes.slice(0, comma), nodes.slice(comma + 1)];
    if (name === 'var') return variable(stringify(first).trim()) ?? (rest && resolve(rest));
    if (name === 'light-dark') return resolve(first);
    const parameters = resolve(nodes);
    if (parameters === undefined) return undefined;
    const call = `${written}(${parameters})`;
    return (NEWER_COLOUR.test(name) && formatRgb(parseColour(call.toLowerCase()))) || call;
  };

  return resolve(parseValue(value).nodes);
}

/** CSS may spell any letter as an escape, and so could hide a URL. */
function unescapeLetters(value: string): string {
  return value.replace(/\\(?:([\da-f]{1,6})\s?|([a-z]))/gi, (written, code?: string, letter?: string) => {
    const character = letter ?? String.fromCharCode(Number.parseInt(code ?? '', 16));
    return /[a-z]/i.test(character) ? character : written;
  });
}

const inPixels = (value: string): string =>
  value.replace(/(?<![\w#.])(\d*\.\d+|\d+)rem\b/g, (_, rems: string) => `${Number(rems) * FONT_SIZE}px`);
