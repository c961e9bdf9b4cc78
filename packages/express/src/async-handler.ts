import type { HandlerOptions, WebRequest } from '@deferral/core';
import { checkHandler, dispatch, type Endpoint, type HandlerResult } from '@deferral/core/http';
import type { NextFunction, Request, Response } from 'express';
import { supportOf } from './async-support';
import { ExpressRequest } from './express-request';
import { passFailure } from './pass-failure';

/**
 * Makes an Express handler of one that returns its result: a value, a promise, a stream or any async type. One that
 * answers through `res` returns `res`.
 */
export function asyncHandler<
  Req extends Request<object, unknown, unknown, object> = Request,
  Res extends Response = Response,
>(
  handler: (req: Req, res: Res, request: WebRequest) => HandlerResult,
  options: HandlerOptions = {},
): (req: Req, res: Res, next: NextFunction) => void {
  const endpoint: Endpoint<ExpressRequest> = {
    options: checkHandler(handler, options),
    invoke: (request) => handler(request.req as Req, request.res as Res, request),
  };
  return (typed, res, next) => {
    const req = typed as Request;
    const request = new ExpressRequest(req, res, supportOf(req));
    dispatch(request, endpoint).then(
      // `overloadProtection` knows that a handler is over by its answer, even if nobody is left to hear it.
      () => request.isClosed && res.end(),
      (error) => passFailure(error, req, next),
    );
  };
}
