import type { Readable } from 'node:stream';
import type { AsyncSupport } from '../../lifecycle/async-support';
import { AsyncWebRequest } from '../../lifecycle/async-web-request';
import type { OuterScope } from '../../lifecycle/request-clock';
import type { ResponseHeaders } from '../../result/response-entity';
import { callerExpiry } from '../deadline/caller-budget';
import { type RequestScope, scopeOf } from '../gate/request-scope';
import { isFault } from '../problem/problem';
import { watchClose } from '../response/close-watch';
import { cutResponse, isDisconnect } from '../response/cut';
import type { NodeRequest, NodeResponse } from '../response/node-types';
import { type ResponseBody, sendBody } from '../response/response-body';

const SERVED_AS = Symbol('deferral.httpRequest');
type Carrier = { [SERVED_AS]?: HttpRequest };

/** Whether a handler has this request, and so Deferral's deadline governs it. */
export const isDispatched = (req: NodeRequest): boolean => (req as Carrier)[SERVED_AS]?.isClosed === false;

/**
 * A request on Node's own HTTP/1 or HTTP/2 server, which closes itself with its response. It works as it is; an adapter
 * overrides the members for which its host has a way of its own.
 */
export class HttpRequest extends AsyncWebRequest {
  /** @internal */
  afterAsyncStart: (() => void) | undefined = undefined;
  /** @internal The failure that no exception handler took. */
  unhandled: Error | undefined = undefined;
  /** @internal The route's status for a result that sets none. */
  routeStatus: number | undefined = undefined;
  readonly #scope: RequestScope | undefined;
  #isStatusSet = false;

  constructor(
    readonly req: NodeRequest,
    readonly res: NodeResponse,
    support: AsyncSupport,
  ) {
    super(support);
    (req as Carrier)[SERVED_AS] = this;
    this.#scope = scopeOf(req);
    if (this.#scope) this.#scope.lend(this);
    else watchClose(req, res, this.close.bind(this));
  }

  get method(): string {
    return this.req.method ?? 'GET';
  }

  get path(): string {
    return (this.req.url ?? '/').split('?', 1)[0] as string;
  }

  get route(): string | undefined {
    return undefined;
  }

  getParameter(name: string): string | undefined {
    const url = this.req.url ?? '';
    const start = url.indexOf('?');
    return start < 0 ? undefined : (new URLSearchParams(url.slice(start)).get(name) ?? undefined);
  }

  getHeader(name: string): string | undefined {
    const { headers } = this.req;
    const key = name.toLowerCase();
    // A client must not be able to make a name such as `constructor` appear to be set.
    return Object.hasOwn(headers, key) ? joined(headers[key]) : undefined;
  }

  /** @internal */
  override readCallerExpiry(): number {
    return callerExpiry(this.req);
  }

  /** @internal */
  override get outerScope(): OuterScope | undefined {
    return this.#scope;
  }

  /** Whether anything has chosen a status. If not, a route's own applies, and 204 for no body. */
  get hasStatus(): boolean {
    return this.#isStatusSet || this.res.statusCode !== 200;
  }

  get responseStatus(): number {
    return this.res.statusCode;
  }

  set responseStatus(status: number) {
    if (this.res.headersSent) return;
    this.#isStatusSet = true;
    this.res.statusCode = status;
  }

  getResponseHeaderNames(): string[] {
    return this.res.getHeaderNames();
  }

  getResponseHeader(name: string): string | undefined {
    return joined(this.res.getHeader(name));
  }

  setResponseHeader(name: string, value: string | readonly string[]): void {
    if (!this.res.headersSent) this.res.setHeader(name, value);
  }

  /** Adds to the values that the header has, each on a line of its own. */
  appendResponseHeader(name: string, value: string | readonly string[]): void {
    const earlier = this.res.getHeader(name);
    this.setResponseHeader(name, earlier === undefined ? value : [earlier, value].flat().map(String));
  }

  override removeResponseHeader(name: string): void {
    if (!this.res.headersSent) this.res.removeHeader(name);
  }

  /** True if the handler has taken the response over, so that whatever it returns is ignored. */
  get isTakenOver(): boolean {
    return this.res.writableEnded;
  }

  /** True if the handler has given a body in its host's way. That stays if the handler returns nothing. */
  get hasBody(): boolean {
    return this.res.headersSent;
  }

  /**
   * Gives the body to the host, once status and headers are set. `declared` are the headers of the ResponseEntity,
   * for a host that would overwrite them. A throw is the handler's failure.
   */
  writeBody(body: ResponseBody, _declared: ResponseHeaders): void {
    sendBody(this.res, body);
  }

  /** For a host that sends later than `writeBody`: drops the body, since an exception handler will give another. */
  clearBody(): void {}

  /** For a host that sends later than `writeBody`: false if the body no longer depends on this stream. */
  isBody(_stream: Readable): boolean {
    return true;
  }

  /** The stream given to `writeBody` has failed, too late for any exception handler. */
  onStreamError(err: Error): void {
    if (isFault(err) && !isDisconnect(this.req, this.res, err)) {
      this.support.logger.error({ err, route: this.route }, 'A stream failed after it opened');
    }
    cutResponse(this.res);
  }

  /**
   * For an endpoint that awaits something, such as the body, before it calls the user's handler. Called through here,
   * the handler's AsyncLocalStorage values become the request's. A throw is returned as an Error.
   */
  callHandler(handler: () => unknown): unknown {
    return AsyncWebRequest.lifecycleOf(this).invoke(handler);
  }

  protected override onAsyncStarted(): void {
    this.afterAsyncStart?.();
  }
}

const joined = (value: string | number | string[] | undefined): string | undefined =>
  Array.isArray(value) ? value.join(', ') : value?.toString();
