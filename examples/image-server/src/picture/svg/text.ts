import { isUtf8 } from 'node:buffer';
import { decodeAs, decodeUnlabelled, encodingNamed } from '../../runtime/older-text';

const HEAD_LENGTH = 64 * 1024;
/** One piece of what may come before the root element: space, a declaration, a comment or a document type. */
const PROLOG_ITEM = /\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>[]*(?:\[[^\]]*\]\s*)?>/sy;
const ENTITY = /<!ENTITY\s+([\w.:-]+)\s+(?:"([^"]*)"|'([^']*)')/g;
/** The characters that entities may add to a drawing, beyond doubling it. */
const MAX_EXPANSION = 2 ** 20;
const MAX_ENTITY_DEPTH = 16;
/** Known by a byte-order mark, or by how a first "<" is spelt. */
const WIDE_ENCODINGS = {
  'utf-32le': ['\xff\xfe\0\0', '<\0\0\0'],
  'utf-32be': ['\0\0\xfe\xff', '\0\0\0<'],
  'utf-16le': ['\xff\xfe', '<\0'],
  'utf-16be': ['\xfe\xff', '\0<'],
};

/** Whether the root element is `svg`. A web page with a drawing inside is not an SVG file. */
export function isSvg(bytes: Buffer): boolean {
  const head = decodeAs(bytes.subarray(0, HEAD_LENGTH), wideEncoding(bytes) ?? 'utf-8');
  return /^<(\w+:)?svg[\s/>]/.test(splitProlog(head).rest);
}

/** The drawing from its root element on, with its own entities written out. */
export function svgText(bytes: Buffer): string {
  const { doctype, rest } = splitProlog(decodeXml(bytes));
  return expandEntities(rest, doctype);
}

/** The drawing as it came, but in UTF-8. sharp looks for "<svg" in the first kilobyte, which a document type can fill. */
export function plainSvg(bytes: Buffer): Buffer {
  const { doctype, rest } = splitProlog(decodeXml(bytes));
  return Buffer.from(`<!-- <svg> -->${doctype}${rest}`);
}

function wideEncoding(bytes: Buffer): string | undefined {
  const head = bytes.toString('latin1', 0, 4);
  return Object.entries(WIDE_ENCODINGS).find(([, starts]) => starts.some((start) => head.startsWith(start)))?.[0];
}

/** Editors often keep a declaration when they save in another encoding, so the bytes are believed before it. */
function decodeXml(bytes: Buffer): string {
  const wide = wideEncoding(bytes);
  if (wide) return decodeAs(bytes, wide);
  const label = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)/.exec(bytes.toString('latin1', 0, 200))?.[1] ?? 'utf-8';
  // The one older encoding whose bytes are also valid UTF-8.
  if (/2022-?jp/i.test(label)) return decodeAs(bytes, 'iso-2022-jp');
  if (isUtf8(bytes)) return bytes.toString();
  const text = /^utf/i.test(label) ? decodeUnlabelled(bytes) : decodeAs(bytes, knownEncoding(label));
  if (text !== undefined) return text;
  throw new Error('its text is not UTF-8. Save it as that, or name its encoding: <?xml version="1.0" encoding="…"?>');
}

function knownEncoding(label: string): string {
  const encoding = encodingNamed(label);
  if (!encoding) throw new Error(`its encoding, ${label}, is not supported`);
  return encoding;
}

function splitProlog(text: string): { doctype: string; rest: string } {
  const head = text.slice(0, HEAD_LENGTH);
  let doctype = '';
  let end = 0;
  PROLOG_ITEM.lastIndex = 0;
  for (let item = PROLOG_ITEM.exec(head); item; item = PROLOG_ITEM.exec(head)) {
    if (item[0].startsWith('<!DOCTYPE')) doctype = item[0];
    end = PROLOG_ITEM.lastIndex;
  }
  return { doctype, rest: text.slice(end) };
}

/** Entities that name a file are left, and so fail as undefined. */
function expandEntities(text: string, doctype: string): string {
  const entities = new Map([...doctype.matchAll(ENTITY)].map(([, name, double, single]) => [name, double ?? single]));
  let room = text.length + MAX_EXPANSION;
  const expand = (part: string, depth: number): string =>
    part.replace(/&([\w.:-]+);/g, (reference, name: string) => {
      const value = entities.get(name);
      if (value === undefined) return reference;
      room -= value.length + 1;
      if (room < 0 || depth > MAX_ENTITY_DEPTH) throw new Error('its entities expand to too much text');
      // Outside markup a quote must not end the attribute that it lands in.
      return expand(value.includes('<') ? value : value.replaceAll('"', '&quot;').replaceAll("'", '&apos;'), depth + 1);
    });
  return entities.size > 0 ? expand(text, 0) : text;
}
