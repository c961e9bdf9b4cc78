/** A parameter as the source spells it. Undefined if the list is not plain. */
function sourceOf(owner: object, index: number): string | undefined {
  const source = Function.prototype.toString.call(owner).replace(/\/\*.*?\*\//gs, '');
  const list = (source.startsWith('class') ? /\bconstructor\s*\(([^()]*)\)/ : /^[^(]*\(([^()]*)\)/).exec(source)?.[1];
  return list?.replace(/(["'`]).*?\1|\[.*?\]|\{.*?\}/g, '').split(',')[index];
}

/** `parameter 2 (kitchen)`, for messages. */
export function describeParameter(owner: object, index: number): string {
  const name = /^\s*([\w$]+)/.exec(sourceOf(owner, index) ?? '')?.[1];
  return `parameter ${index + 1}${name ? ` (${name})` : ''}`;
}

/** A function's `length` counts the parameters before the first default; only the source tells of later ones. */
export function hasDefault(method: { readonly length: number }, index: number): boolean {
  if (index <= method.length) return index === method.length;
  const source = sourceOf(method, index);
  return source === undefined || source.includes('=');
}
