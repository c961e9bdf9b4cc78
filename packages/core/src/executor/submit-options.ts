import { ConfigurationError } from '../failure/errors';
import { checkOptions, checkValue, optionRules as rules } from '../options/check-options';
import type { SubmitOptions } from './task-executor';

const RULES = {
  priority: rules.number,
  signal: rules.withMethods('an AbortSignal', 'addEventListener'),
  timeout: rules.milliseconds,
  deadline: rules.number,
  maxQueueWait: rules.milliseconds,
  maxRunTime: rules.milliseconds,
  kind: rules.text,
  taskDecorator: rules.function,
};

/** A TaskContext or a WebRequest may serve as the options, so only an object literal must have no other keys. */
export function checkSubmitOptions(options: SubmitOptions): void {
  checkValue('task', 'options', options, rules.object);
  const { priority, signal, timeout, deadline, maxQueueWait, maxRunTime, kind, taskDecorator } = options;
  checkOptions('task', { priority, signal, timeout, deadline, maxQueueWait, maxRunTime, kind, taskDecorator }, RULES);
  if (Object.getPrototypeOf(options) !== Object.prototype) return;
  for (const key in options) {
    if (key in RULES || key === 'onTask' || (key === 'name' && signal)) continue;
    const advice =
      key === 'name'
        ? 'a spread loses the signal and deadline of a TaskContext'
        : `known are ${Object.keys(RULES).join(', ')}`;
    throw new ConfigurationError(`task: unknown option "${key}"; ${advice}`);
  }
}
