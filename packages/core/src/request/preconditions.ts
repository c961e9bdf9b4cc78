export interface Validators {
  /** Quoted. */
  readonly eTag: string | undefined;
  /** Epoch milliseconds. */
  readonly lastModified: number | undefined;
}

interface ConditionalRequest {
  readonly method: string;
  getHeader(name: string): string | undefined;
}

/** A tag may hold commas, so a list cannot be split on them. */
const ENTITY_TAG = /(?:W\/)?"[^"]*"/g;
/** `Date.parse` alone would read a date into almost anything. */
const HTTP_DATE = /^[a-z]{3,9},? .*\d\d:\d\d:\d\d/i;

/** They select no representation (RFC 9110, 13.2.1). */
const IGNORE_CONDITIONS = ['CONNECT', 'OPTIONS', 'TRACE'];

export const isSafeMethod = (method: string): boolean => method === 'GET' || method === 'HEAD';

/** The status that ends the request, or undefined if it should go ahead. The steps are those of RFC 9110, 13.2.2. */
export function evaluatePreconditions(request: ConditionalRequest, validators: Validators): 304 | 412 | undefined {
  if (IGNORE_CONDITIONS.includes(request.method)) return undefined;
  const { eTag, lastModified } = validators;
  const isSafe = isSafeMethod(request.method);
  const exists = isSafe || eTag !== undefined || lastModified !== undefined;

  const ifMatch = request.getHeader('if-match');
  if (ifMatch) {
    const matches = ifMatch === '*' ? exists : tagsOf(ifMatch).some((tag) => tag === eTag && !tag.startsWith('W/'));
    if (!matches) return 412;
  } else if (isModifiedSince(lastModified, request.getHeader('if-unmodified-since'))) return 412;

  const ifNoneMatch = request.getHeader('if-none-match');
  if (ifNoneMatch) {
    const matches = ifNoneMatch === '*' ? exists : tagsOf(ifNoneMatch).some((tag) => opaque(tag) === opaque(eTag));
    if (!matches) return undefined;
    return isSafe ? 304 : 412;
  }
  return isSafe && isModifiedSince(lastModified, request.getHeader('if-modified-since')) === false ? 304 : undefined;
}

const tagsOf = (header: string): string[] => header.match(ENTITY_TAG) ?? [];

const opaque = (tag: string | undefined): string | undefined => (tag?.startsWith('W/') ? tag.slice(2) : tag);

/** Undefined when either date is missing or unreadable. HTTP dates have whole seconds. */
function isModifiedSince(lastModified: number | undefined, header: string | undefined): boolean | undefined {
  if (lastModified === undefined || !header || !HTTP_DATE.test(header)) return undefined;
  const date = header.split(';', 1)[0] as string;
  const since = Date.parse(date.includes('GMT') ? date : `${date} GMT`);
  return Number.isNaN(since) ? undefined : Math.floor(lastModified / 1000) * 1000 > since;
}
