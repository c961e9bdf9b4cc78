import { ConfigurationError } from '@deferral/core';
import type { Middleware } from 'koa';
import type { InjectionToken } from 'tsyringe';
import type { ApiDocOptions, ApiResponseOptions, SecuritySchemeOptions } from './api-decorators';
import type { ErrorClass } from './exception-handlers';
import type { GuardOrClass } from './guard-decorators';
import type { Mapping } from './mappings';
import type { ParameterBinding } from './parameter-decorators';
import { type Signature, signatureOf } from './signature';

export type Class<T = object> = new (...args: never[]) => T;

export type ClassOrMethodDecorator = (target: object, key?: string | symbol, descriptor?: PropertyDescriptor) => void;

/** What a route does for operations. */
export type OperationRole = 'start' | 'monitor' | 'result' | 'cancel';

type Method = (...args: never[]) => unknown;

/** What decorators have said about one class or one method. */
export class Metadata {
  readonly marks = new Set<
    'controller' | 'advice' | 'configuration' | 'enableAsync' | 'enableScheduling' | 'skipGlobalGuards'
  >();
  readonly mappings: Mapping[] = [];
  readonly middleware: Middleware[] = [];
  readonly guards: GuardOrClass[] = [];
  readonly parameters: (ParameterBinding | undefined)[] = [];
  readonly handledErrors: ErrorClass[] = [];
  readonly apiDoc: ApiDocOptions = {};
  readonly apiResponses: ApiResponseOptions[] = [];
  readonly securitySchemes: Record<string, SecuritySchemeOptions> = {};
  status: number | undefined;
  bean: InjectionToken | undefined;
  operationRole: OperationRole | undefined;

  /** `method` is as it was written: a class holds it until all of its decorators, wrapping ones too, have run. */
  constructor(readonly method?: Method) {}

  get hasRole(): boolean {
    return this.mappings.length > 0 || this.handledErrors.length > 0 || this.bean !== undefined;
  }

  /** The metadata of the overridden method, with what this override adds to it. */
  over(base: Metadata): Metadata {
    const merged = new Metadata(base.method);
    merged.mappings.push(...base.mappings);
    merged.handledErrors.push(...base.handledErrors);
    merged.middleware.push(...base.middleware, ...this.middleware.filter((each) => !base.middleware.includes(each)));
    Object.assign(merged.parameters, base.parameters, this.parameters);
    for (const mark of [...base.marks, ...this.marks]) merged.marks.add(mark);
    Object.assign(merged.apiDoc, base.apiDoc, this.apiDoc);
    merged.apiResponses.push(...base.apiResponses, ...this.apiResponses);
    Object.assign(merged.securitySchemes, base.securitySchemes, this.securitySchemes);
    merged.status = this.status ?? base.status;
    merged.bean = base.bean;
    merged.operationRole = base.operationRole;
    return merged;
  }
}

export interface DecoratedMethod {
  /** `Class.method`. */
  readonly label: string;
  readonly key: string | symbol;
  readonly metadata: Metadata;
  /** Those of every method that it overrides too, even if it is declared anew. */
  readonly guards: readonly GuardOrClass[];
  /** If the compiler emits metadata. */
  readonly returnType: unknown;
  /** Of the method as it was written, whatever wraps it now. */
  readonly signature: Signature;
  /** From the class that decorates the parameter, if the compiler emits metadata. */
  declaredTypeAt(index: number): unknown;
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
  const metadata = members.get(key) ?? new Metadata(ownMethod(target, key));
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

/** Whether one of our decorators is on the class or an ancestor. */
export const isDecorated = (type: object): boolean => classMetadata(type).length > 0;

/**
 * Inherited ones too. An override keeps what the overridden method has, and its decorators add to that. One that has
 * a mapping, `@ExceptionHandler` or `@Bean` of its own is declared anew.
 */
export function decoratedMethods(type: Class): DecoratedMethod[] {
  const prototypes: object[] = [];
  for (let each = type.prototype; each; each = Object.getPrototypeOf(each)) prototypes.push(each);
  const keys = new Set(prototypes.flatMap((prototype) => [...(store.get(prototype)?.keys() ?? [])]));
  return Array.from(keys, (key) => {
    const all = prototypes.map((prototype) => store.get(prototype)?.get(key));
    const declaredAt = all.findIndex((metadata) => metadata?.hasRole);
    const lineage = declaredAt < 0 ? all : all.slice(0, declaredAt + 1);
    const undecorated = lineage.map((metadata, depth) => metadata?.method ?? ownMethod(prototypes[depth], key));
    return {
      label: labelOf(type, key),
      key,
      metadata: lineage.filter((each) => each !== undefined).reduceRight((base, own) => own.over(base)),
      guards: all.toReversed().flatMap((metadata) => metadata?.guards ?? []),
      returnType: Reflect.getMetadata('design:returntype', type.prototype, key),
      declaredTypeAt(index: number): unknown {
        const holder = prototypes[lineage.findIndex((metadata) => metadata?.parameters[index])];
        return holder && Reflect.getOwnMetadata('design:paramtypes', holder, key)?.[index];
      },
      signature: overrideSignature(undecorated.filter((each) => each !== undefined).map(signatureOf)),
    };
  });
}

/** An override may pass a missing value on to `super`, so a default anywhere in the lineage counts. */
function overrideSignature(lineage: readonly Signature[]): Signature {
  const declared = lineage.at(-1) ?? signatureOf(() => {});
  return { ...declared, hasDefault: (index) => lineage.some((each) => each.hasDefault(index)) };
}

function ownMethod(holder: object | undefined, key: string | symbol): Method | undefined {
  const value = holder && Object.getOwnPropertyDescriptor(holder, key)?.value;
  return typeof value === 'function' ? value : undefined;
}

export const parameterCount = ({ signature }: DecoratedMethod): number => signature.requiredCount;

export function callMethod(instance: object, key: string | symbol, args: readonly unknown[]): unknown {
  return Reflect.apply(Reflect.get(instance, key), instance, args);
}
