import { AsyncSupport, type AsyncSupportConfigurer } from '@deferral/core';
import { type CloseOptions, closeAsyncSupport, createAsyncSupport, refuseWhileClosing } from '@deferral/core/http';
import type { NextFunction, Request, RequestHandler, Response } from 'express';
import { ExpressRequest } from './express-request';
import { passFailure } from './pass-failure';

export interface AsyncSupportMiddleware extends RequestHandler {
  /**
   * Turns new requests away, waits for those in progress and for tasks, ends long polls and endless streams, and shuts
   * the executors down. Resolves to false if anything had to be aborted. Closing the HTTP server is up to its owner.
   */
  close(options?: CloseOptions): Promise<boolean>;
}

const SUPPORT = Symbol('deferral.asyncSupport');
type Carrier = { [SUPPORT]?: AsyncSupport };

/** The nearest `asyncSupport` upstream. Without one, an app gets the defaults. */
export function supportOf(req: Request): AsyncSupport {
  const support = (req as Carrier)[SUPPORT];
  if (support) return support;
  const app = req.app as Carrier;
  app[SUPPORT] ??= new AsyncSupport();
  return app[SUPPORT];
}

/** Sets the timeout, executors and interceptors for every `asyncHandler` downstream. */
export function asyncSupport(configure?: (configurer: AsyncSupportConfigurer) => unknown): AsyncSupportMiddleware {
  const support = createAsyncSupport(configure);
  const middleware = (req: Request, res: Response, next: NextFunction): void => {
    if (support.turnsAway(req.socket)) {
      refuseWhileClosing(new ExpressRequest(req, res, support)).catch((error) => passFailure(error, req, next));
      return;
    }
    (req as Carrier)[SUPPORT] = support;
    next();
  };
  return Object.assign(middleware, { close: (options?: CloseOptions) => closeAsyncSupport(support, options) });
}
