import { ConfigurationError } from '../failure/errors';

/** On a class these stay as they are: start-up and shutdown must be able to run them when no executor does. */
const HOOKS = new Set<string | symbol>([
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

/** The methods that a decorator on a class stands for. `holder` is the class's prototype, or the class itself. */
export function declaredMethods(holder: object): [string, PropertyDescriptor][] {
  // Methods are not enumerable, which tells them from static fields that hold a function.
  return Object.entries(Object.getOwnPropertyDescriptors(holder)).filter(
    ([key, { value, enumerable }]) => typeof value === 'function' && !enumerable && !HOOKS.has(key),
  );
}

/** `Class.method`, for a prototype or, with a static method, for the class. */
export function labelOf(holder: object, key?: string | symbol): string {
  const className = typeof holder === 'function' ? holder.name : holder.constructor.name;
  return key === undefined ? className : `${className}.${String(key)}`;
}

export function requireMethod(
  decorator: string,
  holder: object,
  key: string | symbol,
  descriptor: PropertyDescriptor | undefined,
): PropertyDescriptor {
  if (typeof key === 'object') {
    throw new ConfigurationError(`${decorator} needs "experimentalDecorators": true in tsconfig.json`);
  }
  if (typeof descriptor?.value === 'function') return descriptor;
  throw new ConfigurationError(`${decorator} on ${labelOf(holder, key)}: only a method can have it`);
}

/** What one decorator has recorded about methods, by the prototype or class that holds them. */
export class DecoratedMethods<Entry> {
  private readonly entries = new WeakMap<object, Entry[]>();

  add(holder: object, entry: Entry): void {
    this.entries.set(holder, [...this.own(holder), entry]);
  }

  own(holder: object): readonly Entry[] {
    return this.entries.get(holder) ?? [];
  }

  /** The entries of an instance, or the static ones of a class, with those inherited. */
  of(target: object): Entry[] {
    const found: Entry[] = [];
    for (let holder = target; holder; holder = Object.getPrototypeOf(holder)) {
      found.push(...this.own(holder));
    }
    return found;
  }

  /** For an instance, its class's static entries too. */
  withStatics(target: object): Entry[] {
    return typeof target === 'function' ? this.of(target) : [...this.of(target), ...this.of(target.constructor)];
  }
}
