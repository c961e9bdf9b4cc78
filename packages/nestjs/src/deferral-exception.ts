import { DeferralError } from '@deferral/core';
import { expectedErrorOf, problemOf } from '@deferral/core/http';
import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException } from '@nestjs/common';
import { BaseExceptionFilter, type HttpAdapterHost } from '@nestjs/core';
import { throwError } from 'rxjs';
import { answerWithProblem } from './platform';

/**
 * A refusal, a timeout or an `HttpError`, as Nest's filters and interceptors get it from a route. Its response is the
 * problem document, and its cause the original error.
 */
export class DeferralException extends HttpException {
  declare readonly cause: DeferralError;

  constructor(cause: DeferralError) {
    const problem = problemOf(cause);
    super(problem, problem.status, { cause });
    this.message = cause.message;
  }
}

/** The last of the global filters. It also gets the refusals that guards, pipes and middleware meet. */
@Catch(DeferralException, DeferralError as never)
export class ProblemFilter implements ExceptionFilter {
  constructor(private readonly adapterHost: HttpAdapterHost) {}

  catch(exception: DeferralException | DeferralError, host: ArgumentsHost): unknown {
    // Microservices and GraphQL share the global filters, and each has its own way to pass an error on.
    if (host.getType() === 'rpc') return throwError(() => exception);
    if (host.getType() !== 'http') throw exception;
    const error = exception instanceof DeferralException ? exception.cause : expectedErrorOf(exception);
    if (error) return answerWithProblem(host.switchToHttp().getResponse(), error);
    return new BaseExceptionFilter(this.adapterHost.httpAdapter).catch(exception, host);
  }
}
