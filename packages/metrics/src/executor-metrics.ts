import type { ExecutorStats, RefusalCause, TaskDropEvent, TaskEndEvent, TaskExecutor } from '@deferral/core';
import type { BoundedLabel } from './bounded-label';
import type { KnownExecutors } from './known-executors';
import type { Listeners } from './listeners';
import type { MetricSet, Reading } from './metric-set';

const GAUGES: readonly [name: string, help: string, stat: Exclude<keyof ExecutorStats, 'refusals' | 'kinds'>][] = [
  ['executor_active_slots', 'Slots that are running a task.', 'activeCount'],
  ['executor_slots', 'Slots that exist, busy or idle.', 'poolSize'],
  ['executor_core_slots', 'Slots that fill before anything queues.', 'corePoolSize'],
  ['executor_max_slots', 'Slots that the pool may grow to.', 'maxPoolSize'],
  ['executor_limit', 'Tasks that may run at once, of all kinds together.', 'limit'],
  ['executor_overloaded', '1 while overload is proven, else 0.', 'overloaded'],
  ['executor_queue_depth', 'Tasks that are waiting for a slot, or for the event loop.', 'queueSize'],
  ['executor_queue_capacity', 'Tasks that may wait for a slot.', 'queueCapacity'],
];
const OUTCOMES: readonly TaskEndEvent['outcome'][] = ['result', 'error', 'cancelled'];
const DROP_REASONS: readonly TaskDropEvent['reason'][] = ['rejected', 'shed', 'timeout', 'cancelled'];
const CAUSES: readonly RefusalCause[] = [
  'full',
  'discarded',
  'displaced',
  'shutdown',
  'deadline',
  'queue-wait',
  'overload',
];

/** Defines the metrics of executors and their tasks, and returns the listeners that feed them. */
export function executorMetrics(metrics: MetricSet, executors: KnownExecutors, names: BoundedLabel): Listeners {
  const labelsOf = ({ name }: TaskExecutor): { executor: string } => ({ executor: names.of(name) });
  const everyExecutor = (): { executor: string }[] => executors.all().map(labelsOf);

  for (const [name, help, stat] of GAUGES) {
    metrics.gauge(name, help, ['executor'], () =>
      executors.all().flatMap((each): Reading<'executor'>[] => {
        const value = each.stats()[stat];
        return value === undefined ? [] : [[labelsOf(each), Number(value)]];
      }),
    );
  }
  const submitted = metrics.counter('tasks_submitted_total', 'Tasks submitted.', ['executor'], everyExecutor);
  const completed = metrics.counter('tasks_completed_total', 'Tasks that had a slot.', ['executor', 'outcome'], () =>
    everyExecutor().flatMap((labels) => OUTCOMES.map((outcome) => ({ ...labels, outcome }))),
  );
  const dropped = metrics.counter('tasks_dropped_total', 'Tasks that never got a slot.', ['executor', 'reason'], () =>
    everyExecutor().flatMap((labels) => DROP_REASONS.map((reason) => ({ ...labels, reason }))),
  );
  const refused = metrics.counter(
    'tasks_refused_total',
    'Tasks rejected, shed or given up at maxQueueWait.',
    ['executor', 'cause'],
    () => everyExecutor().flatMap((labels) => CAUSES.map((cause) => ({ ...labels, cause }))),
  );
  const wait = metrics.histogram('task_wait_seconds', "Time from a task's submission to its start.", ['executor']);
  const run = metrics.histogram('task_run_seconds', 'Time for which a task held its slot.', ['executor']);

  return {
    'deferral:task:submit': ({ executor }) => {
      executors.add(executor);
      submitted.inc(labelsOf(executor));
    },
    'deferral:task:start': ({ executor, waitTime }) => wait.observe(labelsOf(executor), waitTime / 1000),
    'deferral:task:end': ({ executor, runTime, outcome }) => {
      run.observe(labelsOf(executor), runTime / 1000);
      completed.inc({ executor: names.of(executor.name), outcome });
    },
    'deferral:task:drop': ({ executor, reason, cause }) => {
      dropped.inc({ executor: names.of(executor.name), reason });
      if (cause) refused.inc({ executor: names.of(executor.name), cause });
    },
  };
}
