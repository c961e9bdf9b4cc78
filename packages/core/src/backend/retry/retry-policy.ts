import {
  checkAnswer,
  checkOptions,
  MAX_DELAY,
  type OptionRule,
  optionRules as rules,
} from '../../options/check-options';

export type ErrorClass = abstract new (...args: never[]) => unknown;

/** The attributes of Spring's `@Retryable`. Times are in milliseconds. */
export interface RetryOptions {
  /** Attempts after the first. Default: 3. */
  readonly maxRetries?: number | undefined;
  /** The wait before the first retry, and the least before any. Default: 100 for a Backend, 1,000 for `@Retryable`. */
  readonly delay?: number | undefined;
  /** Each wait, and its jitter, is this many times the one before. Default: 2 for a Backend, 1 for `@Retryable`. */
  readonly multiplier?: number | undefined;
  /** The most that is added to a wait, or taken off it, at random. Default: half of `delay` for a Backend, else 0. */
  readonly jitter?: number | undefined;
  /** The longest wait. Default: no limit. */
  readonly maxDelay?: number | undefined;
  /** No retry begins later than this after the call. An attempt that has begun is not stopped. Default: 0, no limit. */
  readonly timeout?: number | undefined;
  /** Only these errors are retried, and errors that have one among their causes. Default: all. */
  readonly includes?: readonly ErrorClass[] | undefined;
  /** These are not, nor are errors that have one among their causes. */
  readonly excludes?: readonly ErrorClass[] | undefined;
  /** Has the last word on an error that `includes` and `excludes` let through. */
  readonly predicate?: ((error: unknown) => boolean) | undefined;
}

const ERROR_CLASS: OptionRule = {
  expected: 'a class',
  accepts: (value) => typeof value === 'function' && typeof value.prototype === 'object',
};

const RULES = {
  maxRetries: rules.limit(0),
  delay: rules.milliseconds,
  multiplier: {
    expected: 'a number of at least 1',
    accepts: (value: unknown) => Number.isFinite(value) && (value as number) >= 1,
  },
  jitter: rules.milliseconds,
  maxDelay: rules.milliseconds,
  timeout: rules.milliseconds,
  includes: rules.arrayOf(ERROR_CLASS),
  excludes: rules.arrayOf(ERROR_CLASS),
  predicate: rules.function,
};

export interface RetryDefaults {
  readonly delay: number;
  readonly multiplier: number;
  /** As a share of the delay. */
  readonly jitter: number;
}

/** Which errors are retried, how often, and after how long. */
export class RetryPolicy {
  constructor(
    private readonly owner: string,
    private readonly options: RetryOptions,
    private readonly defaults: RetryDefaults,
  ) {
    checkOptions(owner, options, RULES);
  }

  covers(error: unknown): boolean {
    const { includes = [], excludes = [], predicate } = this.options;
    const causes = chainOf(error);
    const isPresent = (type: ErrorClass): boolean => causes.some((cause) => cause instanceof type);
    if (excludes.some(isPresent) || (includes.length > 0 && !includes.some(isPresent))) return false;
    const verdict: unknown = predicate ? predicate(error) : true;
    // A promise would pass for true.
    if (verdict instanceof Promise) checkAnswer(this.owner, 'the result of predicate', verdict, rules.boolean);
    return Boolean(verdict);
  }

  /** The wait before a call's retry, counted from 1, or undefined if there is to be none. */
  delayBefore(retry: number, elapsed: number, atLeast: number): number | undefined {
    const { options, defaults } = this;
    const { maxRetries = 3, delay = defaults.delay, multiplier = defaults.multiplier, maxDelay = MAX_DELAY } = options;
    if (retry > maxRetries) return undefined;
    const growth = Math.min(multiplier ** (retry - 1), maxDelay / (delay || 1));
    const jitter = (options.jitter ?? delay * defaults.jitter) * growth;
    const longest = Math.min(delay * growth + jitter, maxDelay);
    const shortest = Math.min(Math.max(delay * growth - jitter, delay), longest);
    const wait = Math.max(shortest + Math.random() * (longest - shortest), atLeast);
    return options.timeout && elapsed + wait >= options.timeout ? undefined : wait;
  }
}

/** An error and its causes. */
export function chainOf(error: unknown): unknown[] {
  const chain = new Set<unknown>();
  for (let each = error; each !== undefined && !chain.has(each); each = (each as Error | null)?.cause) chain.add(each);
  return [...chain];
}
