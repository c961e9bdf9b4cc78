import { ClientDisconnectedError, type TaskExecutor } from '@deferral/core';
import { type OverloadProtectionOptions as GateOptions, isFault, OverloadGate, sendProblem } from '@deferral/core/http';
import type { NextFunction, Request, RequestHandler, Response } from 'express';
import { pathOf } from './express-request';
import { dropLateAnswers } from './late-answers';
import { applyLaterCors } from './later-cors';
import { answerProblemsLast } from './pass-failure';

export type OverloadProtectionOptions = GateOptions<Request>;

export interface OverloadProtectionMiddleware extends RequestHandler {
  /** Runs the handlers. Its `stats()` show the limit, the queue and the refusals. */
  readonly executor: TaskExecutor;
}

/** Runs all that is downstream as tasks on an executor, which refuses with 503 what the server cannot serve in time. */
export function overloadProtection(options?: OverloadProtectionOptions): OverloadProtectionMiddleware {
  const gate = new OverloadGate(options);
  const middleware = (req: Request, res: Response, next: NextFunction): void => {
    // A handler that heeds its signal fails with the timeout or the disconnect.
    answerProblemsLast(req);
    gate.pass({
      request: req,
      req,
      res,
      path: pathOf(req),
      proceed: () => next(),
      timedOut: (drop) => dropLateAnswers(res, drop),
      refuse: (error) => {
        if (error instanceof ClientDisconnectedError) return;
        if (isFault(error)) next(error);
        // Not through the app's error middleware, which would probably log it and make it a 500.
        else applyLaterCors(middleware, req, res, () => sendProblem(res, error));
      },
    });
  };
  return Object.assign(middleware, { executor: gate.executor });
}
