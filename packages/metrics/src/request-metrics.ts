import { METHODS } from 'node:http';
import type { WebRequest } from '@deferral/core';
import { type BoundedLabel, OTHER } from './bounded-label';
import type { Listeners } from './listeners';
import type { MetricSet } from './metric-set';

/** For a handler with no router. Its path is the client's to choose, and so cannot be a label. */
const NO_ROUTE = '(none)';
/** HTTP/2 lets a client make up its method. */
const KNOWN_METHODS = new Set(METHODS);

interface RouteLoad {
  readonly route: string;
  open: number;
  parked: number;
}

/** Defines the metrics of requests, and returns the listeners that feed them. */
export function requestMetrics(metrics: MetricSet, routes: BoundedLabel): Listeners {
  const loads = new Map<string, RouteLoad>();
  // Requests that began before the collector are not in here, and so cannot unbalance the gauges.
  const counted = new WeakMap<WebRequest, RouteLoad>();

  const gauge = (name: string, help: string, count: 'open' | 'parked'): void =>
    metrics.gauge(name, help, ['route'], () => Array.from(loads, ([route, load]) => [{ route }, load[count]]));
  gauge('requests_open', 'Requests in progress.', 'open');
  gauge('requests_parked', 'Requests that wait for a Callable, a DeferredResult or a stream.', 'parked');
  const total = metrics.counter('requests_total', 'Requests that have ended.', [
    'method',
    'route',
    'outcome',
    'status',
  ]);
  const durations = metrics.histogram('request_duration_seconds', "Time from a handler's call to its request's end.", [
    'method',
    'route',
  ]);

  return {
    'deferral:request:start': ({ request }) => {
      const route = request.route === undefined ? NO_ROUTE : routes.of(request.route);
      const load = loads.get(route) ?? { route, open: 0, parked: 0 };
      load.open++;
      loads.set(route, load);
      counted.set(request, load);
    },
    'deferral:request:park': ({ request }) => {
      const load = counted.get(request);
      if (load) load.parked++;
    },
    'deferral:request:end': ({ request, outcome, status, duration, parked }) => {
      const load = counted.get(request);
      if (!load) return;
      counted.delete(request);
      load.open--;
      if (parked) load.parked--;
      const method = KNOWN_METHODS.has(request.method) ? request.method : OTHER;
      total.inc({ method, route: load.route, outcome, status });
      durations.observe({ method, route: load.route }, duration / 1000);
    },
  };
}
