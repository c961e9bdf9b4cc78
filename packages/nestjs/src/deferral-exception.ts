import type { DeferralError } from '@deferral/core';
import { addErrorHeaders, expectedErrorOf, type HostResponse, problemOf } from '@deferral/core/http';
import { HttpException } from '@nestjs/common';

/**
 * A refusal, a timeout or an `HttpError`, as Nest's filters and interceptors get it. Its response is the problem
 * document, and its cause the original error.
 */
export class DeferralException extends HttpException {
  declare readonly cause: DeferralError;

  constructor(cause: DeferralError) {
    const problem = problemOf(cause);
    super(problem, problem.status, { cause });
    this.message = cause.message;
  }
}

/** Makes an expected failure an exception that Nest knows, and leaves any other as it is. */
export function toException(thrown: unknown, response: HostResponse): unknown {
  const error = expectedErrorOf(thrown);
  if (!error) return thrown;
  // An app's own filter then sends `Retry-After` without knowing of it.
  addErrorHeaders(response, error);
  return new DeferralException(error);
}
