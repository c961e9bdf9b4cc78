import { types } from 'node:util';
import { asyncMethodNames, optionRules as rules, scheduledMethodNames } from '@deferral/core';
import { type DependencyContainer, container as globalContainer, instanceCachingFactory } from 'tsyringe';
import { type Class, callMethod, decoratedMethods } from '../controller/metadata';
import type { ApplicationOptions, Provider } from './application-options';
import { createWatchedContainer } from './watched-container';

/** An application's container, and every object that start-up has had from it. */
export class Components {
  readonly container: DependencyContainer;
  /** Dependencies come before the objects that use them. */
  readonly all = new Set<object>();
  /** Those that the application made or was given, and so disposes. */
  readonly owned = new Set<object>();
  /** The application's providers, with its `@Bean` methods. */
  readonly providers: readonly Provider[];
  private onLateObject: ((value: object) => void) | undefined;

  constructor(options: ApplicationOptions) {
    const { controllers = [], configurations = [], services = [], providers = [], executors = {} } = options;
    this.container = createWatchedContainer(options.container ?? globalContainer, (value, isOwned) => {
      if (this.onLateObject) this.onLateObject(value);
      else this.add(value, isOwned);
    });
    const interceptorClasses = (options.interceptors ?? []).filter((each) => typeof each === 'function');
    for (const type of [...configurations, ...services, ...interceptorClasses, ...controllers]) {
      if (!this.container.isRegistered(constructible(type), true))
        this.container.registerSingleton(constructible(type));
    }
    this.providers = [
      ...configurations.flatMap((type) => this.beansOf(type)),
      ...Object.entries(executors).map(([token, useValue]) => ({ token, useValue })),
      ...providers,
    ];
    for (const provider of this.providers) this.register(provider);
  }

  resolve<T>(type: Class<T>): T {
    return this.container.resolve(constructible(type));
  }

  register({ token, ...use }: Provider): void {
    if ('useClass' in use) this.container.registerSingleton(token, constructible(use.useClass));
    else if ('useFactory' in use)
      this.container.register(token, { useFactory: instanceCachingFactory(use.useFactory) });
    else this.container.register(token, { useFactory: () => use.useValue });
  }

  /** Ends start-up. Objects resolved later are passed on and not kept, since there is no bound on them. */
  seal(onLateObject: (value: object) => void): void {
    this.onLateObject = onLateObject;
  }

  private beansOf(type: Class): Provider[] {
    return decoratedMethods(type).flatMap(({ key, metadata: { bean } }) =>
      bean ? [{ token: bean, useFactory: () => callMethod(this.resolve(type), key, []) }] : [],
    );
  }

  private add(value: object, isOwned: boolean, visited = new Set<object>()): void {
    if (isOwned) this.owned.add(value);
    if (this.all.has(value) || visited.has(value)) return;
    visited.add(value);
    // Fields show what the container cannot: executors made with `new`, and the parts of a singleton made earlier.
    for (const { value: field } of Object.values(Object.getOwnPropertyDescriptors(value))) {
      if (isComponent(field)) this.add(field, false, visited);
    }
    this.all.add(value);
  }
}

const constructible = <T>(type: Class<T>): (new (...args: unknown[]) => T) => type as new (...args: unknown[]) => T;

function isComponent(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || types.isProxy(value)) return false;
  if (typeof value.constructor !== 'function') return false;
  return (
    rules.executor.accepts(value) ||
    Reflect.getOwnMetadataKeys(value.constructor).length > 0 ||
    asyncMethodNames(value).length + scheduledMethodNames(value).length > 0
  );
}
