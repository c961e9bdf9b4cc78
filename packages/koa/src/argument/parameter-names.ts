/** `parameter 2 (kitchen)`, for messages. The name is read from the source, and left out if that is not plain. */
export function describeParameter(owner: object, index: number): string {
  const source = Function.prototype.toString.call(owner);
  const list = (source.startsWith('class') ? /\bconstructor\s*\(([^()]*)\)/ : /^[^(]*\(([^()]*)\)/).exec(source)?.[1];
  const name = /^\s*([\w$]+)/.exec(list?.split(',')[index] ?? '')?.[1];
  return `parameter ${index + 1}${name ? ` (${name})` : ''}`;
}
