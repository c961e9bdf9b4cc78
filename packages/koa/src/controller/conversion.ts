export type SimpleType =
  StringConstructor | NumberConstructor | BooleanConstructor | BigIntConstructor | DateConstructor;

export type ParameterType = SimpleType | readonly [SimpleType];

export interface Converter {
  readonly expected: string;
  /** Undefined when the text is not of this type. */
  convert(text: string): unknown;
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const INTEGER = /^[+-]?\d+$/;
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/;

function toNumber(text: string): number | undefined {
  const value = Number(text);
  // A longer integer would be rounded, and so name another record.
  if (INTEGER.test(text)) return Number.isSafeInteger(value) ? value : undefined;
  return DECIMAL.test(text) && Number.isFinite(value) ? value : undefined;
}

function toBoolean(text: string): boolean | undefined {
  if (/^(true|on|yes|1)$/i.test(text)) return true;
  return /^(false|off|no|0)$/i.test(text) ? false : undefined;
}

function toDate(text: string): Date | undefined {
  const day = ISO_DATE.exec(text)?.[1];
  if (!day || Number.isNaN(Date.parse(text))) return undefined;
  // `Date` would read 30 February as a day in March.
  return new Date(day).toISOString().startsWith(day) ? new Date(text) : undefined;
}

const CONVERTERS = new Map<unknown, Converter>([
  [String, { expected: 'text', convert: (text) => text }],
  [Number, { expected: 'a number', convert: toNumber }],
  [Boolean, { expected: 'true or false', convert: toBoolean }],
  [BigInt, { expected: 'an integer', convert: (text) => (INTEGER.test(text) ? BigInt(text) : undefined) }],
  [Date, { expected: 'an ISO 8601 date, or a time with its offset', convert: toDate }],
]);

export const isSimpleType = (value: unknown): value is SimpleType => CONVERTERS.has(value);

export const isParameterType = (value: unknown): value is ParameterType =>
  isSimpleType(Array.isArray(value) && value.length === 1 ? value[0] : value);

export const converterFor = (type: SimpleType): Converter => CONVERTERS.get(type) as Converter;
