import type { KindStats } from '@deferral/core';
import type { BoundedLabel } from './bounded-label';
import type { KnownExecutors } from './known-executors';
import type { MetricSet, Reading } from './metric-set';

type Labels = Record<'executor' | 'kind', string>;

const OUTCOMES = {
  served: 'served',
  failed: 'failed',
  refused: 'refused',
  timedOut: 'timeout',
  abandoned: 'left',
} as const;

/** Paths that do not exist only ever fail, so failures earn no place. */
const weightOf = ({ served, refused, timedOut }: KindStats): number => served + refused + timedOut;

/** Defines the metrics of each kind of work, for the `maxKinds` busiest of the process. */
export function kindMetrics(
  metrics: MetricSet,
  executors: KnownExecutors,
  names: BoundedLabel,
  maxKinds: number,
): void {
  const busiest = (): [Labels, KindStats][] =>
    executors
      .all()
      .flatMap((executor) =>
        (executor.stats().kinds ?? []).map((kind): [Labels, KindStats] => [
          { executor: names.of(executor.name), kind: kind.name },
          kind,
        ]),
      )
      .sort(([, a], [, b]) => weightOf(b) - weightOf(a))
      .slice(0, maxKinds);
  const gauge = (name: string, help: string, stat: 'limit' | 'active' | 'queued'): void =>
    metrics.gauge(name, help, ['executor', 'kind'], () =>
      busiest().map(([labels, kind]): Reading<keyof Labels> => [labels, kind[stat]]),
    );

  gauge('kind_limit', 'How many of the kind may be open. +Inf unless it is overloaded.', 'limit');
  gauge('kind_active', 'Started, and neither answered nor lost.', 'active');
  gauge('kind_queued', "Waiting for room under the kind's limit.", 'queued');
  metrics.total('kind_outcomes_total', "How the kind's work has come out.", ['executor', 'kind', 'outcome'], () =>
    busiest().flatMap(([labels, kind]) =>
      Object.entries(OUTCOMES).map(
        ([stat, outcome]): Reading<keyof Labels | 'outcome'> => [
          { ...labels, outcome },
          kind[stat as keyof typeof OUTCOMES],
        ],
      ),
    ),
  );
}
