import { ClientDisconnectedError, type TaskExecutor } from '@deferral/core';
import {
  expectedErrorOf,
  type Failure,
  type OverloadProtectionOptions as GateOptions,
  isFault,
  OverloadGate,
  PROBLEM_TYPE,
  problemOf,
  serializeProblem,
} from '@deferral/core/http';
import type { Context, Middleware, Next } from 'koa';

export type OverloadProtectionOptions = GateOptions<Context>;

export interface OverloadProtectionMiddleware extends Middleware {
  /** Runs the handlers. Its `stats()` show the limit, the queue and the refusals. */
  readonly executor: TaskExecutor;
}

/** Runs all that is downstream as tasks on an executor, which refuses with 503 what the server cannot serve in time. */
export function overloadProtection(options?: OverloadProtectionOptions): OverloadProtectionMiddleware {
  const gate = new OverloadGate(options);
  const middleware = (ctx: Context, next: Next): Promise<void> =>
    new Promise((resolve, reject) => {
      let hasTimedOut = false;
      gate.pass({
        request: ctx,
        req: ctx.req,
        res: ctx.res,
        path: ctx.request.path,
        proceed: () =>
          next().then(resolve, (error) => {
            const expected = expectedErrorOf(error);
            if (hasTimedOut) {
              // Nothing upstream waits for the handler any more, and a fault must not be lost.
              if (!expected && isFault(Object(error))) ctx.onerror(error);
            } else if (expected instanceof ClientDisconnectedError) {
              // A handler that heeds its signal fails when its client leaves, which is no fault.
              resolve(answer(ctx, expected));
            } else reject(error);
          }),
        refuse: (error) => (isFault(error) ? reject(error) : resolve(refuse(ctx, middleware, error))),
        timedOut: () => {
          hasTimedOut = true;
          ctx.respond = false;
          resolve();
        },
      });
    });
  return Object.assign(middleware, { executor: gate.executor });
}

/**
 * A browser hides a refusal that has no CORS headers, and nobody should have to know that when ordering middleware. So
 * an `@koa/cors` that comes after `gate` still runs. It is known only by its function's name.
 */
async function refuse(ctx: Context, gate: Middleware, error: Failure): Promise<void> {
  const stack: readonly Middleware[] = ctx.app.middleware;
  const cors = stack.findLast(({ name }, index) => name === 'cors' && stack.lastIndexOf(gate, index) >= 0);
  // Its options may depend on middleware that a refused request has not passed.
  if (cors) await Promise.resolve(cors(ctx, async () => {})).catch(() => {});
  answer(ctx, error);
}

/** A body and not a throw, since Koa's error handler would drop the headers that were set upstream. */
function answer(ctx: Context, error: Failure): void {
  const problem = problemOf(error);
  ctx.status = problem.status;
  if (error instanceof ClientDisconnectedError) return;
  ctx.set({ ...error.headers, 'Content-Type': PROBLEM_TYPE });
  ctx.body = serializeProblem(problem);
}
