import { now, toDeadline } from '../context/clock';
import { ConfigurationError } from '../failure/errors';
import { toError } from '../failure/to-error';
import { checkOptions, type OptionRule, optionRules as rules } from '../options/check-options';
import { DURATION_FORMS, parseDuration } from '../options/duration';
import { CronExpression } from './cron-expression';
import type { LastRun } from './schedule-locks';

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
  /**
   * A name under which the processes that share their ScheduleLocks run it once for each tick, and never at the same
   * time. `false` says that each process and each object is meant to run its own.
   */
  readonly lock?: string | false | undefined;
}

export interface Trigger {
  /** Equal for triggers whose ticks are. */
  readonly description: string;
  /** True if it is not meant to run. */
  readonly isOff: boolean;
  /** Cron follows the wall clock; rates and delays follow the monotonic one. */
  clock(): number;
  /** When the next run is due, given when the last one was, which has just ended. Undefined for never. */
  next(lastDue: number | undefined): number | undefined;
  /** When a run that was expected at `due` is due as the clock stands now. */
  revise(due: number, lastDue: number | undefined): number;
  dateOf(due: number): Date;
  /** As `next` for a shared schedule, from its last run and from when this process joined, all in epoch time. */
  nextShared(last: LastRun | undefined, since: number): number | undefined;
}

const DURATION: OptionRule = { expected: DURATION_FORMS, accepts: (value) => parseDuration(value) !== undefined };
const PERIOD: OptionRule = {
  expected: `${DURATION_FORMS}, of at least 1 ms`,
  accepts: (value) => (parseDuration(value) ?? 0) >= 1,
};
const LOCK: OptionRule = {
  expected: 'a name of letters, digits, ".", "_" and "-", or false',
  accepts: (value) => value === false || (typeof value === 'string' && /^[\w.-]+$/.test(value)),
};
const RULES = {
  cron: rules.text,
  zone: rules.text,
  fixedRate: PERIOD,
  fixedDelay: PERIOD,
  initialDelay: DURATION,
  lock: LOCK,
};

export function createTrigger(owner: string, options: ScheduleOptions): Trigger {
  checkOptions(owner, options, RULES);
  const { cron, zone } = options;
  const [rate, delay, initial] = [options.fixedRate, options.fixedDelay, options.initialDelay].map(parseDuration);
  const problem = (message: string): Error => new ConfigurationError(`${owner}: ${message}`);
  const chosen = [cron, rate, delay].filter((value) => value !== undefined).length;
  if (chosen > 1 || (chosen === 0 && initial === undefined)) {
    throw problem('give exactly one of cron, fixedRate and fixedDelay, or initialDelay alone');
  }
  if (chosen === 0 && options.lock) throw problem('a lock needs cron, fixedRate or fixedDelay');
  if (cron === undefined) {
    if (zone !== undefined) throw problem('zone applies only to cron');
    return periodicTrigger(initial ?? 0, rate, delay);
  }
  if (initial !== undefined) throw problem('initialDelay cannot be combined with cron');
  try {
    const description = `cron ${cron} in ${zone ?? new Intl.DateTimeFormat().resolvedOptions().timeZone}`;
    return cronTrigger(cron === '-' ? undefined : new CronExpression(cron, zone), description);
  } catch (error) {
    throw problem(toError(error).message);
  }
}

function periodicTrigger(initialDelay: number, rate: number | undefined, delay: number | undefined): Trigger {
  return {
    description: rate === undefined ? `fixedDelay ${delay}` : `fixedRate ${rate}`,
    isOff: false,
    clock: now,
    revise: (due) => due,
    dateOf: (due) => new Date(toDeadline(due) as number),
    nextShared(last, since) {
      const afterLast = last ? Math.max(last.dueAt + (rate ?? 0), last.freeAt + (delay ?? 0)) : 0;
      return Math.round(Math.max(afterLast, since + initialDelay));
    },
    next(lastDue) {
      if (lastDue === undefined) return now() + initialDelay;
      if (rate !== undefined) return Math.max(lastDue + rate, now());
      return delay === undefined ? undefined : now() + delay;
    },
  };
}

function cronTrigger(expression: CronExpression | undefined, description: string): Trigger {
  const after = (time: number): number | undefined => expression?.next(new Date(time))?.getTime();
  // A clock that is set back comes to the time of the last run again. Only that one is left out.
  const next = (lastDue: number | undefined): number | undefined => {
    const due = after(Date.now());
    return due !== undefined && due === lastDue ? after(due) : due;
  };
  return {
    description,
    isOff: !expression,
    clock: () => Date.now(),
    next,
    revise: (due, lastDue) => Math.min(due, next(lastDue) ?? due),
    dateOf: (due) => new Date(due),
    nextShared: (last, since) => after(Math.max(last?.freeAt ?? 0, since)),
  };
}
