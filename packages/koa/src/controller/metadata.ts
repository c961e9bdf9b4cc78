import { ConfigurationError } from '@deferral/core';
import type { Middleware } from 'koa';
import type { InjectionToken } from 'tsyringe';
import type { ParameterBinding } from '../argument/parameter-decorators';
import type { ErrorClass } from './exception-handlers';
import type { Mapping } from './mappings';

export type Class<T = object> = new (...args: never[]) => T;

export type ClassOrMethodDecorator = (target: object, key?: string | symbol, descriptor?: PropertyDescriptor) => void;

/** What decorators have said about one class or one method. */
export class Metadata {
  readonly marks = new Set<'controller' | 'advice' | 'configuration' | 'enableAsync' | 'enableScheduling'>();
  readonly mappings: Mapping[] = [];
  readonly middleware: Middleware[] = [];
  readonly parameters: (ParameterBinding | undefined)[] = [];
  readonly handledErrors: ErrorClass[] = [];
  status: number | undefined;
  bean: InjectionToken | undefined;
}

export interface DecoratedMethod {
  /** `Class.method`. */
  readonly label: string;
  readonly key: string | symbol;
  readonly prototype: object;
  readonly metadata: Metadata;
}

const CLASS = Symbol('class');
const store = new WeakMap<object, Map<string | symbol, Metadata>>();

export const labelOf = (target: object, key?: string | symbol): string =>
  `${(typeof target === 'function' ? target : target.constructor)?.name}${key === undefined ? '' : `.${String(key)}`}`;

/** For a decorator's arguments: a class, or a prototype and a method's name. */
export function metadataOf(target: object, key: string | symbol = CLASS): Metadata {
  if (typeof key === 'object') {
    throw new ConfigurationError('Deferral\'s decorators need "experimentalDecorators": true in tsconfig.json');
  }
  if (typeof target === 'function' && key !== CLASS) {
    throw new ConfigurationError(`${labelOf(target, key)}: a static method cannot have this decorator`);
  }
  const members = store.get(target) ?? new Map<string | symbol, Metadata>();
  const metadata = members.get(key) ?? new Metadata();
  store.set(target, members.set(key, metadata));
  return metadata;
}

/** A class's own metadata, then that of its ancestors. */
export function classMetadata(type: object): Metadata[] {
  const own = store.get(type)?.get(CLASS);
  const parent = Object.getPrototypeOf(type);
  return [...(own ? [own] : []), ...(parent ? classMetadata(parent) : [])];
}

export const hasMark = (type: object, mark: Parameters<Metadata['marks']['add']>[0]): boolean =>
  classMetadata(type).some(({ marks }) => marks.has(mark));

/** Inherited ones too. Decorators on an override replace those on the method it overrides. */
export function decoratedMethods(type: Class): DecoratedMethod[] {
  const methods = new Map<string | symbol, DecoratedMethod>();
  for (let prototype = type.prototype; prototype; prototype = Object.getPrototypeOf(prototype)) {
    for (const [key, metadata] of store.get(prototype) ?? []) {
      if (!methods.has(key)) methods.set(key, { label: labelOf(type, key), key, prototype, metadata });
    }
  }
  return [...methods.values()];
}

export function callMethod(instance: object, key: string | symbol, args: readonly unknown[]): unknown {
  return Reflect.apply(Reflect.get(instance, key), instance, args);
}
