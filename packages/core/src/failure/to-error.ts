import { inspect, types } from 'node:util';

/** Also true for errors of another realm, such as Node's own inside a test sandbox. */
export function isError(value: unknown): value is Error {
  return typeof value === 'object' && (value instanceof Error || types.isNativeError(value));
}

/** A value's type decides whether it is a failure, so whatever is thrown must become an Error. */
export function toError(thrown: unknown): Error {
  if (isError(thrown)) return thrown;
  return new Error(`A value that is not an Error was thrown: ${inspect(thrown)}`, { cause: thrown });
}
