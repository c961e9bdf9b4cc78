import type { BoundedLabel } from './bounded-label';
import type { Listeners } from './listeners';
import type { MetricSet } from './metric-set';

/** Defines the metrics of scheduled runs, and returns the listener that feeds them. */
export function scheduleMetrics(metrics: MetricSet, names: BoundedLabel): Listeners {
  const total = metrics.counter('scheduled_runs_total', 'Scheduled runs that have ended.', ['schedule', 'outcome']);
  const durations = metrics.histogram('scheduled_run_seconds', 'Time that a scheduled run took.', ['schedule']);
  return {
    'deferral:schedule:end': ({ name, outcome, duration }) => {
      const schedule = names.of(name);
      total.inc({ schedule, outcome });
      durations.observe({ schedule }, duration / 1000);
    },
  };
}
