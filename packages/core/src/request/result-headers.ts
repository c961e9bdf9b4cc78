/** Headers that are true of one body alone. */
const OF_ONE_BODY = /^(etag|last-modified|content-(length|encoding|range|md5|digest)|repr-digest)$/;
/** `Cache-Control`, and its likes that speak only to a CDN or a proxy (RFC 9213). */
const CACHE_RULES = /^((.+-)?cache-control|surrogate-control)$/;
const EXPIRY = /^(x-accel-)?expires$/;
const GRANTS_FRESHNESS = /^(?!.*no-store).*(max-?age|immutable|public)/i;

// Names are in lower case.

export const isFreshness = (name: string, value: unknown): boolean =>
  EXPIRY.test(name) || (CACHE_RULES.test(name) && GRANTS_FRESHNESS.test(String(value)));

/** Whether the header would let another answer be cached, or revalidated, as if it were the result. */
export const vouchesForResult = (name: string, value: unknown): boolean =>
  OF_ONE_BODY.test(name) || isFreshness(name, value);
