// What librsvg is known to draw as Chromium does. Any other style that could change words or shapes is a gap.
import { type Element, isTag } from 'domhandler';
import { elementsIn, textIn } from './document';
import type { Properties } from './geometry';

/** Something that a browser would draw and librsvg would not, and how to export a drawing without it. */
export interface Gap {
  readonly what: string;
  readonly remedy: keyof typeof REMEDIES;
}

const REMEDIES = {
  text: 'Export it with its text as paths (outlines), or as a PNG',
  html: 'Export it with plain SVG labels (in draw.io "Convert labels to SVG", in Mermaid htmlLabels: false), or as a PNG',
  plain: 'Export it from an editor as plain SVG 1.1, or as a PNG',
};

export const refusalFor = ({ what, remedy }: Gap): Error =>
  new Error(`it uses ${what}, which this server cannot draw. ${REMEDIES[remedy]}`);

const anyOf = (list: string): RegExp => new RegExp(`^(${list.trim().split(/\s+/).join('|')})$`);

/** These are drawn with any value that `FUNCTIONS` and `NEWER_UNIT` let pass, unless `VALUES` has a rule. */
const DRAWN = anyOf(`
  [cr]?[xy] r width height opacity visibility overflow isolation paint-order vector-effect clip-(path|rule) mask(-type)?
  filter marker(-start|-mid|-end)? fill-(opacity|rule) stroke-(width|opacity|line(cap|join)|miterlimit|dash(array|offset))
  (stop|flood)-(color|opacity) lighting-color color-interpolation-filters (shape|text|image)-rendering transform
  font(-family|-size|-weight|-stretch)? letter-spacing text-anchor baseline-shift direction unicode-bidi writing-mode
  white-space(-collapse)?`);
const FUNCTIONS = anyOf(`
  url rgba? hsla? hwb icc-color matrix (translate|scale|skew)[xy]? rotate blur drop-shadow opacity`);
const NEWER_UNIT = /\d([sld]?v([whib]|min|max)|cq[a-z]+|r?lh|cap|ic)\b/;
const NEUTRAL = anyOf(String.raw`none normal auto inherit initial unset (0(\.0*)?[a-z%]*\s*|auto\s*)+`);

/** Not a colour of the system, a relative one, or a keyword that librsvg would pass over. */
const PAINT = /^(?!initial|unset|revert|canvas|button|field|highlight|linktext|.*\(\s*from\b)/;
/** The values that are drawn of properties that are known in part. Browsers read these as attributes too. */
const VALUES: Readonly<Record<string, RegExp>> = {
  fill: PAINT,
  stroke: PAINT,
  color: /^(?!.*\(\s*from\b)/,
  display: /^(?!contents)/,
  rotate: NEUTRAL,
  in: /^(?!(backgroundimage|backgroundalpha|fillpaint|strokepaint)$)/,
  'mix-blend-mode': /^(?!plus-)/,
  'color-interpolation': /^(?!linearrgb)/,
  'font-style': /^[a-z]*$/,
  'font-variant': anyOf('normal none inherit small-caps [a-z-]+-ligatures no-contextual [a-z]+-nums'),
  'font-size-adjust': NEUTRAL,
  'word-spacing': NEUTRAL,
  'text-orientation': /^(?!upright)/,
  'text-decoration': /^(none.*|[a-z-]*)$/,
  'alignment-baseline': /^(?!mathematical)/,
  'dominant-baseline': /^(?!mathematical|text-top|text-bottom)/,
};

/** These change nothing in an `<img>`: they are for HTML, for a pointer, or an editor's own. */
const INERT = anyOf(`
  -(?!webkit-).* -webkit-(font-smoothing|tap-.*|text-.*|user-.*|touch-.*|box-.*|animation.*|transition.*|print-.*)
  (animation|transition|background|border|margin|padding|flex|grid|align|justify|list|scroll|overflow|shape|solid)(-.*)?
  (min|max)-(width|height) position top right bottom left inset float clear z-index gap content box-(sizing|shadow)
  aspect-ratio object-(fit|position) cursor pointer-events user-select touch-action will-change backface-visibility
  enable-background color-(rendering|profile|scheme) forced-color-adjust buffered-rendering transform-(origin|box|style)
  line-(height|break) text-(align|indent|overflow|wrap.*|decoration-(color|style)|size-adjust) vertical-align inline-size
  word-(wrap|break) hyphens tab-size block-progression kerning glyph-orientation-.* outline-(color|offset)
  font-(kerning|feature-settings|variation-settings|optical-sizing|synthesis.*|variant-(ligatures|numeric))`);

const ABOUT_TEXT = /^(font|text|word|rotate$|.*-baseline$)/;
const IDENTITY = /^(none|matrix\(1,0,0,1,0,0\)|(rotate|translate)\(0(deg|px)?(,0(px)?)*\)|scale\(1(,1)?\))*$/;
const FRAME = /^(border|padding|margin)(-(top|right|bottom|left))?$/;
const AT_ORIGIN = /^((0(px|%)?|left|top|initial|unset)\s*)+$/;
/** In CSS, librsvg knows no relative length, and heeds a bare number that browsers ignore. */
const MISREAD_TRANSFORM = /%|em\b|(translate|rotate|skew)[xy]?\(([^)]*[\s,])?-?(?=[\d.]*[1-9])[\d.]+\s*[,)]/;

/** The first gap in an element. `styles` are its CSS, and `properties` its attributes with that CSS laid over them. */
export function gapIn(element: Element, properties: Properties, styles: Properties): Gap | undefined {
  for (const [name, written] of Object.entries(properties)) {
    const isRootSize = element.name === 'svg' && (name === 'width' || name === 'height');
    const what = isRootSize ? undefined : undrawn(name, written, styles);
    const isText = ABOUT_TEXT.test(name) && !(name === 'rotate' && name in styles);
    if (what && (!isText || showsText(element))) return { what, remedy: isText ? 'text' : 'plain' };
  }
  if (element.name === 'textPath' && showsText(element)) return { what: 'text on a path (<textPath>)', remedy: 'text' };
  if (element.name === 'text' && /\p{Co}/u.test(textIn(element))) return { what: 'an icon font', remedy: 'text' };
  const what = undrawnTogether(element, properties, styles);
  return what ? { what, remedy: 'plain' } : undefined;
}

function undrawn(name: string, written: string, styles: Properties): string | undefined {
  const rule = Object.hasOwn(VALUES, name) ? VALUES[name] : name === 'in2' ? VALUES.in : undefined;
  const isKnown = rule !== undefined || DRAWN.test(name);
  // An attribute that is not listed is either geometry, or unknown to browsers too.
  if (!isKnown && !Object.hasOwn(styles, name) && !/^(d?[xy][12]?|f[xyr])$/.test(name)) return undefined;
  const value = written.toLowerCase().trim();
  const quoted = `${name.slice(0, 40)}: ${written.slice(0, 40)}`;
  if (!isKnown && Object.hasOwn(styles, name)) {
    const twin = styles[name.replace(/^-webkit-|-line$/, '')];
    const isRepeated = /^-webkit-|^text-decoration-line$/.test(name) && twin !== undefined;
    const isNeutral = name === 'scale' ? value === '1' : name !== 'all' && NEUTRAL.test(value);
    return INERT.test(name) || isNeutral || isRepeated ? undefined : quoted;
  }
  if (name === 'font-family') return undefined;
  const bare = value.replace(/url\([^()]*\)|#\w+/g, '');
  const call = [...bare.matchAll(/(?<![\w-])([\w-]{1,40})\(/g)].find(([, name = '']) => !FUNCTIONS.test(name))?.[1];
  if (call) return `${call}() in ${name}`;
  const unit = NEWER_UNIT.exec(bare)?.[1];
  if (unit) return `the unit ${unit} in ${name}`;
  return rule?.test(value) === false ? quoted : undefined;
}

/** What is drawn on one element or by itself, but not on another or in company. */
function undrawnTogether(
  { name, parent, children }: Element,
  properties: Properties,
  styles: Properties,
): string | undefined {
  const { transform = 'none', 'transform-origin': origin = '0', 'transform-box': box, animation = '' } = properties;
  const isSet = (key: string): boolean => !NEUTRAL.test(properties[key] ?? 'none');
  const isMoved = !IDENTITY.test(transform.replace(/(?<=\d)\s+(?=\d)/g, ',').replace(/\s/g, ''));
  if (isMoved && !AT_ORIGIN.test(origin)) return 'transform-origin';
  if (isMoved && box === 'fill-box' && /rotate|scale|skew|matrix|%/.test(transform)) return 'transform-box';
  if (MISREAD_TRANSFORM.test(styles.transform?.slice(0, 200) ?? '')) return `transform: ${transform.slice(0, 40)}`;
  if (parent?.type === 'root') {
    const frame = isMoved ? 'transform' : Object.keys(styles).find((key) => FRAME.test(key) && isSet(key));
    if (frame) return `${frame} on the outermost <svg>`;
  }
  // librsvg joins them into one path, in which outlines of opposite direction cancel out.
  const clips = name === 'clipPath' ? children.filter(isTag).filter((child) => !/^(title|desc)$/.test(child.name)) : [];
  if (clips.length > 1 && clips.some((clip) => !/^(rect|circle|ellipse)$/.test(clip.name)))
    return 'several paths in one <clipPath>';
  if (name === 'feTile') return '<feTile>';
  if (name === 'symbol' && (isSet('x') || isSet('y'))) return 'x or y on a <symbol>';
  if (name === 'tspan' && Number.parseFloat(properties.opacity ?? '1') < 1) return 'opacity on a <tspan>';
  if (isSet('pathLength') && isSet('stroke-dasharray')) return 'pathLength with dashes';

  // The picture is drawn as it is before any animation, and so must not be one that a visitor would never see.
  const startsAlone = /^\s*[+-]?[\d.]/.test(properties.begin ?? '0') && properties.repeatCount !== 'indefinite';
  const stays = name === 'set' || (name.startsWith('animate') && properties.fill === 'freeze');
  const css = `${animation} ${styles['animation-fill-mode']} ${styles['animation-iteration-count']}`;
  const staysByCss = /\b(forwards|both)\b/.test(css) && !/\binfinite\b/.test(css);
  return (stays && startsAlone) || staysByCss ? 'an animation that ends in another picture' : undefined;
}

const showsText = (element: Element): boolean =>
  elementsIn(element).some(
    (inner) => inner.name === 'use' || (/^t(ext|span)/.test(inner.name) && /\S/.test(textIn(inner))),
  );
