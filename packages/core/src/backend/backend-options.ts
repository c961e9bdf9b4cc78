import type { Logger } from '../logging/logger';
import { type OptionRule, optionRules as rules } from '../options/check-options';
import type { RetryOptions } from './retry/retry-policy';

export interface BackendOptions {
  /** Labels it in logs and metrics. */
  readonly name: string;
  /** The most calls at once. Default: no limit until the backend is overloaded, and then one that is found. */
  readonly concurrency?: number | undefined;
  /** The most attempts that start in a second. They are spaced evenly. Default: no limit. */
  readonly ratePerSecond?: number | undefined;
  /** Milliseconds for each attempt, from its start. For `fetch` that includes the body. Default: 0, no limit. */
  readonly timeout?: number | undefined;
  /** Switches retries on; `{}` takes the defaults. */
  readonly retry?: RetryOptions | undefined;
  /** Calls that may wait. Default: 1,000. */
  readonly queueCapacity?: number | undefined;
  /** Milliseconds that a call may wait for a slot, and likewise for the rate or a pause. Default: 0, no limit. */
  readonly maxQueueWait?: number | undefined;
  /** The longest that a `Retry-After` pauses all calls, in milliseconds. Default: 30,000. */
  readonly maxPause?: number | undefined;
  /** A tenant's share, against the others that compete for the backend. Default: 1 for all. */
  readonly tenantWeight?: ((tenant: string) => number) | undefined;
  /** Default: the console. */
  readonly logger?: Logger | undefined;
}

/** Counts are since the Backend was made. */
export interface BackendStats {
  /** Attempts that may run at once just now. */
  readonly limit: number;
  /** Attempts that have a slot. */
  readonly active: number;
  /** Calls that wait for a slot, for the rate or for the end of a pause. */
  readonly queued: number;
  /** Milliseconds that are left of a pause. */
  readonly pausedFor: number;
  readonly calls: number;
  /** Those that reached the backend, retries included. */
  readonly attempts: number;
  readonly retries: number;
  /** Retries that the budget refused. */
  readonly retriesRefused: number;
}

const RATE: OptionRule = {
  expected: 'a number of at least 0.001',
  accepts: (value) => typeof value === 'number' && value >= 0.001,
};

export const BACKEND_RULES = {
  name: rules.text,
  concurrency: rules.integer(1),
  ratePerSecond: RATE,
  timeout: rules.milliseconds,
  retry: rules.object,
  queueCapacity: rules.limit(0),
  maxQueueWait: rules.milliseconds,
  maxPause: rules.milliseconds,
  tenantWeight: rules.function,
  logger: rules.logger,
};
