import { Cron } from 'croner';
import { ConfigurationError } from '../failure/errors';
import { toError } from '../failure/to-error';

const MACROS = new Map([
  ['@yearly', '0 0 0 1 1 *'],
  ['@annually', '0 0 0 1 1 *'],
  ['@monthly', '0 0 0 1 * *'],
  ['@weekly', '0 0 0 * * 0'],
  ['@daily', '0 0 0 * * *'],
  ['@midnight', '0 0 0 * * *'],
  ['@hourly', '0 0 * * * *'],
]);
const DAY_OF_MONTH = 3;
const DAY_OF_WEEK = 5;
const FIELD_MAXIMA = [59, 59, 23, 31, 12, 7];
const DAY_NAMES = ['MON', 'TUE', 'WED', 'THU', 'FRI', 'SAT', 'SUN'];

/** A cron expression in Spring's dialect: second, minute, hour, day of month, month, day of week. */
export class CronExpression {
  readonly #cron: Cron;

  /** `zone` is an IANA name, and defaults to the process's. Throws on a form that is invalid or not supported. */
  constructor(expression: string, zone?: string) {
    try {
      if (zone !== undefined) new Intl.DateTimeFormat('en', { timeZone: zone });
      this.#cron = new Cron(toCronerPattern(expression), { timezone: zone, domAndDow: true, mode: '6-part' });
    } catch (error) {
      throw new ConfigurationError(`cron "${expression}": ${toError(error).message}`, { cause: error });
    }
  }

  /** The first match strictly after `time`, or null if there is none. A time that a DST change skips is no match. */
  next(time: Date = new Date()): Date | null {
    let next = this.#cron.nextRun(time);
    // croner moves a skipped time to the end of the gap. A rule can hit the gap every year, hence the bound.
    for (let tries = 0; next && !this.#cron.match(next); tries++) next = tries < 100 ? this.#cron.nextRun(next) : null;
    return next;
  }
}

function toCronerPattern(expression: string): string {
  const text = expression.trim();
  const fields = (MACROS.get(text.toLowerCase()) ?? text).split(/\s+/);
  if (fields.length !== 6) {
    throw new Error(`six fields are needed (second, minute, hour, day, month, weekday), but found ${fields.length}`);
  }
  const translate = (field: string, index: number): string =>
    field
      .split(',')
      .map((item) => toCronerItem(item, index))
      .join(',');
  return fields.map(translate).join(' ');
}

function toCronerItem(given: string, field: number): string {
  let item = given;
  if (item.includes('?')) {
    if (item !== '?' || (field !== DAY_OF_MONTH && field !== DAY_OF_WEEK)) {
      throw new Error('"?" can only stand alone, in the two day fields');
    }
    return '*';
  }
  if (field === DAY_OF_MONTH && item.startsWith('L-')) {
    throw new Error('"L-n" is not supported; schedule the last days of the month and check the date in the method');
  }
  if (field === DAY_OF_WEEK) {
    // Spring's week runs from Monday (1) to Sunday (7), and Sunday is 0 at the start of a range.
    item = DAY_NAMES.reduce((text, name, index) => text.replaceAll(name, String(index + 1)), item.toUpperCase());
    item = item.replace(/^\*\//, '1-7/').replace(/^7-/, '0-');
  }
  return item.replace(/^(\w+)\//, `$1-${FIELD_MAXIMA[field]}/`);
}
