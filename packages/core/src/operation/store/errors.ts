import { HttpError } from '../../http/problem/http-error';

export const notFound = (): HttpError =>
  new HttpError(404, 'There is no such operation, or it is no longer kept', { code: 'OPERATION_NOT_FOUND' });

export const canceled = (): HttpError =>
  new HttpError(409, 'The operation was canceled', { code: 'OPERATION_CANCELED' });

export const keyReused = (): HttpError =>
  new HttpError(422, 'The idempotency key was first used for a different request', { code: 'IDEMPOTENCY_KEY_REUSED' });

/** Stands in for a refusal that came after the operation was accepted, which would say that nothing has run. */
export const interrupted = (cause: Error): HttpError =>
  new HttpError(503, 'The operation was accepted, but could not finish. It may have done part of its work', {
    code: 'OPERATION_INTERRUPTED',
    cause,
  });

/** For a store that cannot tell whether it has the operation. */
export const unconfirmedOperation = (cause: unknown): Error =>
  new HttpError(
    503,
    'The operation may or may not have been accepted. A repeat with the same Idempotency-Key is safe',
    {
      code: 'OPERATION_UNCONFIRMED',
      headers: { 'Retry-After': '1' },
      cause,
    },
  );
