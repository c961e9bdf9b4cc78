import { types } from 'node:util';
import { asyncMethodNames, optionRules as rules, scheduledMethodNames } from '@deferral/core';
import { type DependencyContainer, container as globalContainer } from 'tsyringe';
import { type Class } from '../controller/metadata';
import { naming } from '../controller/naming';
import type { ApplicationOptions } from './application-options';
import { createWatchedContainer } from './watched-container';

/** An application's container, and every object that start-up has had from it. */
export class Components {
  readonly container: DependencyContainer;
  /** Dependencies come before the objects that use them. */
  readonly all = new Set<object>();
  /** Those that the application made or was given, and so disposes. */
  readonly owned = new Set<object>();
  /** Those that a factory made. As Spring does for a bean, their `close()` stands in for `dispose()`. */
  readonly closeable = new Set<object>();
  private onLateObject: ((value: object) => void) | undefined;

  constructor(options: ApplicationOptions) {
    const { controllers = [], configurations = [], services = [] } = options;
    this.container = createWatchedContainer(options.container ?? globalContainer, (value, isOwned) => {
      if (this.onLateObject) this.onLateObject(value);
      else this.add(value, isOwned);
    });
    const interceptorClasses = (options.interceptors ?? []).filter((each) => typeof each === 'function');
    for (const type of [...configurations, ...services, ...interceptorClasses, ...controllers]) {
      const token = constructible(type);
      if (!this.container.isRegistered(token, true)) this.container.registerSingleton(token);
    }
  }

  resolve<T>(type: Class<T>): T {
    return naming(`${type.name} cannot be constructed`, () => this.container.resolve(constructible(type)));
  }

  /** Ends start-up. Objects resolved later are passed on and not kept, since there is no bound on them. */
  seal(onLateObject: (value: object) => void): void {
    this.onLateObject = onLateObject;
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

export const constructible = <T>(type: Class<T>): (new (...args: unknown[]) => T) =>
  type as new (
    ...args: unknown[]
  ) => T;

function isComponent(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || types.isProxy(value)) return false;
  if (typeof value.constructor !== 'function') return false;
  return (
    rules.executor.accepts(value) ||
    Reflect.getOwnMetadataKeys(value.constructor).length > 0 ||
    asyncMethodNames(value).length + scheduledMethodNames(value).length > 0
  );
}
