import { toError } from '../../failure/to-error';
import { ParameterError } from '../problem/http-error';
import type { Decoder } from './charsets';
import { qs } from './libraries';
import { MAX_FORM_DEPTH, MAX_FORM_FIELDS } from './limits';
import { BODY, tooMany, unreadable } from './refusals';

/** A URL-encoded form, with `a[b]` and `a.b` nested. By its defaults qs would drop or reshape much without a word. */
export function parseForm(bytes: Buffer, decode: Decoder): unknown {
  // One character for each byte, since the charset applies to what the escapes stand for.
  const text = bytes.toString('latin1').replace(/^\xEF\xBB\xBF/, '');
  if (text.split('&', MAX_FORM_FIELDS + 1).length > MAX_FORM_FIELDS) throw tooMany('fields', MAX_FORM_FIELDS);
  const decoder = (escaped: string, _default: unknown, _charset: string, kind: 'key' | 'value'): string => {
    const value = decode(bytesOf(escaped));
    if (kind === 'key' && /(^|[.[])__proto__($|[.[\]])/.test(value)) throw new Error('a field is named __proto__');
    return value;
  };
  try {
    const limits = { parameterLimit: Infinity, depth: MAX_FORM_DEPTH, strictDepth: true };
    return withLists(qs().parse(text, { ...limits, decoder, allowDots: true, allowPrototypes: true }));
  } catch (error) {
    throw error instanceof ParameterError ? error : unreadable(BODY, toError(error).message);
  }
}

function bytesOf(escaped: string): Buffer {
  const byteOf = (match: string): string =>
    match === '+' ? ' ' : String.fromCharCode(Number.parseInt(match.slice(1), 16));
  return Buffer.from(escaped.replace(/\+|%[0-9a-f]{2}/gi, byteOf), 'latin1');
}

/**
 * qs makes an object of a list that passes 20 items, so that `a[999999]` allocates nothing. One that is numbered
 * from 0 or 1 without a gap is a list all the same.
 */
function withLists(parent: object): object {
  const members = parent as Record<string, unknown>;
  for (const [name, value] of Object.entries(parent)) {
    if (typeof value !== 'object' || value === null) continue;
    const keys = Object.keys(withLists(value));
    const first = keys[0] === '1' ? 1 : 0;
    if (keys.length > 1 && keys.every((key, index) => key === String(first + index)))
      members[name] = Object.values(value);
  }
  return parent;
}
