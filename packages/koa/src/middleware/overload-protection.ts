import { ClientDisconnectedError, type PooledTaskExecutor } from '@deferral/core';
import {
  expectedErrorOf,
  type Failure,
  type OverloadProtectionOptions as GateOptions,
  isFault,
  OverloadGate,
  type Passage,
  PROBLEM_TYPE,
  problemOf,
  serializeProblem,
} from '@deferral/core/http';
import type { Context, Middleware, Next } from 'koa';

export type OverloadProtectionOptions = GateOptions<Context>;

export interface OverloadProtectionMiddleware extends Middleware {
  /** Runs the handlers. Its `stats()` show the limit, the queue and the refusals. */
  readonly executor: PooledTaskExecutor;
}

/** Runs all that is downstream as tasks on an executor, which refuses with 503 what the server cannot serve in time. */
export function overloadProtection(options?: OverloadProtectionOptions): OverloadProtectionMiddleware {
  const gate = new OverloadGate(options);
  const middleware = (ctx: Context, next: Next): Promise<void> =>
    new Promise((resolve, reject) => gate.pass(new ContextPassage(ctx, next, middleware, resolve, reject)));
  return Object.assign(middleware, { executor: gate.executor });
}

class ContextPassage implements Passage<Context> {
  readonly tellsEnd = true;
  readonly req: Context['req'];
  readonly res: Context['res'];
  private hasTimedOut = false;

  constructor(
    readonly request: Context,
    private readonly next: Next,
    private readonly gate: Middleware,
    /** These two return to the middleware upstream. */
    private readonly resolve: (done: void | Promise<void>) => void,
    private readonly reject: (error: unknown) => void,
  ) {
    this.req = request.req;
    this.res = request.res;
  }

  get path(): string {
    return this.request.request.path;
  }

  proceed(ended: (hasThrown?: boolean) => void): void {
    this.next().then(
      () => {
        ended();
        this.resolve();
      },
      (error) => {
        ended(true);
        this.fail(error);
      },
    );
  }

  refuse(error: Error): void {
    if (isFault(error)) this.reject(error);
    else this.resolve(refuse(this.request, this.gate, error));
  }

  timedOut(): void {
    this.hasTimedOut = true;
    this.request.respond = false;
    this.resolve();
  }

  private fail(error: Error): void {
    const expected = expectedErrorOf(error);
    if (this.hasTimedOut) {
      // Nothing upstream waits for the handler any more, and a fault must not be lost.
      if (!expected && isFault(Object(error))) this.request.onerror(error);
    } else if (expected instanceof ClientDisconnectedError) {
      // A handler that heeds its signal fails when its client leaves, which is no fault.
      this.resolve(answer(this.request, expected));
    } else this.reject(error);
  }
}

/**
 * A browser hides a refusal that has no CORS headers, and nobody should have to know that when ordering middleware. So
 * an `@koa/cors` that comes after `gate` still runs, and answers a preflight. It is known only by its function's name.
 */
async function refuse(ctx: Context, gate: Middleware, error: Failure): Promise<void> {
  const stack: readonly Middleware[] = ctx.app.middleware;
  const cors = stack.findLast(({ name }, index) => name === 'cors' && stack.lastIndexOf(gate, index) >= 0);
  const refusal = async (): Promise<void> => answer(ctx, error);
  // Its options may depend on middleware that a refused request has not passed.
  await (cors ? Promise.resolve(cors(ctx, refusal)).catch(refusal) : refusal());
}

/** A body and not a throw, since Koa's error handler would drop the headers that were set upstream. */
function answer(ctx: Context, error: Failure): void {
  const problem = problemOf(error);
  ctx.status = problem.status;
  if (error instanceof ClientDisconnectedError) return;
  ctx.set({ ...error.headers, 'Content-Type': PROBLEM_TYPE });
  ctx.body = serializeProblem(problem);
}
