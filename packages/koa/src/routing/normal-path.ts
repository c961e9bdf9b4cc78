const MAY_DIFFER = /%|\/\./;
const BROKEN_ESCAPE = /%(?![0-9a-f]{2})/i;
const UNRESERVED = /[\w.~-]/;

/** RFC 3986, 6.2.2: an escape is in capitals, and a character that needs none has none. */
export function normalEncoding(path: string): string {
  // Decoding `%%36%31` would make a new escape of it.
  if (BROKEN_ESCAPE.test(path)) return path;
  return path.replace(/%[0-9a-f]{2}/gi, (escaped) => {
    const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return UNRESERVED.test(character) ? character : escaped.toUpperCase();
  });
}

/** RFC 3986, 5.2.4. */
function withoutDotSegments(path: string): string {
  const [root, ...segments] = path.split('/');
  const kept: string[] = [];
  for (const [index, segment] of segments.entries()) {
    if (segment === '..') kept.pop();
    if (segment !== '.' && segment !== '..') kept.push(segment);
    else if (index === segments.length - 1) kept.push('');
  }
  return [root, ...kept].join('/');
}

/** The one spelling of all the paths that mean the same as this one. */
export function normalPath(path: string): string {
  return MAY_DIFFER.test(path) ? withoutDotSegments(normalEncoding(path)) : path;
}
