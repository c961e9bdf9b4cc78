import { type ChildNode, DomHandler, type Element, isTag, isText } from 'domhandler';
import { SaxesParser } from 'saxes';

const SVG = 'http://www.w3.org/2000/svg';
const XLINK = 'http://www.w3.org/1999/xlink';
/** That of librsvg's XML parser. */
const MAX_DEPTH = 256;

/** Marks the name of an element from another namespace. */
export const FOREIGN = 'foreign:';

/**
 * The root of a drawing, which must be well-formed. Names lose their prefixes, `xlink:href` becomes `href`, and the
 * attributes of editors are left out.
 */
export function parseSvg(text: string): Element {
  const handler = new DomHandler(null, { xmlMode: true });
  const parser = new SaxesParser({ xmlns: true, additionalNamespaces: { xlink: XLINK } });
  let depth = 0;
  parser.on('opentag', ({ local, uri, attributes }) => {
    if (++depth > MAX_DEPTH) throw new Error(`its elements are nested over ${MAX_DEPTH} deep`);
    const kept: Record<string, string> = {};
    for (const { name, prefix, local, uri, value } of Object.values(attributes)) {
      if (uri === XLINK && local === 'href') kept.href ??= value;
      else if (prefix === 'xml' || (prefix === '' && name !== 'xmlns')) kept[name] = value;
    }
    handler.onopentag(uri === SVG || uri === '' ? local : FOREIGN + local, kept);
  });
  parser.on('closetag', () => {
    depth--;
    handler.onclosetag();
  });
  parser.on('text', (content) => handler.ontext(content));
  parser.on('cdata', (content) => handler.ontext(content));
  parser.on('error', ({ message }) => {
    throw new Error(`it is not well-formed XML: ${message.replace(/^\d+:\d+: /, '')}`);
  });
  parser.write(text).close();
  const root = handler.root.children.find(isTag);
  if (root?.name !== 'svg') throw new Error(`its root element is not in the namespace ${SVG}`);
  return root;
}

/** The element and all below it, in the order of the document. */
export function elementsIn(element: Element, found: Element[] = []): Element[] {
  found.push(element);
  for (const child of element.children) if (isTag(child)) elementsIn(child, found);
  return found;
}

export function textIn(node: ChildNode): string {
  if (isTag(node)) return node.children.map(textIn).join('');
  return isText(node) ? node.data : '';
}

export const escapeXml = (text: string): string => text.replace(/[&<>"\t\n\r]/g, (sign) => `&#${sign.charCodeAt(0)};`);

export function startTag(name: string, attributes: Readonly<Record<string, string | number>>): string {
  const written = Object.entries(attributes).map(([key, value]) => ` ${key}="${escapeXml(String(value))}"`);
  return `<${name}${written.join('')}>`;
}

export const rootTag = (attributes: Readonly<Record<string, string | number>>): string =>
  startTag('svg', { xmlns: SVG, ...attributes });
