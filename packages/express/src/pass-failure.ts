import { DeferralError } from '@deferral/core';
import { isFault, sendProblem } from '@deferral/core/http';
import type { Application, NextFunction, Request, Response } from 'express';

const prepared = new WeakSet<Application>();

/** Gives a failure to the app's error middleware. */
export function passFailure(error: unknown, req: Request, next: NextFunction): void {
  let app: Application & { parent?: Application } = req.app;
  while (app.parent) app = app.parent;
  // Added this late, it comes after all of the app's own error middleware.
  if (!prepared.has(app)) app.use(answerWithProblem);
  prepared.add(app);
  next(error);
}

/** Express's final handler would log a refusal or a timeout with its stack, and answer it in HTML. */
function answerWithProblem(error: unknown, _req: Request, res: Response, next: NextFunction): void {
  if (error instanceof DeferralError && !isFault(error)) sendProblem(res, error);
  else next(error);
}
