/** How the text of a flag or a variable becomes a value. */
export interface ValueType<T> {
  /** Stands for the value in the help. */
  readonly placeholder: string;
  /** Completes "must be …". */
  readonly rule: string;
  /** Undefined when the text breaks the rule. */
  parse(text: string): T | undefined;
}

const BYTE_UNITS: Record<string, number> = { '': 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30, t: 2 ** 40 };
const TIME_UNITS: Record<string, number> = { '': 1, ms: 1, s: 1000, m: 60_000 };
const LIFETIME_UNITS: Record<string, number> = { '': 1, s: 1, m: 60, h: 3600, d: 86_400 };
const SWITCH_WORDS = new Map([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

const inRange = (value: number, min: number, max: number): number | undefined =>
  value >= min && value <= max ? value : undefined;

function quantity(text: string, form: RegExp, units: Record<string, number>): number {
  const [, amount, unit = ''] = form.exec(text.toLowerCase()) ?? [];
  return Math.round(Number(amount) * (units[unit] ?? Number.NaN));
}

export const text = (placeholder: string, rule = 'text', form = /./): ValueType<string> => ({
  placeholder,
  rule,
  parse: (value) => (form.test(value) ? value : undefined),
});

export const integer = (min: number, max: number): ValueType<number> => ({
  placeholder: 'n',
  rule: `a whole number from ${min} to ${max}`,
  parse: (value) => (/^\d+$/.test(value) ? inRange(Number(value), min, max) : undefined),
});

export const megapixels: ValueType<number> = {
  placeholder: 'n',
  rule: 'a number from 0.01 to 1000',
  parse: (value) => (/^\d+(\.\d+)?$/.test(value) ? inRange(Number(value), 0.01, 1000) : undefined),
};

export function bytes(min: string, max: string): ValueType<number> {
  const toBytes = (value: string): number => quantity(value, /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?b?|b?)$/, BYTE_UNITS);
  return {
    placeholder: 'size',
    rule: `a size such as 500KB or 64MB, from ${min} to ${max}`,
    parse: (value) => inRange(toBytes(value), toBytes(min), toBytes(max)),
  };
}

export const duration: ValueType<number> = {
  placeholder: 'time',
  rule: 'a time such as 500ms, 30s or 2m, from 1ms to 60m',
  parse: (value) => inRange(quantity(value, /^(\d+(?:\.\d+)?)\s*(ms|s|m)?$/, TIME_UNITS), 1, 3_600_000),
};

/** In seconds, also with no unit, as in `Cache-Control`. */
export const lifetime: ValueType<number> = {
  placeholder: 'time',
  rule: 'seconds, or a time such as 10m, 12h or 30d, from 0 to 365d',
  parse: (value) => inRange(quantity(value, /^(\d+(?:\.\d+)?)\s*([smhd])?$/, LIFETIME_UNITS), 0, 365 * 86_400),
};

export const onOrOff: ValueType<boolean> = {
  placeholder: 'on|off',
  rule: 'on or off',
  parse: (value) => SWITCH_WORDS.get(value.toLowerCase()),
};

export const oneOf = <T extends string>(placeholder: string, choices: readonly T[]): ValueType<T> => ({
  placeholder,
  rule: `one of ${choices.join(', ')}`,
  parse: (value) => choices.find((choice) => choice === value.toLowerCase()),
});

function toOrigin(given: string): string | undefined {
  if (given === '*') return given;
  const url = URL.parse(given);
  return url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/` && !given.includes('*')
    ? url.origin
    : undefined;
}

/** Each is brought into the form in which browsers send it. */
export const origins: ValueType<readonly string[]> = {
  placeholder: 'origins',
  rule: '* or origins such as https://example.com, with commas between them',
  parse(value) {
    const list = (value.match(/[^\s,]+/g) ?? ['']).map(toOrigin);
    return list.every((origin) => origin !== undefined) ? list : undefined;
  },
};
