// tsyringe's hooks need each token in advance, and it has a singleton disposed by whichever container happened to ask
// for it first. So the methods through which all of its work passes are wrapped, on an application's own containers
// only. This is the one file that knows the private members of a container.
import { checkPrivateMembers } from '@deferral/core';
import { type DependencyContainer, instanceCachingFactory, Lifecycle } from 'tsyringe';
import { checkConstructor, findsInjectedTokens } from '../controller/constructors';
import type { Class } from '../controller/metadata';
import { lifetimeOf } from './lifetime';

interface Registration {
  readonly provider: { readonly useClass?: unknown; readonly useFactory?: unknown };
  readonly options: { readonly lifecycle: Lifecycle };
  instance?: unknown;
}

interface Internals {
  readonly parent?: Internals;
  readonly disposables: Set<object>;
  register(token: unknown, ...rest: unknown[]): unknown;
  getRegistration(token: unknown): Registration | null;
  resolve(token: unknown, ...rest: unknown[]): unknown;
  resolveRegistration(registration: Registration, ...rest: unknown[]): unknown;
  construct(type: unknown, ...rest: unknown[]): unknown;
  createChildContainer(): Internals;
  dispose(): unknown;
}

export interface ContainerWatcher {
  /** The application's container has handed this out. Dependencies come first. */
  onObject(value: object, isOwned: boolean): void;
  /** This is kept for as long as the application, whichever of its containers made it. */
  onSingleton(value: object): void;
  /** Whether this singleton should be made anew if it is spent. An application keeps those that it has had. */
  mayRenew(value: object): boolean;
}

/** The proxies that `delay()` gives, which would be constructed too early by a look at them. */
const lazy = new WeakSet<object>();
/** The registrations of an application's child containers, whose objects end with that child. */
const scoped = new WeakSet<Registration>();
/** What has been constructed for the singleton that is being resolved. */
let made: object[] | undefined;
/** What has been resolved for the constructor that is about to be called. */
let dependencies: object[] | undefined;

const internalsOf = (container: DependencyContainer): Internals => container as unknown as Internals;
const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null && !lazy.has(value);

/** tsyringe's way to make a singleton of a factory leaves no mark on it, except that all such have one source. */
const CACHING_FACTORY = String(instanceCachingFactory(() => undefined));

const isSingleton = ({ options, provider }: Registration): boolean =>
  options.lifecycle === Lifecycle.Singleton ||
  (provider.useFactory !== undefined && String(provider.useFactory) === CACHING_FACTORY);

export function createWatchedContainer(parent: DependencyContainer, watcher: ContainerWatcher): DependencyContainer {
  checkTsyringe(parent);
  const container = parent.createChildContainer();
  const internals = internalsOf(container);
  watchSingletons(internals, watcher, true);
  const { resolve, construct, dispose } = internals;
  internals.resolve = (token, ...rest) => {
    const value = resolve.call(container, token, ...rest);
    if (isObject(value)) watcher.onObject(value, container.isRegistered(token as string));
    return value;
  };
  internals.construct = (type, ...rest) => {
    if (typeof type === 'function') checkConstructor(type as Class, container);
    const value = construct.call(container, type, ...rest);
    if (isObject(value)) watcher.onObject(value, true);
    return value;
  };
  internals.dispose = () => {
    for (const value of internals.disposables) if (isObject(value)) lifetimeOf(value).isDisposed = true;
    return dispose.call(container);
  };
  return container;
}

function checkTsyringe(parent: DependencyContainer): void {
  class Sample {}
  const container = parent.createChildContainer().registerSingleton(Sample);
  const sample = container.resolve(Sample);
  const internals: Partial<Internals> = internalsOf(container);
  const registration = internals.getRegistration?.(Sample);
  checkPrivateMembers('tsyringe', {
    'container.parent': internals.parent === internalsOf(parent),
    'container.disposables': typeof internals.disposables?.delete === 'function',
    'container.construct': typeof internals.construct === 'function',
    'container.resolveRegistration': typeof internals.resolveRegistration === 'function',
    'container.getRegistration': registration?.instance === sample && registration.provider?.useClass === Sample,
    'the metadata of @inject': findsInjectedTokens(),
    instanceCachingFactory: String(instanceCachingFactory(() => sample)) === CACHING_FACTORY,
  });
}

/** Holds the one instance of a `@singleton()` class, once that is made. Undefined for any other class. */
export function singletonSlot(
  container: DependencyContainer,
  type: unknown,
): { readonly instance?: unknown } | undefined {
  const registration = internalsOf(container).getRegistration(type);
  const isOwn = registration?.options.lifecycle === Lifecycle.Singleton && registration.provider.useClass === type;
  return isOwn ? registration : undefined;
}

/** Keeps a container and its parents from disposing the object again. */
export function withdrawDisposal(container: DependencyContainer, value: object): void {
  for (let each: Internals | undefined = internalsOf(container); each; each = each.parent)
    each.disposables.delete(value);
}

function watchSingletons(container: Internals, watcher: ContainerWatcher, isRoot: boolean): void {
  const { resolveRegistration, construct, createChildContainer } = container;
  container.construct = (type, ...rest) => {
    const outer = dependencies;
    const own: object[] = [];
    dependencies = own;
    try {
      const value = construct.call(container, type, ...rest) as object;
      if (typeof type !== 'function') lazy.add(value);
      else {
        made?.push(value);
        for (const each of own) lifetimeOf(value).dependencies.add(each);
        outer?.push(value);
      }
      return value;
    } finally {
      dependencies = outer;
    }
  };
  container.resolveRegistration = (registration, ...rest) => {
    const { lifecycle } = registration.options;
    const isKept =
      (isSingleton(registration) || (isRoot && lifecycle === Lifecycle.ContainerScoped)) && !scoped.has(registration);
    const { instance } = registration;
    if (isKept && isObject(instance) && watcher.mayRenew(instance) && lifetimeOf(instance).isSpent) {
      registration.instance = undefined;
    }
    const outerMade = made;
    const own: object[] = [];
    if (isKept) made = own;
    try {
      const value = resolveRegistration.call(container, registration, ...rest);
      if (!isObject(value)) return value;
      dependencies?.push(value);
      if (!isKept) return value;
      // What was made for a singleton lives as long as it does.
      for (const each of registration.provider.useClass ? [...own, value] : own) {
        if (!isRoot) container.disposables.delete(each);
        watcher.onSingleton(each);
      }
      return value;
    } finally {
      made = outerMade;
    }
  };
  container.createChildContainer = () => {
    const child = createChildContainer.call(container);
    const { register } = child;
    child.register = (token, ...rest) => {
      const result = register.call(child, token, ...rest);
      scoped.add(child.getRegistration(token) as Registration);
      return result;
    };
    watchSingletons(child, watcher, false);
    return child;
  };
}
