import type { BackendCallEvent } from '@deferral/core';
import type { Counter } from 'prom-client';
import type { BoundedLabel } from './bounded-label';
import type { Listeners } from './listeners';
import type { MetricSet } from './metric-set';

const OUTCOMES: readonly BackendCallEvent['outcome'][] = ['result', 'error', 'refused', 'cancelled'];

/** Defines the metrics of calls to backends. A backend's queue and slots are in those of the executor of its name. */
export function backendMetrics(metrics: MetricSet, names: BoundedLabel): Listeners {
  const seen = new Set<string>();
  const labelsOf = (name: string): { backend: string } => {
    const backend = names.of(name);
    seen.add(backend);
    return { backend };
  };
  const everyBackend = (): { backend: string }[] => [...seen].map((backend) => ({ backend }));
  const counter = (name: string, help: string): Counter<'backend'> =>
    metrics.counter(name, help, ['backend'], everyBackend);

  const calls = metrics.counter('backend_calls_total', 'Calls that have ended.', ['backend', 'outcome'], () =>
    everyBackend().flatMap((labels) => OUTCOMES.map((outcome) => ({ ...labels, outcome }))),
  );
  const duration = metrics.histogram('backend_call_seconds', 'Time of a call, with its waits and retries.', [
    'backend',
  ]);
  const attempts = counter('backend_attempts_total', 'Attempts that reached the backend.');
  const retries = counter('backend_retries_total', 'Those of them that were retries.');
  const refused = counter('backend_retries_refused_total', 'Retries that the budget refused.');
  const pauses = counter('backend_pauses_total', 'Responses whose Retry-After paused the backend.');

  return {
    'deferral:backend:call': (event) => {
      const labels = labelsOf(event.backend);
      calls.inc({ ...labels, outcome: event.outcome });
      duration.observe(labels, event.duration / 1000);
    },
    'deferral:backend:attempt': ({ backend, attempt }) => {
      attempts.inc(labelsOf(backend));
      if (attempt > 1) retries.inc(labelsOf(backend));
    },
    'deferral:backend:retry': ({ backend, granted }) => {
      if (!granted) refused.inc(labelsOf(backend));
    },
    'deferral:backend:pause': ({ backend }) => pauses.inc(labelsOf(backend)),
  };
}
