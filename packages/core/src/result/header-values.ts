/** What a URL cannot hold as it is. Control characters are left for the header check to refuse. */
const NOT_IN_URL = /[ "<>\u0080-\u{10ffff}]+/gu;

export const quoteEntityTag = (tag: string): string => (/^(W\/)?".*"$/.test(tag) ? tag : `"${tag}"`);

/** Percent-encodes the value of a header that holds a URL. What is encoded already stays as it is. */
export function encodeIfUrl(name: string, value: string): string {
  const key = name.toLowerCase();
  if (typeof value !== 'string' || (key !== 'location' && key !== 'content-location')) return value;
  return value.replace(NOT_IN_URL, (text) => Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&'));
}
