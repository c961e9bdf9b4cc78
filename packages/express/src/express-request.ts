import type { AsyncSupport, ResponseHeaders } from '@deferral/core';
import { HttpRequest, type ResponseBody } from '@deferral/core/http';
import type { Request, Response } from 'express';
import { routeLabel } from './route-label';

export class ExpressRequest extends HttpRequest {
  declare readonly req: Request;
  declare readonly res: Response;
  readonly #route: string | undefined;

  constructor(req: Request, res: Response, support: AsyncSupport) {
    super(req, res, support);
    // Express rewrites what this is made of as a failure climbs out of its routers.
    this.#route = routeLabel(req);
  }

  /** The whole path, however deep the router that has the request is mounted. */
  override get path(): string {
    return this.req.originalUrl.split('?', 1)[0] as string;
  }

  override get route(): string | undefined {
    return this.#route;
  }

  /** Goes through `res.json` and `res.send`, so that the app's settings and whatever wraps those methods apply. */
  override writeBody(body: ResponseBody, declared: ResponseHeaders): void {
    const { res } = this;
    if (body.value === res) return;
    if (res.headersSent || body.kind === 'stream' || body.kind === 'empty') super.writeBody(body, declared);
    else if (body.kind === 'json') res.json(body.value);
    // Given a string, Express would replace a charset that the result has declared.
    else res.send(body.kind === 'text' && declared['content-type'] ? Buffer.from(body.value) : body.value);
  }
}
