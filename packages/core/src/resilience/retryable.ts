import { Call } from '../backend/call/call';
import { Caller } from '../backend/call/caller';
import { CallRunner } from '../backend/retry/call-runner';
import { type ErrorClass, type RetryOptions, RetryPolicy } from '../backend/retry/retry-policy';
import { guarding, type ResilienceDecorator } from './guarded-methods';

const SPRING_DEFAULTS = { delay: 1000, multiplier: 1, jitter: 0 };

/**
 * Calls a method again when it fails, within the deadline of the request or task that calls it and within a budget for
 * the method. The caller gets the last error. An error class, or a list of them, stands for `includes`.
 */
export function Retryable(given: RetryOptions | ErrorClass | readonly ErrorClass[] = {}): ResilienceDecorator {
  const options = typeof given === 'function' || Array.isArray(given) ? { includes: [given].flat() } : given;
  return guarding('Retryable', (owner) => {
    const policy = new RetryPolicy(`@Retryable on ${owner}`, options as RetryOptions, SPRING_DEFAULTS);
    return (label) => {
      const runner = new CallRunner(label, policy);
      return (invoke) =>
        runner.run(
          new Call(Caller.find(), async (onStart) => {
            onStart();
            return invoke();
          }),
        );
    };
  });
}
