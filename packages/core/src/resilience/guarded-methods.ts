import { startTracking } from '../context/ambient';
import { ConfigurationError } from '../failure/errors';
import { asyncMethods } from '../method/async-method';
import { declaredMethods, labelOf, requireMethod } from '../method/decorated-methods';
import { type MetadataApi, standInFor } from '../method/stand-in';

/** For a class, or for a method that returns a promise. */
export interface ResilienceDecorator {
  (target: abstract new (...args: never[]) => unknown): void;
  <Method extends (...args: never[]) => PromiseLike<unknown>>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): void;
}

/** Runs around a method's body. `target` is the object that the method was called on. */
export type Guard = (invoke: () => unknown, target: object) => Promise<unknown>;

interface Guards {
  Retryable?: Guard;
  ConcurrencyLimit?: Guard;
}

type Method = (this: unknown, ...args: unknown[]) => unknown;

const guardsByHolder = new WeakMap<object, Map<string | symbol, Guards>>();

/**
 * Makes a decorator. However they are written, `@Async` is outermost, and `@ConcurrencyLimit` innermost, so that a call
 * holds no place while it waits to be retried. `prepare` is called once for each use, and its result for each method.
 */
export function guarding(
  name: keyof Guards,
  prepare: (label: string) => (label: string) => Guard,
): ResilienceDecorator {
  return (target: object, key?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const own = key === undefined ? undefined : requireMethod(`@${name}`, target, key, descriptor);
    const guardFor = prepare(labelOf(target, key));
    startTracking();
    if (own) {
      guardsOf(target, key as string | symbol, own)[name] = guardFor(labelOf(target, key));
      return;
    }
    const methods = [(target as { prototype: object }).prototype, target].flatMap(asynchronousMethods);
    if (methods.length === 0) {
      throw new ConfigurationError(`@${name} on ${labelOf(target)}: the class declares no async method`);
    }
    for (const [holder, methodKey, method] of methods) {
      guardsOf(holder, methodKey, method)[name] ??= guardFor(labelOf(holder, methodKey));
      Object.defineProperty(holder, methodKey, method);
    }
  };
}

/** A guard gives a promise, which the callers of any other method would not expect. */
function asynchronousMethods(holder: object): [object, string, PropertyDescriptor][] {
  const isAsynchronous = (key: string, { value }: PropertyDescriptor): boolean =>
    value[Symbol.toStringTag] === 'AsyncFunction' ||
    (Reflect as MetadataApi).getMetadata?.('design:returntype', holder, key) === Promise ||
    guardsByHolder.get(holder)?.has(key) === true ||
    asyncMethods.own(holder).some((method) => method.key === key);
  return declaredMethods(holder).flatMap(([key, method]) =>
    isAsynchronous(key, method) ? [[holder, key, method]] : [],
  );
}

/** The first decorator to ask wraps the method, once for all. */
function guardsOf(holder: object, key: string | symbol, descriptor: PropertyDescriptor): Guards {
  const byKey = guardsByHolder.get(holder) ?? new Map<string | symbol, Guards>();
  guardsByHolder.set(holder, byKey);
  const known = byKey.get(key);
  if (known) return known;
  const guards: Guards = {};
  byKey.set(key, guards);
  const asyncMethod = asyncMethods.own(holder).find((method) => method.key === key);
  if (asyncMethod) asyncMethod.body = guarded(asyncMethod.body, guards, holder);
  else descriptor.value = guarded(descriptor.value, guards, holder);
  return guards;
}

function guarded(body: Method, guards: Guards, holder: object): Method {
  return standInFor(body, function (this: unknown, ...args: unknown[]): unknown {
    const { Retryable: retry, ConcurrencyLimit: limit } = guards;
    const target = Object(this ?? holder);
    const invoke = (): unknown => body.apply(this, args);
    const attempt = limit ? (): unknown => limit(invoke, target) : invoke;
    return retry ? retry(attempt, target) : attempt();
  });
}
