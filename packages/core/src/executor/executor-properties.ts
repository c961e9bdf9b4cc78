import { inspect } from 'node:util';
import { ConfigurationError } from '../failure/errors';
import { checkValue, optionRules as rules } from '../options/check-options';
import { DURATION_FORMS, parseDuration } from '../options/duration';
import { POOL_RULES, type PooledTaskExecutorOptions } from './pool-options';

interface Form {
  readonly expected: string;
  /** Undefined when the value is not in this form. */
  read(value: unknown): unknown;
}

const textOf = (value: unknown): string => (typeof value === 'object' ? '' : String(value).trim());

const NUMBER: Form = {
  expected: 'a number in plain digits',
  read: (value) => (/^(-?\d+(\.\d+)?|Infinity)$/.test(textOf(value)) ? Number(value) : undefined),
};
const COUNT: Form = {
  expected: 'a whole number in plain digits',
  read: (value) => (textOf(value).includes('.') ? undefined : NUMBER.read(value)),
};
const FLAG: Form = {
  expected: 'true or false',
  read: (value) => (/^(true|false)$/i.test(textOf(value)) ? /^true$/i.test(textOf(value)) : undefined),
};
const TEXT: Form = { expected: 'a string that is not empty', read: (value) => textOf(value) || undefined };
const MILLISECONDS: Form = { expected: DURATION_FORMS, read: parseDuration };
const SECONDS: Form = {
  expected: DURATION_FORMS,
  read: (value) => {
    const milliseconds = parseDuration(value);
    return milliseconds && milliseconds / 1000;
  },
};

const PROPERTIES: Record<string, [keyof PooledTaskExecutorOptions, Form]> = {
  'core-size': ['corePoolSize', COUNT],
  'core-pool-size': ['corePoolSize', COUNT],
  'max-size': ['maxPoolSize', COUNT],
  'max-pool-size': ['maxPoolSize', COUNT],
  'queue-capacity': ['queueCapacity', COUNT],
  'keep-alive': ['keepAliveSeconds', SECONDS],
  'keep-alive-seconds': ['keepAliveSeconds', NUMBER],
  name: ['name', TEXT],
  'thread-name-prefix': ['threadNamePrefix', TEXT],
  adaptive: ['adaptive', FLAG],
  'deadline-aware': ['deadlineAware', FLAG],
  'max-queue-wait': ['maxQueueWait', MILLISECONDS],
  'max-run-time': ['maxRunTime', MILLISECONDS],
  'await-termination': ['waitForTasksToCompleteOnShutdown', FLAG],
  'wait-for-tasks-to-complete-on-shutdown': ['waitForTasksToCompleteOnShutdown', FLAG],
  'await-termination-period': ['awaitTerminationSeconds', SECONDS],
  'await-termination-seconds': ['awaitTerminationSeconds', NUMBER],
};

/** Spring Boot groups its properties under these; the group adds nothing to a name. */
const GROUP = /^(pool|shutdown)/;
/** `\s` takes in a byte order mark, which stays on the first name of a file. */
const WORD_BREAK = /[-_.\s]|(?<=[a-z])(?=[A-Z])/;
const relaxed = (key: string): string => key.toLowerCase().replace(/[-_.\s]/g, '');
const BY_RELAXED_NAME = new Map(Object.entries(PROPERTIES).map(([key, property]) => [relaxed(key), property]));

/**
 * Reads executor options from configuration in Spring Boot's spelling (`core-size`, `pool.keep-alive: 3s`) or in
 * camelCase. Throws a ConfigurationError that names an unknown key or a bad value.
 */
export function executorOptionsFrom(properties: Readonly<Record<string, unknown>>): PooledTaskExecutorOptions {
  checkValue('Executor properties', 'the configuration', properties, rules.object);
  const entries = Object.entries(properties).flatMap(([key, value]): [string, unknown][] =>
    relaxed(key).replace(GROUP, '') === '' && rules.object.accepts(value)
      ? Object.entries(value as object).map(([inner, innerValue]) => [`${key}.${inner}`, innerValue])
      : [[key, value]],
  );
  return readProperties(entries);
}

/**
 * The same from the variables under `prefix`, such as `MAIL_EXECUTOR_CORE_SIZE`. The prefix is matched as loosely as
 * the keys are, so `mail.executor` finds that variable too.
 */
export function executorOptionsFromEnv(
  prefix: string,
  env: Readonly<Record<string, string | undefined>> = process.env,
): PooledTaskExecutorOptions {
  checkValue('Executor properties', 'the prefix', prefix, rules.text);
  const start = relaxed(prefix);
  return readProperties(
    Object.entries(env).filter(([key]) => isUnder(start, key)),
    start.length,
  );
}

/** The prefix must end where a word of the key does: `MAIL_EXECUTIONER` is not under `MAIL_EXECUTION`. */
function isUnder(relaxedPrefix: string, key: string): boolean {
  const words = key.split(WORD_BREAK);
  return words.some((_, count) => relaxed(words.slice(0, count).join('')) === relaxedPrefix);
}

/** `prefixLength` counts in the relaxed spelling of a key. */
function readProperties(entries: [string, unknown][], prefixLength = 0): PooledTaskExecutorOptions {
  const options: Record<string, unknown> = {};
  const setBy = new Map<string, string>();
  const problem = (message: string): Error => new ConfigurationError(`Executor properties: ${message}`);
  for (const [key, given] of entries) {
    const property = BY_RELAXED_NAME.get(relaxed(key).slice(prefixLength).replace(GROUP, ''));
    if (!property) throw problem(`unknown key "${key}"; known are ${Object.keys(PROPERTIES).join(', ')}`);
    if (given === undefined) continue;
    const [option, form] = property;
    const value = form.read(given);
    if (setBy.has(option) && options[option] !== value) {
      throw problem(`"${setBy.get(option)}" and "${key}" both set ${option}`);
    }
    if (value === undefined) throw problem(`${key} must be ${form.expected}, but was ${inspect(given)}`);
    checkValue('Executor properties', key, value, POOL_RULES[option]);
    options[option] = value;
    setBy.set(option, key);
  }
  return options;
}
