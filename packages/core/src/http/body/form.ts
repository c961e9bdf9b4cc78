import type { Decoder } from './charsets';
import { qs } from './libraries';
import { MAX_FORM_DEPTH, MAX_FORM_FIELDS } from './limits';
import { BODY, tooMany, unreadable } from './refusals';

/** `a`, `a.b`, `a[b]` or `a[]`. Of any other name qs would lose a part, so it is kept as it is. */
const PATH = /^[^.[\]]+(\.[^.[\]]+|\[[^[\]]*\])*$/;
const STEP = /\.[^.[\]]+|\[[^[\]]*\]/;

/** A URL-encoded form. qs only nests the fields: reading them itself, it drops or alters some without a word. */
export function parseForm(bytes: Buffer, decode: Decoder): unknown {
  const paths: Record<string, string | string[]> = {};
  const others: Record<string, string | string[]> = {};
  for (const [name, values] of fieldsOf(bytes, decode)) {
    if (/(^|[.[])__proto__($|[.[\]])/.test(name)) throw unreadable(BODY, 'a field is named __proto__');
    if (name.split(STEP, MAX_FORM_DEPTH + 2).length > MAX_FORM_DEPTH + 1) {
      throw unreadable(BODY, `a field is nested more than ${MAX_FORM_DEPTH} deep`);
    }
    (PATH.test(name) ? paths : others)[name] = values.length > 1 ? values : (values[0] as string);
  }
  const options = { depth: MAX_FORM_DEPTH, allowDots: true, allowPrototypes: true };
  return { ...withLists(qs().parse(paths as Record<string, string>, options)), ...others };
}

function fieldsOf(bytes: Buffer, decode: Decoder): Map<string, string[]> {
  // One character for each byte, since the charset applies to what the escapes stand for.
  const pairs = bytes
    .toString('latin1')
    .replace(/^\xEF\xBB\xBF/, '')
    .split('&', MAX_FORM_FIELDS + 1);
  if (pairs.length > MAX_FORM_FIELDS) throw tooMany('fields', MAX_FORM_FIELDS);
  const fields = new Map<string, string[]>();
  for (const pair of pairs.filter(Boolean)) {
    const end = pair.includes('=') ? pair.indexOf('=') : pair.length;
    const name = decode(bytesOf(pair.slice(0, end)));
    const values = fields.get(name) ?? [];
    values.push(decode(bytesOf(pair.slice(end + 1))));
    fields.set(name, values);
  }
  return fields;
}

function bytesOf(escaped: string): Buffer {
  const byteOf = (match: string): string => String.fromCharCode(Number.parseInt(match.slice(1), 16));
  return Buffer.from(escaped.replaceAll('+', ' ').replace(/%[0-9a-f]{2}/gi, byteOf), 'latin1');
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
