import type { TaskContext } from '../../executor/task-executor';
import { checkValue, type OptionRule, optionRules as rules } from '../../options/check-options';
import { writeBudget } from '../../request/budget-headers';

export const TASK: OptionRule = {
  expected: 'a TaskContext or a WebRequest',
  accepts: (value) =>
    rules.object.accepts(value) &&
    'signal' in (value as object) &&
    'deadline' in (value as object) &&
    rules.number.accepts((value as TaskContext).deadline ?? 0),
};

/**
 * The headers that tell another service how much time a TaskContext or a WebRequest has left; none if it has no
 * deadline. They hold the time left now, so get them anew for each call.
 */
export function deadlineHeaders(task: Pick<TaskContext, 'signal' | 'deadline'>): Record<string, string> {
  checkValue('deadlineHeaders', 'task', task, TASK);
  const { deadline } = task;
  return deadline === undefined ? {} : writeBudget(deadline - Date.now());
}
