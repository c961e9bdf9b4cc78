import { toError } from '@deferral/core';
import { isDisconnect, sendProblem } from '@deferral/core/http';
import type { Context } from 'koa';

/** The request that is being served on a context, if it may still have an answer for a failure. */
export interface Recovery {
  /** True if it has taken the failure on. */
  recover(error: Error): boolean;
}

const RECOVERY = Symbol('deferral.recovery');
/** A stream's failure can arrive both from the stream and from Koa. */
const LAST_ERROR = Symbol('deferral.lastError');
type Carrier = { [RECOVERY]?: Recovery; [LAST_ERROR]?: Error };

/** Stands in for Koa's `ctx.onerror`, so it sees only the errors that no middleware has caught. */
export function answerWithProblem(this: Context, thrown: unknown): void {
  if (thrown === null || thrown === undefined) return;
  const error = toError(thrown);
  if (isDisconnect(this.req, this.res, error) || (this as Carrier)[LAST_ERROR] === error) return;
  if ((this as Carrier)[RECOVERY]?.recover(error)) return;
  (this as Carrier)[LAST_ERROR] = error;
  const report = (failure: Error): unknown => this.app.emit('error', failure, this);
  report(error);
  sendProblem(this.res, error, report);
}

/** Installs `answerWithProblem` for one request, unless the Koa app has a handler of its own. */
export function useProblemAnswers(ctx: Context, recovery?: Recovery): void {
  if (!Object.hasOwn(ctx.app.context, 'onerror')) ctx.onerror = answerWithProblem;
  if (recovery) (ctx as Carrier)[RECOVERY] = recovery;
}
