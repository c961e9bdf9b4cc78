import type { AsyncSupport, ResponseHeaders } from '@deferral/core';
import { HttpRequest, type ResponseBody } from '@deferral/core/http';
import type { FastifyReply } from 'fastify';

/** A request that is answered through Fastify's reply, which keeps headers of its own until it sends. */
export class ReplyRequest extends HttpRequest {
  constructor(
    readonly reply: FastifyReply,
    support: AsyncSupport,
  ) {
    super(reply.request.raw, reply.raw, support);
  }

  override get route(): string | undefined {
    return this.reply.request.routeOptions.url;
  }

  override getResponseHeaderNames(): string[] {
    return Object.keys(this.reply.getHeaders());
  }

  override getResponseHeader(name: string): string | undefined {
    const value = this.reply.getHeader(name);
    return Array.isArray(value) ? value.join(', ') : value?.toString();
  }

  override setResponseHeader(name: string, value: string | readonly string[]): void {
    // Fastify adds to the list of cookies that it is given.
    this.reply.header(name, typeof value === 'string' ? value : [...value]);
  }

  override appendResponseHeader(name: string, value: string | readonly string[]): void {
    const values = [this.reply.getHeader(name) ?? [], value].flat();
    this.reply.removeHeader(name).header(name, values);
  }

  override removeResponseHeader(name: string): void {
    this.reply.removeHeader(name);
  }

  override get isTakenOver(): boolean {
    return this.reply.sent;
  }

  override writeBody(body: ResponseBody, declared: ResponseHeaders): void {
    if (this.res.headersSent) super.writeBody(body, declared);
    else this.reply.send(body.value);
  }
}
