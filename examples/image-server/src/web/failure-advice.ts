import { AsyncRequestTimeoutError, TaskRejectedError } from '@deferral/core';
import { ControllerAdvice, ExceptionHandler, HttpError } from '@deferral/koa';
import type { Logger } from 'pino';
import { inject } from 'tsyringe';
import { LOGGER } from '../application/logger';
import { StoreUnavailableError } from '../store/original-store';

const NO_ROOM = ['ENOSPC', 'EDQUOT', 'EFBIG'];

/** Gives the failures that are nobody's bug a status and an explanation. */
@ControllerAdvice()
export class FailureAdvice {
  constructor(@inject(LOGGER) private readonly logger: Logger) {}

  @ExceptionHandler(AsyncRequestTimeoutError, TaskRejectedError)
  overloaded({ message, code }: AsyncRequestTimeoutError | TaskRejectedError): never {
    throw new HttpError(503, message, { code, headers: { 'Retry-After': '60' } });
  }

  @ExceptionHandler(StoreUnavailableError)
  storeUnavailable({ message, cause }: StoreUnavailableError): never {
    this.logger.warn({ reason: String(cause) }, message);
    throw new HttpError(503, message, { code: 'STORE_UNAVAILABLE', headers: { 'Retry-After': '5' } });
  }

  @ExceptionHandler()
  diskFull(error: NodeJS.ErrnoException): never {
    if (!NO_ROOM.includes(error.code ?? '')) throw error;
    this.logger.error({ err: error }, 'The disk is full');
    throw new HttpError(507, 'The server has no room for the upload', { code: 'DISK_FULL' });
  }
}
