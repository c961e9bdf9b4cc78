import { checkOptions, optionRules as rules } from '../options/check-options';
import { ResponseEntity } from '../result/response-entity';
import { isReadable } from '../stream/is-readable';
import { AsyncSupport } from './async-support';
import { AsyncSupportConfigurer } from './async-support-configurer';
import { AsyncWebRequest } from './async-web-request';
import { WebAsyncManager } from './web-async-manager';

export interface MockWebRequestOptions {
  /** Default: GET. */
  readonly method?: string | undefined;
  /** Default: `/`. */
  readonly path?: string | undefined;
  readonly headers?: Readonly<Record<string, string>> | undefined;
  readonly parameters?: Readonly<Record<string, string>> | undefined;
  /** Sets the timeout, executors and interceptors, as for a server. */
  readonly configure?: ((configurer: AsyncSupportConfigurer) => unknown) | undefined;
}

const RULES = {
  method: rules.text,
  path: rules.text,
  headers: rules.object,
  parameters: rules.object,
  configure: rules.function,
};

/** A request with no server, to unit-test what a controller returns. It works under fake timers. */
export class MockWebRequest extends AsyncWebRequest {
  readonly method: string;
  readonly path: string;
  readonly route: string | undefined = undefined;
  responseStatus = 200;
  readonly #headers: ReadonlyMap<string, string>;
  readonly #parameters: ReadonlyMap<string, string>;
  readonly #responseHeaders = new Map<string, string>();

  constructor(options: MockWebRequestOptions = {}) {
    checkOptions('MockWebRequest', options, RULES);
    const configurer = new AsyncSupportConfigurer();
    options.configure?.(configurer);
    super(new AsyncSupport(configurer));
    this.method = options.method ?? 'GET';
    this.path = options.path ?? '/';
    this.#headers = new Map(Object.entries(options.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]));
    this.#parameters = new Map(Object.entries(options.parameters ?? {}));
  }

  /**
   * Takes what a handler returned through the real lifecycle, and gives what would be written. The request then
   * completes; if the body is a stream, once that has been read or destroyed.
   */
  async resolve(returned: unknown): Promise<unknown> {
    let body: unknown;
    try {
      if (this.isClosed) AsyncWebRequest.lifecycleOf(this).discard(returned);
      const result = await new WebAsyncManager(this).resolve(() => returned);
      body = result instanceof ResponseEntity ? result.body : result;
      return result;
    } finally {
      const stream = isReadable(body) ? body : undefined;
      if (stream) stream.once('close', () => this.close(stream.readableEnded));
      else this.close(true);
    }
  }

  /** Acts as a client that leaves. */
  disconnect(): void {
    this.close(false);
  }

  getParameter(name: string): string | undefined {
    return this.#parameters.get(name);
  }

  getHeader(name: string): string | undefined {
    return this.#headers.get(name.toLowerCase());
  }

  getResponseHeader(name: string): string | undefined {
    return this.#responseHeaders.get(name.toLowerCase());
  }

  setResponseHeader(name: string, value: string | readonly string[]): void {
    this.#responseHeaders.set(name.toLowerCase(), [value].flat().join(', '));
  }

  override removeResponseHeader(name: string): void {
    this.#responseHeaders.delete(name.toLowerCase());
  }
}
