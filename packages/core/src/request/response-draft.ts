import { isError } from '../failure/to-error';
import { entityOfResponse, isFetchResponse } from '../result/fetch-response';
import { quoteEntityTag } from '../result/header-values';
import { ResponseEntity, ResponseEntityBuilder, type ResponseHeaders } from '../result/response-entity';
import { evaluatePreconditions, isSafeMethod } from './preconditions';
import { isFreshness, vouchesForResult } from './result-headers';

/** Where a server keeps the status and headers that it will send. */
export interface ResponseHead {
  readonly method: string;
  responseStatus: number;
  getHeader(name: string): string | undefined;
  getResponseHeader(name: string): string | undefined;
  getResponseHeaderNames?(): string[];
  setResponseHeader(name: string, value: string | readonly string[]): void;
  removeResponseHeader(name: string): void;
}

/** What to look for in a head that cannot list its headers. */
const USUAL_NAMES = ['etag', 'last-modified', 'expires', 'cache-control', 'content-length', 'content-encoding'];
/** Takes the place of a withdrawn rule. With none a CDN would apply its default, even to what was `private`. */
const NO_STORE = 'no-store';
const OF_THE_BODY = /^content-(type|length|encoding|range|disposition)$/;

/**
 * The one owner of what a request will answer. It gathers the ResponseEntities around a value, judges conditional
 * requests, and withdraws what was said of a result when a fallback takes its place.
 */
export class ResponseDraft {
  private entity: ResponseEntity | undefined = undefined;
  private isNotModified = false;
  /** True once `checkNotModified` has put a result's validators on the head. */
  private expectsResult = false;

  constructor(private readonly head: ResponseHead) {}

  /** The Content-Type that the handler has asked for. */
  get declaredType(): string | undefined {
    return this.entity?.headers['content-type']?.toString() ?? this.head.getResponseHeader('content-type');
  }

  /** As `WebRequest.checkNotModified`. */
  checkNotModified(eTagOrLastModified: string | Date | number | undefined, lastModified?: Date | number): boolean {
    const { head } = this;
    if (this.isNotModified || head.responseStatus !== 200) return this.isNotModified;
    const isTag = typeof eTagOrLastModified === 'string';
    const eTag = isTag && eTagOrLastModified !== '' ? quoteEntityTag(eTagOrLastModified) : undefined;
    const time = Number(isTag ? lastModified : (eTagOrLastModified ?? lastModified));
    const status = this.judge(eTag, time);
    if (status !== 412 && isSafeMethod(head.method)) {
      this.expectsResult = true;
      if (eTag) this.setDefault('ETag', eTag);
      if (time > 0) this.setDefault('Last-Modified', new Date(time).toUTCString());
    }
    if (status) head.responseStatus = status;
    this.isNotModified = status !== undefined;
    return this.isNotModified;
  }

  /** Takes the status and headers off a value, and gives its body. Those of an inner entity beat an outer one's. */
  unwrap(value: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (value instanceof ResponseEntityBuilder) return this.unwrap(value.build());
    if (isFetchResponse(value)) return this.unwrap(entityOfResponse(value));
    if (!(value instanceof ResponseEntity)) return value;
    const outer = this.entity;
    if (outer) {
      const kept = value.status >= 400 && outer.status < 400 ? forStandIn(outer.headers) : outer.headers;
      this.entity = new ResponseEntity(value.status, { ...kept, ...value.headers }, null);
    } else this.entity = value;
    return this.unwrap(value.body);
  }

  /** True if the entity's validators have made it a 304 or a 412, so that `body` need not be made. */
  answersWithout(body: unknown): boolean {
    const { entity } = this;
    if (entity?.status !== 200 || !isSafeMethod(this.head.method) || isError(body)) return false;
    const { etag, 'last-modified': modified } = entity.headers;
    if (!etag && !modified) return false;
    const status = this.judge(etag && quoteEntityTag(String(etag)), modified ? Date.parse(String(modified)) : NaN);
    if (!status) return false;
    const headers = without(entity.headers, (name, value) => {
      return OF_THE_BODY.test(name) || (status === 412 && isFreshness(name, value));
    });
    this.entity = new ResponseEntity(status, headers, undefined);
    return true;
  }

  /** Sets the headers that nobody has set yet. An entity's still beat them. */
  setDefaults(headers: Readonly<Record<string, string>>): void {
    for (const name in headers) this.setDefault(name, headers[name] as string);
  }

  /** The result will not come. Whatever is sent in its place must not be cached, or revalidated, as if it had. */
  withdrawResult(): void {
    const { head, entity } = this;
    const hadCacheRule = (entity?.headers['cache-control'] ?? head.getResponseHeader('cache-control')) !== undefined;
    for (const name of head.getResponseHeaderNames?.() ?? USUAL_NAMES) {
      if (vouchesForResult(name, head.getResponseHeader(name))) head.removeResponseHeader(name);
    }
    if (hadCacheRule) this.setDefault('Cache-Control', NO_STORE);
    if (entity) this.entity = new ResponseEntity(entity.status, forStandIn(entity.headers), null);
  }

  /** Forgets the entities so far, which described another value than the next. */
  startOver(): void {
    this.entity = undefined;
  }

  /** What to write: the body, inside one ResponseEntity if there were any. */
  around(body: unknown): unknown {
    const { head, entity } = this;
    if (this.expectsResult && (entity?.status ?? head.responseStatus) >= 400) {
      head.removeResponseHeader('etag');
      head.removeResponseHeader('last-modified');
    }
    if (!entity) return body;
    return entity.body === body ? entity : new ResponseEntity(entity.status, entity.headers, body);
  }

  private judge(eTag: string | undefined, time: number): 304 | 412 | undefined {
    return evaluatePreconditions(this.head, { eTag, lastModified: time >= 0 ? time : undefined });
  }

  private setDefault(name: string, value: string): void {
    if (this.head.getResponseHeader(name) === undefined) this.head.setResponseHeader(name, value);
  }
}

const without = (headers: ResponseHeaders, isDropped: (name: string, value: unknown) => boolean): ResponseHeaders =>
  Object.fromEntries(Object.entries(headers).filter(([name, value]) => !isDropped(name, value)));

function forStandIn(headers: ResponseHeaders): ResponseHeaders {
  const kept = without(headers, vouchesForResult);
  return headers['cache-control'] ? { 'cache-control': NO_STORE, ...kept } : kept;
}
