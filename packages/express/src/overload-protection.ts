import { ConfigurationError, consoleLogger, type PooledTaskExecutor } from '@deferral/core';
import { CallbackPassage, type OverloadProtectionOptions as GateOptions, OverloadGate } from '@deferral/core/http';
import type { NextFunction, Request, RequestHandler, Response } from 'express';
import { noteTimeout } from './late-answers';
import { applyLaterCors } from './later-cors';
import { warnIfAfterRoutes } from './layers';
import { answerProblemsLast } from './pass-failure';

export type OverloadProtectionOptions = GateOptions<Request>;

export interface OverloadProtectionMiddleware extends RequestHandler {
  /** Runs the handlers. Its `stats().kinds` show each route's limit, answers and refusals. */
  readonly executor: PooledTaskExecutor;
}

const WRONG_HOST =
  'overloadProtection from deferral/express is middleware for Express or Connect, and needs (req, res, next). ' +
  'Koa and Fastify have their own, and any other server takes protect() from deferral/http';

/** Runs all that is downstream as tasks on an executor, which refuses with 503 what the server cannot serve in time. */
export function overloadProtection(options?: OverloadProtectionOptions): OverloadProtectionMiddleware {
  const gate = new OverloadGate(options);
  const middleware = (req: Request, res: Response, next: NextFunction): void => {
    if (typeof next !== 'function' || typeof res?.setHeader !== 'function') throw new ConfigurationError(WRONG_HOST);
    // A handler that heeds its signal fails with the timeout or the disconnect. Connect's requests have no app.
    if ('app' in req) answerProblemsLast(req);
    gate.pass(new ExpressPassage(middleware, req, res, next));
  };
  warnIfAfterRoutes(middleware, options?.logger ?? consoleLogger);
  return Object.assign(middleware, { executor: gate.executor });
}

class ExpressPassage extends CallbackPassage<Request, Response> {
  constructor(
    private readonly middleware: RequestHandler,
    req: Request,
    res: Response,
    next: NextFunction,
  ) {
    super(req, req, res, next);
  }

  override timedOut(drop: () => void): void {
    super.timedOut(drop);
    noteTimeout(this.response, drop);
  }

  /** The whole of it, however deep the router that has the request is mounted. */
  protected override get url(): string {
    return this.request.originalUrl ?? super.url;
  }

  protected override answerRefusal(error: Error): void {
    applyLaterCors(this.middleware, this.request, this.response, () => super.answerRefusal(error));
  }
}
