import { checkOptions, type OptionRule, optionRules as rules, type TaskExecutor } from '@deferral/core';
import type { MetricRegistry } from './metric-set';

export interface MetricsOptions {
  /** Default: prom-client's global registry. */
  readonly registry?: MetricRegistry;
  /** Executors to report from the start, such as `application.executors`. Any other appears with its first task. */
  readonly executors?: readonly TaskExecutor[];
  /** Begins every metric's name. Default: `deferral_`. */
  readonly prefix?: string;
  /** The histograms' upper bounds in seconds, ascending. Default: 14 steps from 0.001 to 30. */
  readonly bucketsSeconds?: readonly number[];
  /** Route patterns with a label of their own; later ones share `(other)`. Default: 500. */
  readonly maxRoutes?: number;
  /** Names of executors, and of backends, with a label of their own; later ones share `(other)`. Default: 100. */
  readonly maxExecutors?: number;
}

const PREFIX: OptionRule = {
  expected: 'letters, digits and underscores, with no digit first',
  accepts: (value) => typeof value === 'string' && /^(?!\d)\w*$/.test(value),
};
const BUCKETS: OptionRule = {
  expected: 'an ascending array of one or more finite numbers',
  accepts: (value) =>
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((bound, index) => Number.isFinite(bound) && (index === 0 || bound > value[index - 1])),
};
const RULES = {
  registry: rules.withMethods('a prom-client Registry', 'registerMetric', 'getSingleMetric', 'removeSingleMetric'),
  executors: rules.arrayOf(rules.executor),
  prefix: PREFIX,
  bucketsSeconds: BUCKETS,
  maxRoutes: rules.integer(1),
  maxExecutors: rules.integer(1),
};

export function checkMetricsOptions(options: MetricsOptions): void {
  checkOptions('collectMetrics', options, RULES);
}
