import { checkOptions, optionRules as rules } from '../options/check-options';
import { type AsyncMethod, type AsyncOptions, asyncMethods } from './async-method';
import { AsyncMethodSupport } from './async-method-support';
import { declaredMethods, labelOf, requireMethod } from './decorated-methods';
import { standInFor } from './stand-in';

/** For a class, or for a method that returns a promise or nothing. */
export interface AsyncDecorator {
  (target: abstract new (...args: never[]) => unknown): void;
  // biome-ignore lint/suspicious/noConfusingVoidType: a method declared void must be accepted
  <Method extends (...args: never[]) => PromiseLike<unknown> | void>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): void;
}

const RULES = {
  executor: rules.executorOrName,
  priority: rules.number,
  timeout: rules.milliseconds,
  tiedToRequest: rules.boolean,
  emptyContext: rules.boolean,
};

/**
 * Runs a method, or every method that a class declares, on an executor. The call returns a Future before the body
 * starts. A method's own `@Async` replaces that of its class.
 */
export function Async(executorOrOptions: string | AsyncOptions = {}): AsyncDecorator {
  const options =
    typeof executorOrOptions === 'string' ? { executor: executorOrOptions || undefined } : executorOrOptions;
  return (target: object, key?: string | symbol, descriptor?: PropertyDescriptor): void => {
    checkOptions(`@Async on ${labelOf(target, key)}`, options, RULES);
    if (key === undefined) {
      wrapAll((target as { prototype: object }).prototype, options);
      wrapAll(target, options);
    } else wrap(target, key, requireMethod('@Async', target, key, descriptor), options);
  };
}

function wrapAll(holder: object, options: AsyncOptions): void {
  const decorated = new Set(asyncMethods.own(holder).map(({ key }) => key));
  for (const [key, descriptor] of declaredMethods(holder)) {
    if (decorated.has(key)) continue;
    wrap(holder, key, descriptor, options);
    Object.defineProperty(holder, key, descriptor);
  }
}

function wrap(holder: object, key: string | symbol, descriptor: PropertyDescriptor, options: AsyncOptions): void {
  const method: AsyncMethod = { key, label: labelOf(holder, key), body: descriptor.value, options };
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    return AsyncMethodSupport.ownerOf(this, method).invoke(method, this, args);
  }
  descriptor.value = standInFor(method.body, wrapper);
  asyncMethods.add(holder, method);
}
