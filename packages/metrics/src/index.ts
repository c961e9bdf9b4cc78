export { collectMetrics, type MetricsCollector } from './collect-metrics';
export type { MetricsOptions } from './metrics-options';
