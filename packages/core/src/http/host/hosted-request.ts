import { Readable } from 'node:stream';
import type { AsyncSupport } from '../../lifecycle/async-support';
import { HttpRequest } from '../dispatch/http-request';
import type { NodeRequest } from '../response/node-types';
import { type HostResponse, isReply, rawResponse, setHeader } from './host-response';

/** An `HttpRequest` whose response headers are kept by the host's reply, if it has one. */
export class HostedRequest<Response extends HostResponse = HostResponse> extends HttpRequest {
  constructor(
    req: NodeRequest,
    readonly response: Response,
    support: AsyncSupport,
  ) {
    super(req, rawResponse(response), support);
  }

  override getResponseHeaderNames(): string[] {
    return Object.keys(this.response.getHeaders());
  }

  override getResponseHeader(name: string): string | undefined {
    const value = this.response.getHeader(name);
    return Array.isArray(value) ? value.join(', ') : value?.toString();
  }

  override setResponseHeader(name: string, value: string | readonly string[]): void {
    setHeader(this.response, name, value);
  }

  override appendResponseHeader(name: string, value: string | readonly string[]): void {
    this.setResponseHeader(name, [this.response.getHeader(name) ?? [], value].flat().map(String));
  }

  override removeResponseHeader(name: string): void {
    if (isReply(this.response) || !this.res.headersSent) this.response.removeHeader(name);
  }

  /**
   * The stream to give the host. For HEAD a host may read it to its end, or destroy it, which would cut the response. So
   * it gets an empty one, and the real one is released when the request is over.
   */
  protected streamToSend(stream: Readable): Readable {
    return this.method === 'HEAD' ? Readable.from([], { objectMode: false }) : stream;
  }
}
