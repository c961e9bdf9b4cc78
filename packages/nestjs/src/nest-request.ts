import type { AsyncSupport, ResponseHeaders } from '@deferral/core';
import { HostedRequest, type HostResponse, type NodeRequest, type ResponseBody } from '@deferral/core/http';
import { StreamableFile } from '@nestjs/common';
import { type PlatformRequest, routeOf } from './platform';

/** Nest sends the response itself, after its interceptors, so a body is only kept here for the handler to return. */
export class NestRequest extends HostedRequest {
  body: unknown = undefined;
  #hasSetType = false;

  constructor(
    readonly request: PlatformRequest,
    req: NodeRequest,
    response: HostResponse,
    support: AsyncSupport,
  ) {
    super(req, response, support);
  }

  override get route(): string | undefined {
    return routeOf(this.request);
  }

  /** Nest has set 200, 201 or the route's `@HttpCode` before it calls a handler. */
  override get hasStatus(): boolean {
    return true;
  }

  override setResponseHeader(name: string, value: string | readonly string[]): void {
    this.#hasSetType ||= name === 'Content-Type';
    super.setResponseHeader(name, value);
  }

  override writeBody(body: ResponseBody, declared: ResponseHeaders): void {
    // An interceptor may yet make an object of the text, so the default type is Nest's to choose.
    if (body.kind === 'text' && this.#hasSetType && !declared['content-type'])
      this.removeResponseHeader('content-type');
    if (body.kind === 'bytes') this.body = new StreamableFile(body.value);
    // A failing stream is cut already. Nest's own handler would end the response as if it were whole.
    else if (body.kind === 'stream')
      this.body = new StreamableFile(this.streamToSend(body.value)).setErrorHandler(() => {});
    else this.body = body.value;
  }
}
