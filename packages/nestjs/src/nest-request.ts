import type { AsyncSupport, ResponseHeaders } from '@deferral/core';
import { HttpRequest, type ResponseBody } from '@deferral/core/http';
import { StreamableFile } from '@nestjs/common';
import { type PlatformRequest, type PlatformResponse, rawRequest, rawResponse, routeOf, setHeader } from './platform';

/** Nest sends the response itself, after its interceptors, so a body is only kept here for the handler to return. */
export class NestRequest extends HttpRequest {
  body: unknown = undefined;
  #hasSetType = false;

  constructor(
    private readonly request: PlatformRequest,
    private readonly response: PlatformResponse,
    support: AsyncSupport,
  ) {
    super(rawRequest(request), rawResponse(response), support);
  }

  override get route(): string | undefined {
    return routeOf(this.request);
  }

  /** Nest has set 200, 201 or the route's `@HttpCode` before it calls a handler. */
  override get hasStatus(): boolean {
    return true;
  }

  override getResponseHeaderNames(): string[] {
    return Object.keys(this.response.getHeaders());
  }

  override getResponseHeader(name: string): string | undefined {
    const value = this.response.getHeader(name);
    return Array.isArray(value) ? value.join(', ') : value?.toString();
  }

  override setResponseHeader(name: string, value: string | readonly string[]): void {
    this.#hasSetType ||= name === 'Content-Type';
    setHeader(this.response, name, value);
  }

  override appendResponseHeader(name: string, value: string | readonly string[]): void {
    this.setResponseHeader(name, [this.response.getHeader(name) ?? [], value].flat().map(String));
  }

  override removeResponseHeader(name: string): void {
    if (!this.res.headersSent) this.response.removeHeader(name);
  }

  override writeBody(body: ResponseBody, declared: ResponseHeaders): void {
    // An interceptor may yet make an object of the text, so the default type is Nest's to choose.
    if (body.kind === 'text' && this.#hasSetType && !declared['content-type'])
      this.removeResponseHeader('content-type');
    if (body.kind === 'bytes') this.body = new StreamableFile(body.value);
    // A failing stream is cut already. Nest's own handler would end the response as if it were whole.
    else if (body.kind === 'stream') this.body = new StreamableFile(body.value).setErrorHandler(() => {});
    else this.body = body.value;
  }
}
