import { ClientDisconnectedError, type DeferralError, UnavailableError } from './errors';

const refusals = new WeakSet<object>();

/** Remembers a refusal, a timeout or a disconnect that has ended a call to a backend. Gives the error back. */
export function noteBackendRefusal<T>(error: T): T {
  if (error instanceof UnavailableError || error instanceof ClientDisconnectedError) refusals.add(error);
  return error;
}

/**
 * The one of those that `thrown` has as its cause, unless it has a status of its own. A library between a handler and
 * a backend may wrap every error, as Drizzle does, and the client must still get its 503.
 */
export function backendRefusalBehind(thrown: unknown): DeferralError | undefined {
  const { cause, status, statusCode } = Object(thrown);
  return refusals.has(cause) && (status ?? statusCode) === undefined ? cause : undefined;
}
