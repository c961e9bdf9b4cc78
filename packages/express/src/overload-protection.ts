import type { PooledTaskExecutor } from '@deferral/core';
import { CallbackPassage, type OverloadProtectionOptions as GateOptions, OverloadGate } from '@deferral/core/http';
import type { NextFunction, Request, RequestHandler, Response } from 'express';
import { noteTimeout } from './late-answers';
import { applyLaterCors } from './later-cors';
import { answerProblemsLast } from './pass-failure';

export type OverloadProtectionOptions = GateOptions<Request>;

export interface OverloadProtectionMiddleware extends RequestHandler {
  /** Runs the handlers. Its `stats()` show the limit, the queue and the refusals. */
  readonly executor: PooledTaskExecutor;
}

/** Runs all that is downstream as tasks on an executor, which refuses with 503 what the server cannot serve in time. */
export function overloadProtection(options?: OverloadProtectionOptions): OverloadProtectionMiddleware {
  const gate = new OverloadGate(options);
  const middleware = (req: Request, res: Response, next: NextFunction): void => {
    // A handler that heeds its signal fails with the timeout or the disconnect.
    answerProblemsLast(req);
    gate.pass(new ExpressPassage(middleware, req, res, next));
  };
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
    return this.request.originalUrl;
  }

  protected override answerRefusal(error: Error): void {
    applyLaterCors(this.middleware, this.request, this.response, () => super.answerRefusal(error));
  }
}
