import { type Element, isTag } from 'domhandler';
import { elementsIn, FOREIGN, textIn } from './document';

/** The properties and attributes whose loss changes a picture. */
const DRAWN =
  /^(fill|stroke|stop-|flood-|color$|opacity|font-size|transform$|clip-path|[cdr]?[xy][12]?$|r$|width|height)/;
const UNKNOWN_FUNCTION = /\b(calc|min|max|clamp|color-mix|circle|ellipse|inset|polygon|path|\w*3d|perspective)\(/i;
/** librsvg applies these to linear light, and browsers to sRGB values. */
const COLOUR_FILTER = /\b(brightness|contrast|grayscale|hue-rotate|invert|saturate|sepia)\(/i;
const VIEWPORT_UNIT = /\d(v[wh]|vmin|vmax)\b/i;
const AT_ORIGIN = /^((0(px|%)?|left|top|initial|unset)\s*)+$/;

/**
 * What a browser would draw of the element and librsvg would not, or undefined. `properties` are its attributes and
 * its style, the style winning.
 */
export function gapIn(element: Element, properties: Readonly<Record<string, string>>): string | undefined {
  if (element.name === 'textPath' && textIn(element).trim()) return 'text on a path (<textPath>)';
  if (element.name === 'foreignObject' && showsHtml(element) && !hasFallback(element)) return 'HTML in <foreignObject>';

  const { transform = 'none', 'transform-origin': origin = '0', 'transform-box': box } = properties;
  if (transform !== 'none' && !AT_ORIGIN.test(origin)) return 'transform-origin';
  if (box === 'fill-box' && /rotate|scale|skew|matrix|%/.test(transform)) return 'transform-box';

  const colourFilter = COLOUR_FILTER.exec(properties.filter ?? '')?.[1];
  if (colourFilter) return `${colourFilter}() in filter`;

  for (const [name, value] of Object.entries(properties)) {
    const isRootSize = element.name === 'svg' && (name === 'width' || name === 'height');
    if (!DRAWN.test(name) || isRootSize) continue;
    const call = UNKNOWN_FUNCTION.exec(value)?.[1];
    if (call) return `${call}() in ${name}`;
    const unit = VIEWPORT_UNIT.exec(value)?.[1];
    if (unit) return `the unit ${unit} in ${name}`;
  }
  return undefined;
}

const showsHtml = (element: Element): boolean =>
  textIn(element).trim() !== '' || elementsIn(element).some(({ name }) => name === `${FOREIGN}img`);

/** draw.io and Illustrator follow their foreign content with the same in plain SVG. */
function hasFallback(element: Element): boolean {
  const { parent } = element;
  return parent !== null && isTag(parent) && parent.name === 'switch' && parent.children.findLast(isTag) !== element;
}
