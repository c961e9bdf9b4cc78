import * as failures from '../failure/errors';
import { isError } from '../failure/to-error';
import type { OptionRule } from '../options/check-options';
import * as portableFailures from './errors';

/** An error as JSON. Structured cloning would keep only its message, stack and cause. */
export interface PackedError {
  /** Its class, then that class's ancestors. */
  readonly classes: readonly string[];
  readonly name: string;
  readonly message: string;
  readonly stack: string | undefined;
  readonly fields: Readonly<Record<string, unknown>>;
  readonly cause?: PackedError;
  /** Those of an AggregateError. */
  readonly errors?: readonly PackedError[];
}

/** The constructor is never called: an error of this class's name only gets its prototype. */
export type PortableErrorClass = abstract new (...args: never[]) => Error;

export const ERROR_CLASSES: OptionRule = {
  expected: 'an array of error classes',
  accepts: (value) => Array.isArray(value) && value.every((each) => isError(each?.prototype)),
};

const KNOWN_CLASSES: readonly PortableErrorClass[] = [
  ...[AggregateError, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError],
  ...Object.values(failures),
  ...Object.values(portableFailures),
];
/** Libraries often put these on the prototype. */
const INHERITED_FIELDS = ['code', 'status', 'statusCode', 'expose'];
const MAX_CAUSES = 32;
const MAX_FIELD_LENGTH = 64 * 1024;

/** `seen` ends a cycle of causes. */
export function packError(error: Error, seen = new Set<Error>()): PackedError {
  seen.add(error);
  const packNested = (nested: unknown): PackedError[] =>
    isError(nested) && !seen.has(nested) && seen.size < MAX_CAUSES ? [packError(nested, seen)] : [];
  const classes = classNamesOf(error);
  return {
    classes,
    name: String(error.name),
    message: String(error.message),
    stack: typeof error.stack === 'string' ? error.stack : undefined,
    fields: fieldsOf(error),
    cause: packNested(error.cause)[0],
    errors: classes.includes('AggregateError')
      ? [(error as AggregateError).errors].flat().flatMap(packNested)
      : undefined,
  };
}

/** The error gets the nearest of its classes that is in `errorClasses`, built in, or Deferral's own. */
export function unpackError(packed: PackedError, errorClasses: readonly PortableErrorClass[]): Error {
  const known = [...errorClasses, ...KNOWN_CLASSES];
  const nearest = packed.classes.map((name) => known.find((each) => each.name === name)).find(Boolean) ?? Error;
  const error: Error = Object.setPrototypeOf(new Error(packed.message), nearest.prototype);
  const define = (key: string, value: unknown, enumerable = false): void => {
    if (value !== undefined)
      Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
  };
  for (const [key, value] of Object.entries(packed.fields)) define(key, value, true);
  define('name', packed.name);
  define('stack', packed.stack);
  define('cause', packed.cause && unpackError(packed.cause, errorClasses));
  define(
    'errors',
    packed.errors?.map((each) => unpackError(each, errorClasses)),
  );
  return error;
}

function classNamesOf(error: Error): string[] {
  const names: string[] = [];
  for (let each = Object.getPrototypeOf(error); each; each = Object.getPrototypeOf(each)) {
    names.push(String(each.constructor?.name));
  }
  return names;
}

/** A field that JSON cannot hold, such as a socket, is left behind rather than hide the error itself. */
function fieldsOf(error: Error): Record<string, unknown> {
  const keys = new Set([...Object.keys(error), ...INHERITED_FIELDS, 'cause']);
  for (const key of ['name', 'message', 'stack']) keys.delete(key);
  if (isError(error.cause)) keys.delete('cause');
  return Object.fromEntries(
    [...keys].flatMap((key) => {
      try {
        const json = JSON.stringify(Reflect.get(error, key));
        return json === undefined || json.length > MAX_FIELD_LENGTH ? [] : [[key, JSON.parse(json)]];
      } catch {
        return [];
      }
    }),
  );
}
