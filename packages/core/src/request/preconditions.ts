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

export const isSafeMethod = (method: string): boolean => method === 'GET' || method === 'HEAD';

export const quoteEntityTag = (tag: string): string => (/^(W\/)?".*"$/.test(tag) ? tag : `"${tag}"`);

/** The status that ends the request, or undefined if it should go ahead. */
export function evaluatePreconditions(request: ConditionalRequest, validators: Validators): 304 | 412 | undefined {
  const { eTag, lastModified } = validators;
  const isSafe = isSafeMethod(request.method);
  const exists = isSafe || eTag !== undefined || lastModified !== undefined;

  const ifMatch = request.getHeader('if-match');
  if (ifMatch) {
    const matches = ifMatch === '*' ? exists : tagsOf(ifMatch).some((tag) => tag === eTag && !tag.startsWith('W/'));
    if (!matches) return 412;
    if (!isSafe) return undefined;
  } else {
    const changed = isModifiedSince(lastModified, request.getHeader('if-unmodified-since'));
    if (changed !== undefined) return changed ? 412 : undefined;
  }

  const ifNoneMatch = request.getHeader('if-none-match');
  let isCurrent: boolean;
  if (ifNoneMatch === '*') isCurrent = exists;
  else if (ifNoneMatch) isCurrent = tagsOf(ifNoneMatch).some((tag) => opaque(tag) === opaque(eTag));
  else isCurrent = isModifiedSince(lastModified, request.getHeader('if-modified-since')) === false;
  if (!isCurrent) return undefined;
  return isSafe ? 304 : 412;
}

/** Whether a 200 with these headers will become a 304 or a 412, so that its body need not be made. */
export function isAnsweredByValidators(
  request: ConditionalRequest,
  { status, headers }: { readonly status: number; readonly headers: Readonly<Record<string, unknown>> },
): boolean {
  const { etag, 'last-modified': modified } = headers;
  if (status !== 200 || !(etag || modified) || !isSafeMethod(request.method)) return false;
  const lastModified = Date.parse(String(modified));
  const eTag = etag ? quoteEntityTag(String(etag)) : undefined;
  return (
    evaluatePreconditions(request, { eTag, lastModified: lastModified >= 0 ? lastModified : undefined }) !== undefined
  );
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
