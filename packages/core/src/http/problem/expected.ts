import { backendRefusalBehind } from '../../failure/backend-refusals';
import { DeferralError } from '../../failure/errors';
import { isShown } from './problem';

/**
 * The refusal, timeout, disconnect or HttpError that `thrown` stands for, if it does. Such an error has its own status
 * and does not belong in a host's log. Node's functions report an aborted signal's reason as the cause of an AbortError.
 */
export function expectedErrorOf(thrown: unknown): DeferralError | undefined {
  const { name, cause } = Object(thrown) as Partial<Error>;
  const error = name === 'AbortError' ? cause : (backendRefusalBehind(thrown) ?? thrown);
  return error instanceof DeferralError && isShown(error) ? error : undefined;
}
