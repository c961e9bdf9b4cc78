// The only file that reads a function's source or its `length`. A default such as `page = 1` makes a parameter
// optional, and neither decorators nor their metadata tell of it. Where the source shows no default, there is none:
// a misreading can refuse a request, but never skips a check.

export interface Signature {
  /** The parameters before the first one that has a default. */
  readonly requiredCount: number;
  hasDefault(index: number): boolean;
  /** `parameter 2 (kitchen)`, for messages. */
  describe(index: number): string;
}

const COMMENT_OR_STRING = /\/\*.*?\*\/|\/\/[^\n]*|(["'`])(?:\\.|(?!\1)[^\\])*\1/gs;
const CONSTRUCTOR = /(?<![.\w$])constructor\s*\(/;
/** For an old target, compilers move an async method's parameters to a generator inside it. */
const INNER_GENERATOR = /^[^{]*\{\s*(?:var [^;]*;\s*)?return [^{;]*?\bfunction\s*\*\s*\(/;

const sourceOf = (owner: object): string => Function.prototype.toString.call(owner).replace(COMMENT_OR_STRING, ' ');

export const isClass = (type: object): boolean => /^class\b(?!\s*\()/.test(Function.prototype.toString.call(type));

/** The signature of a method, or of a class's own constructor. */
export function signatureOf(owner: { readonly length: number }): Signature {
  // Read only when asked: the container checks a constructor each time that it calls it.
  const parameterAt = (index: number): string => parametersOf(owner)[index] ?? '';
  // Babel turns a default into a test of `arguments`.
  const hasCompiledDefault = (index: number): boolean =>
    new RegExp(`arguments\\[${index}\\]\\s*[!=]==`).test(sourceOf(owner));
  return {
    requiredCount: owner.length,
    hasDefault: (index) => index >= owner.length && (parameterAt(index).includes('=') || hasCompiledDefault(index)),
    describe(index: number): string {
      const name = /^\s*([\w$]+)/.exec(parameterAt(index))?.[1];
      return `parameter ${index + 1}${name ? ` (${name})` : ''}`;
    },
  };
}

/** Whether a subclass hands all its arguments to its parent: it has no constructor, or one with `super(...args)`. */
export function forwardsArguments(type: { readonly length: number }): boolean {
  if (type.length > 0 || !isClass(type)) return false;
  const source = sourceOf(type);
  return !CONSTRUCTOR.test(source) || /\bsuper\s*\(\s*\.\.\.[\w$]+\s*\)/.test(source);
}

function parametersOf(owner: object): string[] {
  const source = sourceOf(owner);
  if (isClass(owner)) return parametersAfter(CONSTRUCTOR, source);
  const own = parametersAfter(/\(/, source);
  const moved = /\barguments\b/.test(source) ? parametersAfter(INNER_GENERATOR, source) : [];
  return moved.length > 0 && moved.length >= own.length ? moved : own;
}

/** The list that `opening` ends by opening, each parameter without what it has in brackets. */
function parametersAfter(opening: RegExp, source: string): string[] {
  const match = opening.exec(source);
  if (!match) return [];
  let list = '';
  let depth = 0;
  for (const character of source.slice(match.index + match[0].length)) {
    if ('([{'.includes(character)) depth++;
    if (depth === 0 && character === ')') break;
    if (depth === 0) list += character;
    if (')]}'.includes(character)) depth--;
  }
  return list === '' ? [] : list.split(',');
}
