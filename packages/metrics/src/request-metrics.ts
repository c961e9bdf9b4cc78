import { METHODS } from 'node:http';
import type { ProtectedRequest, ProtectionEndEvent, WebRequest } from '@deferral/core';
import { type BoundedLabel, OTHER } from './bounded-label';
import type { Listeners } from './listeners';
import type { MetricSet, Reading } from './metric-set';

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

  // A protected request is counted from here unless a handler's lifecycle takes it, and its route is known only later.
  const protectedRequests = new Set<ProtectedRequest>();

  const loadOf = (pattern: string | undefined): RouteLoad => {
    const route = pattern === undefined ? NO_ROUTE : routes.of(pattern);
    const load = loads.get(route) ?? { route, open: 0, parked: 0 };
    loads.set(route, load);
    return load;
  };
  const read = (count: 'open' | 'parked'): Reading<'route'>[] =>
    Array.from(loads, ([route, load]) => [{ route }, load[count]]);
  metrics.gauge('requests_open', 'Requests in progress.', ['route'], () => [
    ...[...protectedRequests]
      .filter(({ isDispatched }) => !isDispatched)
      .map(({ route }): Reading<'route'> => [{ route: loadOf(route).route }, 1]),
    ...read('open'),
  ]);
  metrics.gauge('requests_parked', 'Requests that wait for a Callable, a DeferredResult or a stream.', ['route'], () =>
    read('parked'),
  );
  const total = metrics.counter('requests_total', 'Requests that have ended.', [
    'method',
    'route',
    'outcome',
    'status',
  ]);
  const durations = metrics.histogram(
    'request_duration_seconds',
    "Time from a handler's call, or a protected request's arrival, to its end.",
    ['method', 'route'],
  );

  const record = (asked: string, { route }: RouteLoad, end: Omit<ProtectionEndEvent, 'request'>): void => {
    const method = KNOWN_METHODS.has(asked) ? asked : OTHER;
    total.inc({ method, route, outcome: end.outcome, status: end.status });
    durations.observe({ method, route }, end.duration / 1000);
  };

  return {
    'deferral:protection:start': ({ request }) => void protectedRequests.add(request),
    'deferral:protection:end': (end) => {
      const { request } = end;
      if (protectedRequests.delete(request) && !request.isDispatched)
        record(request.method, loadOf(request.route), end);
    },
    'deferral:request:start': ({ request }) => {
      const load = loadOf(request.route);
      load.open++;
      counted.set(request, load);
    },
    'deferral:request:park': ({ request }) => {
      const load = counted.get(request);
      if (load) load.parked++;
    },
    'deferral:request:end': (end) => {
      const { request, parked } = end;
      const load = counted.get(request);
      if (!load) return;
      counted.delete(request);
      load.open--;
      if (parked) load.parked--;
      record(request.method, load, end);
    },
  };
}
