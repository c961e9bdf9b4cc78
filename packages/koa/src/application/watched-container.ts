import { ConfigurationError } from '@deferral/core';
import type { DependencyContainer } from 'tsyringe';
import { describeParameter } from '../argument/parameter-names';

type Resolver = (token: unknown, ...rest: unknown[]) => unknown;

/** What metadata says for an interface, a union or a primitive. tsyringe would inject an empty `new Object()`. */
const NOT_INJECTABLE: unknown[] = [Object, String, Number, Boolean, Array, Function, Promise, Symbol, BigInt];

/**
 * A child container that reports each object it hands out, dependencies first. tsyringe's own hooks need the token
 * in advance, so the two methods through which all of its work passes are wrapped on this one instance.
 */
export function createWatchedContainer(
  parent: DependencyContainer,
  onObject: (value: object, isOwned: boolean) => void,
): DependencyContainer {
  const container = parent.createChildContainer();
  const internals = container as unknown as Record<'resolve' | 'construct', Resolver>;
  const { resolve, construct } = internals;
  const report = (token: unknown, value: unknown, isOwned: boolean): unknown => {
    // A token from `delay()` gives a proxy, which would be constructed too early by a look at it.
    if (typeof token !== 'object' && typeof value === 'object' && value !== null) onObject(value, isOwned);
    return value;
  };
  internals.resolve = (token, ...rest) =>
    report(token, resolve.call(container, token, ...rest), container.isRegistered(token as string));
  internals.construct = (type, ...rest) => {
    if (typeof type === 'function') checkConstructor(type, container);
    return report(type, construct.call(container, type, ...rest), true);
  };
  return container;
}

function checkConstructor(type: { name: string; length: number }, container: DependencyContainer): void {
  const declared: unknown[] | undefined = Reflect.getMetadata('design:paramtypes', type);
  const tokens: Record<number, unknown> = Reflect.getOwnMetadata('injectionTokens', type) ?? {};
  for (let index = 0; index < Math.max(type.length, declared?.length ?? 0); index++) {
    const declaredType = declared?.[index];
    const isKnown = NOT_INJECTABLE.includes(declaredType)
      ? container.isRegistered(declaredType as string, true)
      : declaredType !== undefined;
    if (isKnown || index in tokens) continue;
    const cause = declared
      ? 'its declared type is no class, or is imported in a cycle'
      : 'there is no decorator metadata (the class needs @injectable(), and tsx and esbuild emit none)';
    throw new ConfigurationError(
      `${type.name}, constructor ${describeParameter(type, index)}: ${cause}. Add @inject(Token) to the parameter`,
    );
  }
}
