import { validateHeaderName, validateHeaderValue } from 'node:http';
import { checkValue, type OptionRule, optionRules as rules } from '../options/check-options';
import { encodeIfUrl, quoteEntityTag } from './header-values';

/** By lower-case name. */
export type ResponseHeaders = Readonly<Record<string, string | readonly string[]>>;

export const HTTP_STATUS: OptionRule = {
  expected: 'an integer from 200 to 599',
  accepts: (value) => Number.isInteger(value) && (value as number) >= 200 && (value as number) <= 599,
};

/** A body with its status and headers. The body may be any value that a handler may return, async ones too. */
export class ResponseEntity<T = unknown> {
  /** @internal */
  constructor(
    readonly status: number,
    readonly headers: ResponseHeaders,
    readonly body: T,
  ) {}

  static status(status: number): ResponseEntityBuilder {
    checkValue('ResponseEntity', 'status', status, HTTP_STATUS);
    return new ResponseEntityBuilder(status, {});
  }

  static ok(): ResponseEntityBuilder;
  static ok<T>(body: T): ResponseEntity<T>;
  static ok(...body: unknown[]): ResponseEntityBuilder | ResponseEntity {
    return body.length === 0 ? ResponseEntity.status(200) : new ResponseEntity(200, {}, body[0]);
  }

  static created(location: string): ResponseEntityBuilder {
    return ResponseEntity.status(201).header('Location', location);
  }

  static accepted(): ResponseEntityBuilder {
    return ResponseEntity.status(202);
  }

  static noContent(): ResponseEntityBuilder {
    return ResponseEntity.status(204);
  }

  static badRequest(): ResponseEntityBuilder {
    return ResponseEntity.status(400);
  }

  static notFound(): ResponseEntityBuilder {
    return ResponseEntity.status(404);
  }
}

/** Every step gives a new builder, so one can be kept and shared. */
export class ResponseEntityBuilder {
  readonly #status: number;
  readonly #headers: ResponseHeaders;

  /** @internal */
  constructor(status: number, headers: ResponseHeaders) {
    this.#status = status;
    this.#headers = headers;
  }

  /** Adds a value to those that the header has. A Location is percent-encoded. Throws on what a header cannot hold. */
  header(name: string, value: string | number): ResponseEntityBuilder {
    validateHeaderName(name);
    const key = name.toLowerCase();
    return this.#with(key, value, Object.hasOwn(this.#headers, key) ? this.#headers[key] : undefined);
  }

  contentType(type: string): ResponseEntityBuilder {
    return this.#with('content-type', type);
  }

  /** Quotes the tag if need be. A 200 with a validator answers a matching conditional GET with 304. */
  eTag(tag: string): ResponseEntityBuilder {
    return this.#with('etag', quoteEntityTag(tag));
  }

  lastModified(time: Date | number): ResponseEntityBuilder {
    checkValue('ResponseEntity', 'lastModified', Number(time), rules.number);
    return this.#with('last-modified', new Date(time).toUTCString());
  }

  body<T>(body: T): ResponseEntity<T> {
    return new ResponseEntity(this.#status, this.#headers, body);
  }

  /** An entity with no body. It fits wherever an entity of any type is expected. */
  build(): ResponseEntity<never> {
    return this.body(undefined as never);
  }

  #with(key: string, value: string | number, earlier?: string | readonly string[]): ResponseEntityBuilder {
    const text = typeof value === 'number' ? String(value) : encodeIfUrl(key, value);
    validateHeaderValue(key, text);
    const headers = { ...this.#headers, [key]: earlier === undefined ? text : [earlier, text].flat() };
    return new ResponseEntityBuilder(this.#status, headers);
  }
}
