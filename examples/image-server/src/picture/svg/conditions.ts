import { formatHex } from 'culori';
import { type Element, isTag, isText } from 'domhandler';
import { elementsIn, FOREIGN, textIn } from './document';
import type { Gap } from './gaps';
import type { Properties } from './geometry';

const EXTENSIONS = /^http:\/\/www\.w3\.org\/(1999\/xhtml|1998\/Math\/MathML)$/;
const NO_CHOICE = /^(title|desc|metadata)$/;
/** HTML that holds words and adds nothing to them. */
const WRAPPER = new RegExp(`^${FOREIGN}(div|span|p|font|b|strong|i|em|a|br)$`);
const BOX = /^(background(-color)?|border(-(top|right|bottom|left))?)$/;
const UNPAINTED = /^(none|transparent|initial|inherit|unset|0(px)?( .*)?|rgba\(.*,\s*0\))$/i;

/** As in a browser that is set to English. Browsers ignore `requiredFeatures`, and draw.io's notice counts on that. */
function applies({ name, attribs: { requiredExtensions, systemLanguage = 'en' } }: Element): boolean {
  const isSupported = requiredExtensions?.split(' ').every((url) => EXTENSIONS.test(url)) ?? true;
  return !name.startsWith(FOREIGN) && isSupported && /(^|,)\s*en\b/i.test(systemLanguage);
}

/**
 * The children that are drawn. Of a `<switch>` that is one, and where a browser would show HTML it is the fallback.
 * HTML is a gap unless the fallback says the same.
 */
export function shownIn(
  element: Element,
  propertiesOf: (element: Element) => Properties,
): { shown: Set<Element>; gap: Gap | undefined } {
  const children = element.children.filter(isTag).filter(applies);
  const isSwitch = element.name === 'switch';
  const [first, second] = children.filter(({ name }) => !NO_CHOICE.test(name));
  const fallback = isSwitch && first && isHtml(first) ? second : undefined;
  const chosen = isSwitch ? [first ?? []].flat() : children;
  const lost = chosen.find((child) => isHtml(child) && !(fallback && saysTheSame(child, fallback, propertiesOf)));
  const words = lost && textIn(lost).replace(/\s+/g, ' ').trim().slice(0, 40);
  return {
    shown: new Set(fallback ? [fallback] : chosen),
    gap: lost && { what: `HTML in <foreignObject>${words && ` ("${words}")`}`, remedy: 'html' },
  };
}

function isHtml(element: Element): boolean {
  const paints = ({ name, attribs }: Element): boolean =>
    !WRAPPER.test(name) || /gradient\(|url\(/.test(attribs.style ?? '');
  return element.name === 'foreignObject' && (/\S/.test(textIn(element)) || elementsIn(element).slice(1).some(paints));
}

/** draw.io follows a label with a picture of it, or with its words on one line, in one style, cut to fit. */
function saysTheSame(html: Element, fallback: Element, propertiesOf: (element: Element) => Properties): boolean {
  if (fallback.name === 'image') return true;
  const parts = elementsIn(html).slice(1);
  const runs = parts.flatMap(({ children }) => children.filter((child) => isText(child) && /\S/.test(child.data)));
  const wordsIn = (element: Element): string => textIn(element).trim().replace(/\s+/g, ' ');
  if (runs.length !== 1 || wordsIn(html) !== wordsIn(fallback)) return false;
  // A break straight after the words adds no line.
  const addsLine = ({ name, prev }: Element): boolean => name === `${FOREIGN}br` && prev !== runs[0];
  if (parts.some((part) => !WRAPPER.test(part.name) || addsLine(part))) return false;

  const around = parts.filter((part) => /\S/.test(textIn(part))).map(propertiesOf);
  const innermost = (name: string): string | undefined => around.findLast((own) => own[name])?.[name];
  const { fill, 'font-size': size, 'text-decoration': line = 'none' } = propertiesOf(fallback);
  // Without its box, the label of an arrow would be struck through by that arrow.
  const hasBox = around.flatMap(Object.entries).some(([name, value]) => BOX.test(name) && !UNPAINTED.test(value));
  if (hasBox || (innermost('text-decoration') ?? line) !== line) return false;
  const [colour = fill, ownSize = size] = [innermost('color'), innermost('font-size')];
  const hex = (value = 'black'): string | undefined => formatHex(value.toLowerCase());
  return hex(colour) === hex(fill) && Number.parseFloat(ownSize ?? '0') === Number.parseFloat(size ?? '0');
}
