import { checkPrivateMembers } from '@deferral/core';
import { expectedErrorOf, sendProblem } from '@deferral/core/http';
import type { Application, NextFunction, Request, Response } from 'express';
import { endIfTimedOut, isTooLate } from './late-answers';
import { checkLayers } from './layers';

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
  const loss = "the outer app's error middleware does not see a mounted app's refusals and timeouts";
  checkPrivateMembers('Express', { 'app.parent': app.mountpath === '/' }, loss);
  app.use(noteEnd, answerWithProblem);
  checkLayers(app);
}

/** A late handler that passes its request on has ended, and Express's final handler would say nothing. */
function noteEnd(_req: Request, res: Response, next: NextFunction): void {
  endIfTimedOut(res);
  next();
}

/** Express's final handler would log a refusal or a timeout with its stack, and answer it in HTML. */
function answerWithProblem(error: unknown, _req: Request, res: Response, next: NextFunction): void {
  const expected = expectedErrorOf(error);
  if (endIfTimedOut(res) && (expected || isTooLate(error))) return;
  if (expected) sendProblem(res, expected);
  else next(error);
}
