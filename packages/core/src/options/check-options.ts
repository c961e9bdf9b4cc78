import { inspect } from 'node:util';
import { ConfigurationError } from '../failure/errors';

export interface OptionRule {
  /** Completes the sentence "<option> must be ...". */
  readonly expected: string;
  accepts(value: unknown): boolean;
}

/** Node's timers fire at once when given more than this. */
export const MAX_DELAY = 2 ** 31 - 1;

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;

const between = (unit: string, max: number): OptionRule => ({
  expected: `a number of ${unit} from 0 to ${max}`,
  accepts: (value) => typeof value === 'number' && value >= 0 && value <= max,
});

const integer = (min: number): OptionRule => ({
  expected: `an integer of at least ${min}`,
  accepts: (value) => Number.isInteger(value) && (value as number) >= min,
});

const withMethods = (expected: string, ...methods: string[]): OptionRule => ({
  expected,
  accepts: (value) => isObject(value) && methods.every((method) => typeof value[method] === 'function'),
});

const either = (first: OptionRule, second: OptionRule): OptionRule => ({
  expected: `${first.expected}, or ${second.expected}`,
  accepts: (value) => first.accepts(value) || second.accepts(value),
});

const text: OptionRule = {
  expected: 'a string that is not empty',
  accepts: (value) => typeof value === 'string' && value !== '',
};
const executor = withMethods('a TaskExecutor', 'submit', 'execute');

/** The rules that options of Deferral's packages are checked against. */
export const optionRules = {
  anything: { expected: 'anything', accepts: () => true } as OptionRule,
  boolean: { expected: 'true or false', accepts: (value) => typeof value === 'boolean' } as OptionRule,
  function: { expected: 'a function', accepts: (value) => typeof value === 'function' } as OptionRule,
  number: { expected: 'a finite number', accepts: Number.isFinite } as OptionRule,
  object: { expected: 'an object', accepts: (value) => isObject(value) && !Array.isArray(value) } as OptionRule,
  text,
  milliseconds: between('milliseconds', MAX_DELAY),
  seconds: between('seconds', Math.floor(MAX_DELAY / 1000)),
  executor,
  executorOrName: either(executor, { ...text, expected: 'the name of one' }),
  logger: withMethods('a logger with error, warn, info and debug', 'error', 'warn', 'info', 'debug'),
  integer,
  withMethods,
  either,
  /** An integer, or `Infinity` for no limit. */
  limit: (min: number): OptionRule =>
    either(integer(min), { expected: 'Infinity', accepts: (value) => value === Infinity }),
  arrayOf: (item: OptionRule): OptionRule => ({
    expected: `an array in which each item is ${item.expected}`,
    accepts: (value) => Array.isArray(value) && value.every((each) => item.accepts(each)),
  }),
};

export function checkValue(owner: string, name: string, value: unknown, rule: OptionRule): void {
  if (rule.accepts(value)) return;
  const shown = inspect(value, { depth: 0, maxStringLength: 100, breakLength: Infinity });
  throw new ConfigurationError(`${owner}: ${name} must be ${rule.expected}, but was ${shown}`);
}

/** The same for what a user's function returned. If that was async by mistake, its rejection must not end the process. */
export function checkAnswer(owner: string, name: string, value: unknown, rule: OptionRule): void {
  if (value instanceof Promise) value.catch(() => {});
  checkValue(owner, name, value, rule);
}

/** Throws a ConfigurationError for an unknown option, or for one that is set and breaks its rule. */
export function checkOptions<Options extends object>(
  owner: string,
  options: Options,
  rules: Readonly<Record<keyof Options, OptionRule>>,
): void {
  checkValue(owner, 'options', options, optionRules.object);
  for (const name in options) {
    if (!Object.hasOwn(rules, name)) {
      throw new ConfigurationError(`${owner}: unknown option "${name}"; known are ${Object.keys(rules).join(', ')}`);
    }
    if (options[name] !== undefined) checkValue(owner, name, options[name], rules[name]);
  }
}
