import { now } from '../context/clock';
import { ConfigurationError } from '../failure/errors';
import { toError } from '../failure/to-error';
import { checkOptions, type OptionRule, optionRules as rules } from '../options/check-options';
import { DURATION_FORMS, parseDuration } from '../options/duration';
import { CronExpression } from './cron-expression';

/** One of `cron`, `fixedRate` and `fixedDelay`; `initialDelay` alone runs once. Durations are ms, `"30s"` or `"PT1M"`. */
export interface ScheduleOptions {
  /** Six fields, or a macro such as `@hourly`. `-` switches the schedule off. */
  readonly cron?: string | undefined;
  /** The IANA time zone of `cron`. Default: the process's. */
  readonly zone?: string | undefined;
  /** From the start of one run to the start of the next. After an overrun one run follows at once, not all missed. */
  readonly fixedRate?: number | string | undefined;
  /** From the end of one run to the start of the next. */
  readonly fixedDelay?: number | string | undefined;
  /** Before the first run. Default: 0. */
  readonly initialDelay?: number | string | undefined;
}

export interface Trigger {
  /** True if it is not meant to run. */
  readonly isOff?: boolean;
  /** Cron follows the wall clock; rates and delays follow the monotonic one. */
  clock(): number;
  /** When the next run is due, given when the last one was, which has just ended. Undefined for never. */
  next(lastDue: number | undefined): number | undefined;
  /** When a run that was expected at `due` is due as the clock stands now. */
  revise(due: number, lastDue: number | undefined): number;
}

const DURATION: OptionRule = { expected: DURATION_FORMS, accepts: (value) => parseDuration(value) !== undefined };
const PERIOD: OptionRule = {
  expected: `${DURATION_FORMS}, of at least 1 ms`,
  accepts: (value) => (parseDuration(value) ?? 0) >= 1,
};
const RULES = { cron: rules.text, zone: rules.text, fixedRate: PERIOD, fixedDelay: PERIOD, initialDelay: DURATION };

export function createTrigger(owner: string, options: ScheduleOptions): Trigger {
  checkOptions(owner, options, RULES);
  const { cron, zone } = options;
  const [rate, delay, initial] = [options.fixedRate, options.fixedDelay, options.initialDelay].map(parseDuration);
  const problem = (message: string): Error => new ConfigurationError(`${owner}: ${message}`);
  const chosen = [cron, rate, delay].filter((value) => value !== undefined).length;
  if (chosen > 1 || (chosen === 0 && initial === undefined)) {
    throw problem('give exactly one of cron, fixedRate and fixedDelay, or initialDelay alone');
  }
  if (cron === undefined) {
    if (zone !== undefined) throw problem('zone applies only to cron');
    return periodicTrigger(initial ?? 0, rate, delay);
  }
  if (initial !== undefined) throw problem('initialDelay cannot be combined with cron');
  try {
    return cronTrigger(cron === '-' ? undefined : new CronExpression(cron, zone));
  } catch (error) {
    throw problem(toError(error).message);
  }
}

function periodicTrigger(initialDelay: number, rate: number | undefined, delay: number | undefined): Trigger {
  return {
    clock: now,
    revise: (due) => due,
    next(lastDue) {
      if (lastDue === undefined) return now() + initialDelay;
      if (rate !== undefined) return Math.max(lastDue + rate, now());
      return delay === undefined ? undefined : now() + delay;
    },
  };
}

function cronTrigger(expression: CronExpression | undefined): Trigger {
  const after = (time: number): number | undefined => expression?.next(new Date(time))?.getTime();
  // A clock that is set back comes to the time of the last run again. Only that one is left out.
  const next = (lastDue: number | undefined): number | undefined => {
    const due = after(Date.now());
    return due !== undefined && due === lastDue ? after(due) : due;
  };
  const revise = (due: number, lastDue: number | undefined): number => Math.min(due, next(lastDue) ?? due);
  return { isOff: !expression, clock: () => Date.now(), next, revise };
}
