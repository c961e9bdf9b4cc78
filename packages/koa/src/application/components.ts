import { types } from 'node:util';
import { asyncMethodNames, Operations, optionRules as rules, scheduledMethodNames } from '@deferral/core';
import { type DependencyContainer, container as globalContainer, type InjectionToken } from 'tsyringe';
import { missingTokensOf } from '../controller/constructors';
import { KnockOnError } from '../controller/faults';
import { type Class } from '../controller/metadata';
import { named } from '../controller/naming';
import type { ApplicationOptions } from './application-options';
import { lifetimeOf } from './lifetime';
import { createWatchedContainer, singletonSlot } from './watched-container';

/** Told of what the container gives out after start-up. */
export interface LateObjects {
  onObject(value: object): void;
  onSingleton(value: object): void;
}

/** The `@singleton()` classes whose process-wide instance an open application has taken as its own. */
const claimedSlots = new WeakSet<object>();

/** An application's container, and the objects whose life the application looks after. */
export class Components {
  readonly container: DependencyContainer;
  /** All that start-up had from the container, then the singletons made later. Dependencies come before their users. */
  readonly all = new Set<object>();
  private readonly claimed: { readonly instance?: unknown }[] = [];
  private readonly broken = new Set<unknown>();
  /** How often something has asked for what could not be made. */
  private knockOns = 0;
  private late: LateObjects | undefined;
  private isOpen = true;

  /** `helpers` are the guards and health checks that have one instance too. */
  constructor(options: ApplicationOptions, helpers: readonly Class[]) {
    const { controllers = [], configurations = [], services = [] } = options;
    this.container = createWatchedContainer(options.container ?? globalContainer, {
      onObject: (value, isOwned) => (this.late ? this.late.onObject(value) : this.add(value, isOwned)),
      onSingleton: (value) => this.add(value, true),
      mayRenew: (value) => !this.all.has(value),
    });
    const interceptorClasses = (options.interceptors ?? []).filter((each) => typeof each === 'function');
    for (const type of new Set([...configurations, ...services, ...interceptorClasses, ...helpers, ...controllers]))
      this.list(type);
  }

  resolve<T>(type: Class<T>): T {
    const token = constructible(type);
    const explain = this.watchMaking(token);
    try {
      return this.container.resolve(token);
    } catch (error) {
      const label = `${type.name} cannot be constructed`;
      const missing = missingTokensOf(type as Class, this.container);
      const fault = explain(named(label, error));
      const isToldInFull = missing.length < (fault instanceof KnockOnError ? 1 : 2);
      throw isToldInFull ? fault : named(label, new Error(`nothing provides ${missing.join(' or ')}`));
    }
  }

  /**
   * Call it before making what `token` stands for, and give a failure to what it returns. That gives the error to
   * report, and sees to it that the making is not tried again for each user, nor its fault reported for each.
   */
  watchMaking(token: InjectionToken<unknown>): (error: Error) => Error {
    const { knockOns } = this;
    return (error) => {
      const useFactory = (): never => {
        this.knockOns++;
        throw new Error('it could not be made');
      };
      this.broken.add(token);
      this.container.register(token, { useFactory });
      return this.knockOns > knockOns ? new KnockOnError(error.message) : error;
    };
  }

  isBroken(token: unknown): boolean {
    return this.broken.has(token);
  }

  get hasBroken(): boolean {
    return this.broken.size > 0;
  }

  /** Ends start-up. Of the objects resolved later only singletons are kept, since there is no bound on the others. */
  seal(late: LateObjects): void {
    this.late = late;
  }

  /** Ends the application's hold on its listed singletons: the next application gets new ones. */
  close(): void {
    this.isOpen = false;
    for (const slot of this.claimed.splice(0)) {
      claimedSlots.delete(slot);
      if (this.all.has(slot.instance as object)) lifetimeOf(slot.instance as object).isListed = true;
    }
  }

  /** Gives a listed class one instance in this application, unless the parent container has a stand-in for it. */
  private list(type: Class): void {
    const token = constructible(type);
    const slot = singletonSlot(this.container, token);
    if (slot && !claimedSlots.has(slot)) {
      claimedSlots.add(slot);
      this.claimed.push(slot);
    } else if (slot || !this.container.isRegistered(token, true)) this.container.registerSingleton(token);
  }

  private add(value: object, isOwned: boolean, visited = new Set<object>()): void {
    if (!this.isOpen) return;
    const lifetime = lifetimeOf(value);
    lifetime.isOwned ||= isOwned;
    if (this.all.has(value) || visited.has(value)) return;
    visited.add(value);
    for (const dependency of lifetime.dependencies)
      if (lifetimeOf(dependency).isOwned) this.add(dependency, true, visited);
    // Fields show what the container cannot: executors made with `new`, and the parts of a singleton made earlier.
    for (const { value: field } of Object.values(Object.getOwnPropertyDescriptors(value))) {
      if (typeof field !== 'object' || field === null || types.isProxy(field)) continue;
      const isSingleton = singletonSlot(this.container, field.constructor)?.instance === field;
      if (isSingleton) lifetime.dependencies.add(field);
      if (isSingleton || isComponent(field)) this.add(field, isSingleton, visited);
    }
    this.all.add(value);
    // A value that one application has disposed may be given to the next.
    if (lifetime.users.size === 0) lifetime.isDisposed = false;
    lifetime.users.add(this);
    lifetime.openUsers.add(this);
    this.late?.onSingleton(value);
  }
}

export const constructible = <T>(type: Class<T>): (new (...args: unknown[]) => T) =>
  type as new (
    ...args: unknown[]
  ) => T;

function isComponent(value: object): boolean {
  if (typeof value.constructor !== 'function') return false;
  return (
    rules.executor.accepts(value) ||
    value instanceof Operations ||
    Reflect.getOwnMetadataKeys(value.constructor).length > 0 ||
    asyncMethodNames(value).length + scheduledMethodNames(value).length > 0
  );
}
