import { ClientDisconnectedError, type TaskExecutor } from '@deferral/core';
import {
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
    new Promise((resolve, reject) =>
      gate.pass({
        request: ctx,
        req: ctx.req,
        res: ctx.res,
        path: ctx.request.path,
        proceed: (ended) => {
          const onResult = (): void => {
            ended();
            resolve();
          };
          const onFailure = (error: unknown): void => {
            ended();
            reject(error);
          };
          next().then(onResult, onFailure);
        },
        refuse: (error) => (isFault(error) ? reject(error) : resolve(answer(ctx, error))),
        timedOut: () => {
          ctx.respond = false;
          resolve();
        },
      }),
    );
  return Object.assign(middleware, { executor: gate.executor });
}

/** A body and not a throw, since Koa's error handler would drop the headers that were set upstream. */
function answer(ctx: Context, error: Failure): void {
  const problem = problemOf(error);
  ctx.status = problem.status;
  if (error instanceof ClientDisconnectedError) return;
  ctx.set({ ...error.headers, 'Content-Type': PROBLEM_TYPE });
  ctx.body = serializeProblem(problem);
}
