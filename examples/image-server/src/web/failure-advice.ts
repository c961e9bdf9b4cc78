import { AsyncRequestTimeoutError, TaskRejectedError } from '@deferral/core';
import { ControllerAdvice, ExceptionHandler, HttpError } from '@deferral/koa';
import type { Logger } from 'pino';
import { inject } from 'tsyringe';
import { LOGGER } from '../runtime/logger';
import { StoreUnavailableError } from '../store/original-store';

/** The request's timer and a job's deadline end a request by different paths, which must give the same answer. */
const unavailable = (message: string, code: string, retryAfter: number): HttpError =>
  new HttpError(503, message, { code, headers: { 'Retry-After': String(retryAfter), 'Cache-Control': 'no-store' } });

export function overloadError({ message, code }: AsyncRequestTimeoutError | TaskRejectedError): HttpError {
  return unavailable(message, code, 60);
}

/** Gives the failures that are nobody's bug a status and an explanation. */
@ControllerAdvice()
export class FailureAdvice {
  constructor(@inject(LOGGER) private readonly logger: Logger) {}

  @ExceptionHandler(AsyncRequestTimeoutError, TaskRejectedError)
  overloaded(error: AsyncRequestTimeoutError | TaskRejectedError): never {
    throw overloadError(error);
  }

  @ExceptionHandler(StoreUnavailableError)
  storeUnavailable({ message, cause }: StoreUnavailableError): never {
    this.logger.warn({ reason: String(cause) }, message);
    throw unavailable(message, 'STORE_UNAVAILABLE', 5);
  }
}
