import { Caller } from '../backend/call/caller';
import { inSlot } from '../backend/call/submission';
import { PooledTaskExecutor } from '../executor/pooled-task-executor';
import { checkOptions, checkValue, optionRules as rules } from '../options/check-options';
import { guarding, type ResilienceDecorator } from './guarded-methods';

export interface ConcurrencyLimitOptions {
  /** The most calls at once, on each object. `Infinity`, or Spring's -1, is no limit. */
  readonly limit: number;
  /** Whether a call over the limit waits, or fails with a TaskRejectedError. Default: `block`. */
  readonly policy?: 'block' | 'reject' | undefined;
  /** Calls that may wait, with `block`. Default: 1,000. */
  readonly queueCapacity?: number | undefined;
}

const RULES = {
  limit: rules.either(rules.limit(1), { expected: '-1', accepts: (value) => value === -1 }),
  policy: { expected: '"block" or "reject"', accepts: (value: unknown) => value === 'block' || value === 'reject' },
  queueCapacity: rules.limit(0),
};

/**
 * Limits the calls of a method that run at once. On a class, the methods that have no limit of their own share one. A
 * call waits on the terms of the request or task that makes it, and one that is made from inside the limit borrows its
 * caller's place.
 */
export function ConcurrencyLimit(given: number | ConcurrencyLimitOptions): ResilienceDecorator {
  const options = typeof given === 'object' ? given : { limit: given };
  return guarding('ConcurrencyLimit', (name) => {
    checkOptions(`@ConcurrencyLimit on ${name}`, options, RULES);
    checkValue(`@ConcurrencyLimit on ${name}`, 'limit', options.limit, RULES.limit);
    const { limit, policy } = options;
    if (limit === -1 || limit === Infinity) return () => async (invoke) => invoke();
    const queueCapacity = policy === 'reject' ? 0 : options.queueCapacity;
    const executors = new WeakMap<object, PooledTaskExecutor>();
    return (label) => (invoke, target) => {
      const executor = executors.get(target) ?? new PooledTaskExecutor({ name, corePoolSize: limit, queueCapacity });
      executors.set(target, executor);
      return inSlot(executor, Caller.find(), invoke, { kind: label });
    };
  });
}
