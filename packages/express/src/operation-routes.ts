import { OperationRoutes, type OperationRoutesOptions, type Operations } from '@deferral/core';
import type { HttpRequest } from '@deferral/core/http';
import type { Request, RequestHandler } from 'express';
import { asyncHandler } from './async-handler';

/** Serves the monitors and results of operations. Use it before the routes that start them, in their app or router. */
export function operationRoutes<Req extends Request = Request>(
  operations: Operations,
  options: OperationRoutesOptions<Req> = {},
): RequestHandler {
  const routes = new OperationRoutes(operations, options, ({ req }) => req as Req);
  const serve = asyncHandler((req, _res, request) => routes.serve(request as HttpRequest, req.path));
  return (req, res, next) => {
    routes.pass(req, req.baseUrl);
    if (routes.takes(req.method, req.path)) serve(req, res, next);
    else next();
  };
}
