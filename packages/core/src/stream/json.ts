import { types } from 'node:util';
import { IllegalStateError } from '../failure/errors';

// `JSON.stringify` writes `{}` for whatever keeps its contents outside its own fields, and reports nothing.

const COLLECTION_ITERATOR = /^(Map|Set|Array) Iterator$/;

/**
 * The value, or a copy of a collection that JSON can hold. Throws on a value that would arrive empty. It does not look
 * inside ordinary objects, which would cost every response a second pass.
 */
export function forJson(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) === Object.prototype) return value;
  if (Array.isArray(value)) {
    if (!types.isPromise(value[0])) return value;
    throw new IllegalStateError('An array of promises cannot be sent as JSON; give it to Promise.all');
  }
  const tag: unknown = Reflect.get(value, Symbol.toStringTag);
  if (typeof Reflect.get(value, 'toJSON') === 'function') return value;
  if (isObservable(value)) throw unsendable('Observable');
  if ((tag === undefined && !(Symbol.iterator in value)) || Object.keys(value).length > 0) return value;
  // These stay a Map and a Set, for middleware that serialises in its own way.
  if (types.isMap(value)) return withJson(new Map(value), objectOf);
  if (types.isSet(value)) return withJson(new Set(value), arrayOf);
  if (COLLECTION_ITERATOR.test(String(tag))) return arrayOf(value as Iterable<unknown>);
  throw unsendable(String(tag ?? value.constructor?.name));
}

export const jsonText = (value: unknown): string => JSON.stringify(forJson(value)) ?? 'null';

const isObservable = (value: object): boolean => 'subscribe' in value && 'pipe' in value;

const unsendable = (type: string): Error =>
  new IllegalStateError(`A value of the type ${type} cannot be sent as JSON; convert it first`);

const withJson = <T extends object>(copy: T, convert: (copy: T) => unknown): T =>
  Object.defineProperty(copy, 'toJSON', { value: () => convert(copy) });

const arrayOf = (items: Iterable<unknown>): unknown[] => Array.from(items, forJson);

function objectOf(map: ReadonlyMap<unknown, unknown>): object {
  const members: Record<string, unknown> = Object.create(null);
  for (const [key, value] of map) {
    if (Object(key) === key || typeof key === 'symbol' || String(key) in members) {
      throw new IllegalStateError('A Map can be sent as JSON only if its keys are distinct strings or numbers');
    }
    members[String(key)] = forJson(value);
  }
  return members;
}
