import { ConfigurationError } from '../failure/errors';
import { checkOptions, checkValue, optionRules as rules } from '../options/check-options';
import type { SubmitOptions } from './task-executor';

export const NO_OPTIONS: SubmitOptions = {};

/**
 * A TaskContext or a WebRequest refers to itself by this property. A spread copies the reference but not the getters,
 * so `{ ...task, priority: 1 }` can still be read as all of the task's terms.
 */
export const ORIGIN = Symbol('deferral.origin');

const RULES = {
  priority: rules.number,
  signal: rules.withMethods('an AbortSignal', 'addEventListener'),
  timeout: rules.milliseconds,
  deadline: rules.number,
  maxQueueWait: rules.milliseconds,
  maxRunTime: rules.milliseconds,
  kind: rules.text,
  tenant: rules.text,
  taskDecorator: rules.function,
};

/** Checks what a submitter gave, and gives the options that it stands for. */
export function readSubmitOptions(given: SubmitOptions): SubmitOptions {
  if (given === NO_OPTIONS || given?.owner) return given;
  checkValue('task', 'options', given, rules.object);
  // A TaskContext or a WebRequest may serve as the options, so only an object literal must have no other keys.
  const isLiteral = Object.getPrototypeOf(given) === Object.prototype;
  const origin = isLiteral ? (given as { [ORIGIN]?: SubmitOptions })[ORIGIN] : undefined;
  if (isLiteral) checkKeys(given, origin);
  const options = origin ? withOrigin(given, origin) : given;
  const { priority, signal, timeout, deadline, maxQueueWait, maxRunTime, kind, tenant, taskDecorator } = options;
  const known = { priority, signal, timeout, deadline, maxQueueWait, maxRunTime, kind, tenant, taskDecorator };
  checkOptions('task', known, RULES);
  return options;
}

function checkKeys(options: SubmitOptions, origin: object | undefined): void {
  for (const key in options) {
    if (key in RULES || key === 'onTask' || (key === 'name' && options.signal) || (origin && key in origin)) continue;
    throw new ConfigurationError(`task: unknown option "${key}"; known are ${Object.keys(RULES).join(', ')}`);
  }
}

/** The origin is read afresh each time, since a request's deadline can move. */
const withOrigin = (spread: SubmitOptions, origin: SubmitOptions): SubmitOptions =>
  new Proxy(spread, { get: (own, key) => Reflect.get(key in own ? own : origin, key) });
