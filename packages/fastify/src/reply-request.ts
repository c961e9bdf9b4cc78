import type { ResponseHeaders } from '@deferral/core';
import { HostedRequest, type ResponseBody } from '@deferral/core/http';
import type { FastifyReply } from 'fastify';

/** A request that is answered through Fastify's reply. */
export class ReplyRequest extends HostedRequest<FastifyReply> {
  override get route(): string | undefined {
    return this.response.request.routeOptions.url;
  }

  override get isTakenOver(): boolean {
    return this.response.sent;
  }

  override writeBody(body: ResponseBody, declared: ResponseHeaders): void {
    if (this.res.headersSent) super.writeBody(body, declared);
    else this.response.send(body.kind === 'stream' ? this.streamToSend(body.value) : body.value);
  }
}
