import { expectedErrorOf, sendProblem } from '@deferral/core/http';
import type { Application, NextFunction, Request, Response } from 'express';

const prepared = new WeakSet<Application>();

/** Gives a failure to the app's error middleware. */
export function passFailure(error: unknown, req: Request, next: NextFunction): void {
  answerProblemsLast(req);
  next(error);
}

/** Adds error middleware to the outermost app. It is serving by now, so all of its own comes first. */
export function answerProblemsLast(req: Request): void {
  let app: Application & { parent?: Application } = req.app;
  while (app.parent) app = app.parent;
  if (prepared.has(app)) return;
  prepared.add(app);
  app.use(answerWithProblem);
}

/** Express's final handler would log a refusal or a timeout with its stack, and answer it in HTML. */
function answerWithProblem(error: unknown, _req: Request, res: Response, next: NextFunction): void {
  const expected = expectedErrorOf(error);
  if (!expected) next(error);
  // `overloadProtection` has answered already, and learns from this that the handler is over.
  else if (res.writableEnded) res.end();
  else sendProblem(res, expected);
}
