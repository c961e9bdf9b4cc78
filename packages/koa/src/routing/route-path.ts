import Router from '@koa/router';
import { normalEncoding } from './normal-path';

/** In the router's syntax: `:name`, `*name`, or with the name in quotes. A backslash makes the sign plain text. */
const VARIABLE = /(?<!\\)[:*](?:([A-Za-z_$][\w$]*)|"([^"]+)")/g;
const IN_BRACES = /\{(\*?)([\p{L}\w$][\p{L}\w$-]*)\}(?=([\w$])?)/gu;

/** Joins a controller's prefix and a method's path into the router's syntax. Throws on a form it cannot express. */
export function toRoutePath(prefix: string, path: string): string {
  const joined = [prefix, path]
    .map((part) => (part === '' || /^\{?\//.test(part) ? part : `/${part}`).replace(/\/+$/, ''))
    .join('');
  if (/\{\w+:/.test(joined)) throw new Error('a variable cannot have a pattern; give its parameter a schema');
  if (/(?<!\\)\*(?![\p{L}\w$"])/u.test(joined)) throw new Error('a wildcard needs a name, as in /{*rest}');
  const route = normalEncoding(joined).replace(IN_BRACES, (_, star: string, name: string, next?: string) => {
    // Without quotes, the name in `{w}x{h}` would run on into the `x`.
    const isPlain = next === undefined && /^[A-Za-z_$][\w$]*$/.test(name);
    return (star || ':') + (isPlain ? name : `"${name}"`);
  });
  const names = variablesOf(route);
  if (new Set(names).size < names.length) throw new Error('two variables have the same name');
  // Requests arrive percent-encoded.
  const encoded =
    route.replace(/[:*]"[^"]+"|([^\x21-\x7e]+)/g, (match, text?: string) =>
      text ? encodeURIComponent(text) : match,
    ) || '/';
  // Only the router knows all that it refuses.
  new Router().get(encoded, () => {});
  return encoded;
}

export const variablesOf = (route: string): string[] =>
  Array.from(route.matchAll(VARIABLE), ([, plain, quoted]) => (plain ?? quoted) as string);

/** Two routes of one shape match the same requests. */
export const shapeOf = (route: string): string => route.replace(VARIABLE, (match) => match[0] as string);

/** Sorts `/users/me` before `/users/:id`, and that before `/users/*rest`, whatever order they were declared in. */
export function bySpecificity(a: string, b: string): number {
  const [first, second] = [rankOf(a), rankOf(b)];
  return first < second ? -1 : Number(first > second);
}

function rankOf(route: string): string {
  const rankSegment = (segment: string): number => {
    if (segment.includes('*')) return 3;
    if (!segment.includes(':')) return 0;
    return segment.replace(VARIABLE, '') === '' ? 2 : 1;
  };
  const ranks = route.split('/').map(rankSegment).join('');
  // A wildcard goes last even against a longer route that starts like it.
  return route.includes('*') ? `1${ranks}` : `0${ranks}`;
}
