import { ConfigurationError } from '@deferral/core';
import { type DependencyContainer, inject, injectable } from 'tsyringe';
import { type Class, isDecorated } from './metadata';
import { forwardsArguments, isClass, signatureOf } from './signature';

const DECLARED_TYPES = 'design:paramtypes';
/** Where tsyringe's `@inject` keeps its tokens, by position. */
const TOKENS = 'injectionTokens';
/** What metadata says for an interface, a union or a primitive. tsyringe would inject an empty `new Object()`. */
const NOT_INJECTABLE: unknown[] = [Object, String, Number, Boolean, Array, Function, Promise, Symbol, BigInt];

const hasInjections = (type: object): boolean =>
  Reflect.hasOwnMetadata(TOKENS, type) || Reflect.getOwnMetadata(DECLARED_TYPES, type)?.length > 0;

/** The class whose constructor takes the arguments that are given to `type`. */
function constructorOwner(type: Class): Class {
  const parent = Object.getPrototypeOf(type);
  if (parent === Function.prototype || hasInjections(type) || !forwardsArguments(type)) return type;
  const owner = constructorOwner(parent);
  // A library's class, such as EventEmitter, has optional arguments that look like required ones.
  const isTheProgramsOwn = hasInjections(owner) || (isClass(owner) && isDecorated(type));
  return isTheProgramsOwn ? owner : type;
}

/** As tsyringe's `@injectable()`, which by itself gives a subclass none of the tokens of an inherited constructor. */
export function makeInjectable(type: Class): void {
  const owner = constructorOwner(type);
  for (const key of owner === type ? [] : [DECLARED_TYPES, TOKENS]) {
    const inherited = Reflect.getOwnMetadata(key, owner);
    if (inherited) Reflect.defineMetadata(key, inherited, type);
  }
  injectable()(type as new (...args: unknown[]) => object);
}

/** Call it before the container constructs `type`. Throws unless every argument, inherited or not, can be injected. */
export function checkConstructor(type: Class, container: DependencyContainer): void {
  const owner = constructorOwner(type);
  const declared: unknown[] | undefined = Reflect.getMetadata(DECLARED_TYPES, owner);
  const tokens: Record<number, unknown> = Reflect.getOwnMetadata(TOKENS, owner) ?? {};
  const { requiredCount, describe } = signatureOf(owner);
  const problems: string[] = [];
  for (let index = 0; index < Math.max(requiredCount, declared?.length ?? 0); index++) {
    const declaredType = declared?.[index];
    const isKnown = NOT_INJECTABLE.includes(declaredType)
      ? container.isRegistered(declaredType as string, true)
      : declaredType !== undefined;
    if (isKnown || index in tokens) continue;
    const cause = declared
      ? 'its declared type is no class, or is imported in a cycle'
      : 'there is no decorator metadata (the class needs @injectable(), and tsx and esbuild emit none)';
    problems.push(`${owner.name}, constructor ${describe(index)}: ${cause}. Add @inject(Token) to the parameter`);
  }
  if (problems.length > 0) throw new ConfigurationError(problems.join('\n'));
  if (owner !== type) makeInjectable(type);
}

/** The names and symbols that the constructor injects and nothing provides. tsyringe tells only of the first. */
export function missingTokensOf(type: Class, container: DependencyContainer): string[] {
  return Object.values(Reflect.getOwnMetadata(TOKENS, constructorOwner(type)) ?? {}).flatMap((entry) => {
    const { token = entry, isOptional }: { token?: unknown; isOptional?: boolean } = Object(entry);
    const isNamed = typeof token === 'string' || typeof token === 'symbol';
    return isNamed && !isOptional && !container.isRegistered(token, true) ? `"${String(token)}"` : [];
  });
}

/** Whether `@inject` still keeps its tokens where they are looked for here. */
export function findsInjectedTokens(): boolean {
  class Sample {}
  inject('sample')(Sample, undefined as never, 0);
  return Reflect.getOwnMetadata(TOKENS, Sample)?.[0] !== undefined;
}
