import { checkOptions, optionRules as rules } from '../options/check-options';
import { type AsyncMethod, type AsyncOptions, asyncMethods } from './async-method';
import { AsyncMethodSupport } from './async-method-support';
import { labelOf, requireMethod } from './decorated-methods';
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

/** On a class these stay as they are: start-up and shutdown must be able to run them when no executor does. */
const NOT_ASYNC = new Set<string | symbol>([
  ...['constructor', 'onApplicationReady', 'onApplicationClosing', 'dispose'],
  // NestJS's hooks.
  ...[
    'onModuleInit',
    'onApplicationBootstrap',
    'onModuleDestroy',
    'beforeApplicationShutdown',
    'onApplicationShutdown',
  ],
]);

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
  for (const key of Reflect.ownKeys(holder)) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, key) as PropertyDescriptor;
    // Methods are not enumerable, which tells them from static fields that hold a function.
    const isMethod = typeof descriptor.value === 'function' && !descriptor.enumerable && typeof key === 'string';
    if (!isMethod || NOT_ASYNC.has(key) || decorated.has(key)) continue;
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
