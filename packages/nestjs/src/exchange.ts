import type { IncomingMessage } from 'node:http';
import type { AsyncSupport } from '@deferral/core';
import { CallbackPassage, type HostResponse } from '@deferral/core/http';
import { NestRequest } from './nest-request';
import type { PlatformRequest } from './platform';

/** The application that a request has reached. */
export interface ExchangeOwner {
  readonly support: AsyncSupport;
  /** Whether a route with no `@AsyncHandler` may return Deferral's async types. */
  readonly takesResults: boolean;
  /** Handlers whose promise is pending, and that Deferral has not taken over. */
  plainHandlers: number;
}

const EXCHANGE = Symbol('deferral.exchange');
type Carrier = { [EXCHANGE]?: Exchange };

/** What the gate and a route's method need to know of a request. It is all that one with a plain value costs. */
export class Exchange extends CallbackPassage<PlatformRequest> {
  #webRequest: NestRequest | undefined;

  constructor(
    readonly owner: ExchangeOwner,
    request: PlatformRequest,
    req: IncomingMessage,
    response: HostResponse,
    next: (error?: Error) => void,
  ) {
    super(request, req, response, next);
    (request as Carrier)[EXCHANGE] = this;
  }

  static of(request: unknown): Exchange | undefined {
    return (request as Carrier | null | undefined)?.[EXCHANGE];
  }

  /** Express has not routed the request when it comes to the gate. */
  get route(): string | undefined {
    return this.request.routeOptions?.url;
  }

  get hasWebRequest(): boolean {
    return this.#webRequest !== undefined;
  }

  get webRequest(): NestRequest {
    this.#webRequest ??= new NestRequest(this.request, this.req, this.response, this.owner.support);
    return this.#webRequest;
  }
}
