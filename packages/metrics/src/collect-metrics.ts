import { register } from 'prom-client';
import { backendMetrics } from './backend-metrics';
import { BoundedLabel } from './bounded-label';
import { executorMetrics } from './executor-metrics';
import { kindMetrics } from './kind-metrics';
import { KnownExecutors } from './known-executors';
import { subscribeAll } from './listeners';
import { MetricSet } from './metric-set';
import { checkMetricsOptions, type MetricsOptions } from './metrics-options';
import { requestMetrics } from './request-metrics';
import { scheduleMetrics } from './schedule-metrics';

export interface MetricsCollector {
  /** Stops listening, and takes the metrics out of the registry. Repeating it is harmless. */
  stop(): void;
}

const DEFAULT_BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];
const MAX_SCHEDULES = 500;

/** Reports every request and executor of this process to a prom-client registry. It keeps none of them alive. */
export function collectMetrics(options: MetricsOptions = {}): MetricsCollector {
  checkMetricsOptions(options);
  const { registry = register, prefix = 'deferral_', bucketsSeconds = DEFAULT_BUCKETS } = options;
  const { executors = [], maxExecutors = 100, maxRoutes = 500 } = options;
  const metrics = new MetricSet(registry, prefix, bucketsSeconds);
  const [known, names] = [new KnownExecutors(executors), new BoundedLabel(maxExecutors)];
  kindMetrics(metrics, known, names, maxRoutes);
  const listeners = {
    ...backendMetrics(metrics, new BoundedLabel(maxExecutors)),
    ...executorMetrics(metrics, known, names),
    ...requestMetrics(metrics, new BoundedLabel(maxRoutes)),
    ...scheduleMetrics(metrics, new BoundedLabel(MAX_SCHEDULES)),
  };
  metrics.register();
  const subscriptions = subscribeAll(listeners);
  return {
    stop(): void {
      for (const unsubscribe of subscriptions.splice(0)) unsubscribe();
      metrics.unregister();
    },
  };
}
