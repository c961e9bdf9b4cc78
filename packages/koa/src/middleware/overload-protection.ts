import { Stream } from 'node:stream';
import { ClientDisconnectedError, type PooledTaskExecutor } from '@deferral/core';
import {
  afterLaterCors,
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
  /** Runs the handlers. Its `stats().kinds` show each route's limit, answers and refusals. */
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
    private readonly resolve: () => void,
    private readonly reject: (error: unknown) => void,
  ) {
    this.req = request.req;
    this.res = request.res;
  }

  get path(): string {
    return this.request.request.path;
  }

  /** A stream may be silent for long, and the handler that gave it has done its work. */
  get answersLater(): boolean {
    const { respond, body } = this.request;
    return respond !== false && !(body instanceof Stream || body instanceof ReadableStream || body instanceof Response);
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
    else this.answerRefusal(error);
  }

  timedOut(): void {
    this.hasTimedOut = true;
    this.request.respond = false;
    this.resolve();
  }

  private answerRefusal(error: Error): void {
    const { request: ctx, gate, resolve } = this;
    afterLaterCors<Middleware>(
      {
        layers: ctx.app.middleware,
        isGate: (layer) => layer === gate,
        isCors: ({ name }) => name === 'cors',
        // It answers a preflight itself, and then does not go on.
        run: (cors, done) => void Promise.resolve(cors(ctx, async () => done())).then(resolve, done),
      },
      () => this.answerWith(error),
    );
  }

  /** A body and not a throw, since Koa's error handler would drop the headers that were set upstream. */
  private answerWith(error: Failure): void {
    const ctx = this.request;
    const problem = problemOf(error);
    ctx.status = problem.status;
    if (!(error instanceof ClientDisconnectedError)) {
      ctx.set({ ...error.headers, 'Content-Type': PROBLEM_TYPE });
      ctx.body = serializeProblem(problem);
    }
    this.resolve();
  }

  private fail(error: Error): void {
    const expected = expectedErrorOf(error);
    if (this.hasTimedOut) {
      // Nothing upstream waits for the handler any more, and a fault must not be lost.
      if (!expected && isFault(Object(error))) this.request.onerror(error);
    } else if (expected instanceof ClientDisconnectedError) {
      // A handler that heeds its signal fails when its client leaves, which is no fault.
      this.answerWith(expected);
    } else this.reject(expected ?? error);
  }
}
