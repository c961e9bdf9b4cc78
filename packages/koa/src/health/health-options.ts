import { checkOptions, checkValue, optionRules as rules } from '@deferral/core';
import type { Class } from '../controller/metadata';
import { isClass } from '../controller/signature';

/** It fails by throwing, or by returning `false`, an Error or a `fetch` response that is not ok. */
export type HealthCheck = (probe: { readonly signal: AbortSignal }) => unknown;

/** A service that can tell whether it works. */
export interface HealthIndicator {
  checkHealth(probe: { readonly signal: AbortSignal }): unknown;
}

export interface HealthOptions {
  /** What readiness asks, by name: functions, or classes for the container to construct. */
  readonly checks?: Readonly<Record<string, HealthCheck | Class<HealthIndicator>>> | undefined;
  /** Milliseconds that each check may take. Default: 800, within the second that Kubernetes gives a probe. */
  readonly timeout?: number | undefined;
  /** What comes before `/live` and `/ready`. Default: `/health`. */
  readonly path?: string | undefined;
}

const RULES = {
  checks: rules.object,
  timeout: {
    expected: `${rules.milliseconds.expected}, other than 0`,
    accepts: (value: unknown): boolean => value !== 0 && rules.milliseconds.accepts(value),
  },
  path: {
    expected: 'a plain path such as /health',
    accepts: (value: unknown): boolean => typeof value === 'string' && /^(\/[\w.~-]+)*\/?$/.test(value),
  },
};

export function checkHealthOptions(owner: string, options: HealthOptions): void {
  checkOptions(owner, options, RULES);
  for (const [name, check] of Object.entries(options.checks ?? {})) {
    checkValue(owner, `the check "${name}"`, check, { ...rules.function, expected: 'a function or a class' });
  }
}

export const isIndicatorClass = (check: HealthCheck | Class<HealthIndicator>): check is Class<HealthIndicator> =>
  isClass(check) || typeof check.prototype?.checkHealth === 'function';

export function probePaths({ path = '/health' }: HealthOptions): { readonly live: string; readonly ready: string } {
  const start = path.replace(/\/$/, '');
  return { live: `${start}/live`, ready: `${start}/ready` };
}
