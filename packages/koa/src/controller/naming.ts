import { ConfigurationError, toError } from '@deferral/core';

export const named = (label: string, error: unknown): ConfigurationError =>
  new ConfigurationError(`${label}: ${toError(error).message}`, { cause: error });

/** Runs a step of start-up, and puts the name of the class or method on its error. */
export function naming<T>(label: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw named(label, error);
  }
}
