import type { AsyncSupport } from '@deferral/core';
import { NestRequest } from './nest-request';
import type { PlatformRequest, PlatformResponse } from './platform';

/** The application that a request has reached. */
export interface ExchangeOwner {
  readonly support: AsyncSupport;
  /** Handlers whose promise is pending, and that Deferral has not taken over. */
  plainHandlers: number;
}

const EXCHANGE = Symbol('deferral.exchange');
type Carrier = { [EXCHANGE]?: Exchange };

/** What a route's method needs to know of its request. It stays cheap for one that returns a plain value. */
export class Exchange {
  /** Tells overload protection that the handler has ended. An answer does so too. */
  leaveGate: (() => void) | undefined = undefined;
  #webRequest: NestRequest | undefined;

  constructor(
    readonly owner: ExchangeOwner,
    readonly request: PlatformRequest,
    readonly response: PlatformResponse,
  ) {
    (request as Carrier)[EXCHANGE] = this;
  }

  static of(request: unknown): Exchange | undefined {
    return (request as Carrier | null | undefined)?.[EXCHANGE];
  }

  get hasWebRequest(): boolean {
    return this.#webRequest !== undefined;
  }

  get webRequest(): NestRequest {
    this.#webRequest ??= new NestRequest(this.request, this.response, this.owner.support);
    return this.#webRequest;
  }
}
