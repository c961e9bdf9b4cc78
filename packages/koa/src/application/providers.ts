import { ConfigurationError } from '@deferral/core';
import type { InjectionToken } from 'tsyringe';
import type { Faults } from '../controller/faults';
import { type Class, callMethod, decoratedMethods, parameterCount } from '../controller/metadata';
import type { ApplicationOptions, Provider } from './application-options';
import { type Components, constructible } from './components';
import { lifetimeOf } from './lifetime';
import { startupStep } from './time-limit';

type Definition = Provider & { readonly label: string };

const nameOf = (token: InjectionToken<unknown>): string => (typeof token === 'function' ? token.name : String(token));

/**
 * Registers the `executors`, the `providers` and the `@Bean` methods, then makes each in that order, waiting for those
 * that are async. Gives what was made, by token. An option replaces a bean with its token, which suits tests.
 */
export async function provideAll(
  options: ApplicationOptions,
  components: Components,
  timeout: number,
  faults: Faults,
): Promise<Map<InjectionToken<unknown>, unknown>> {
  const executors = Object.entries(options.executors ?? {}).map(([token, useValue]) => ({ token, useValue }));
  const definitions = new Map<InjectionToken<unknown>, Definition>();
  for (const provider of [...executors, ...(options.providers ?? [])]) {
    definitions.set(provider.token, { ...provider, label: `The provider of ${nameOf(provider.token)}` });
  }
  for (const bean of beansOf(options.configurations ?? [], components, faults)) {
    if (!definitions.has(bean.token)) definitions.set(bean.token, bean);
  }

  const preparations = [...definitions.values()].map((each) => ({ ...each, prepare: register(each, components) }));
  const made = new Map<InjectionToken<unknown>, unknown>();
  for (const { token, label, prepare } of preparations) {
    const explain = components.watchMaking(token);
    await startupStep(label, timeout, async () => {
      await prepare?.();
      made.set(token, components.container.resolve(token));
    }).catch((error) => faults.add(explain(error)));
  }
  return made;
}

function beansOf(configurations: readonly Class[], components: Components, faults: Faults): Definition[] {
  const beans: Definition[] = [];
  for (const type of configurations) {
    for (const method of decoratedMethods(type)) {
      const { label, key, metadata } = method;
      const { bean: token } = metadata;
      if (!token) continue;
      const rival = beans.find((bean) => bean.token === token);
      if (rival) faults.add(`${rival.label} and ${label} both provide ${nameOf(token)}`);
      const useFactory = (): unknown => {
        if (parameterCount(method) === 0) return callMethod(components.resolve(type), key, []);
        throw new ConfigurationError('a @Bean method takes no arguments; inject them into the constructor');
      };
      beans.push({ token, label, useFactory });
    }
  }
  return beans;
}

/** For a factory, returns the function that calls it and waits for its value. */
function register(definition: Definition, components: Components): (() => Promise<void>) | undefined {
  const { container } = components;
  const { token, label } = definition;
  if ('useClass' in definition) container.registerSingleton(token, constructible(definition.useClass));
  if ('useValue' in definition) container.register(token, { useFactory: () => definition.useValue });
  if (!('useFactory' in definition)) return undefined;

  let made: { value: unknown } | undefined;
  const make = (): { value: unknown } => {
    made ??= { value: definition.useFactory(container) };
    return made;
  };
  const inject = (): unknown => {
    const { value } = make();
    if (!(value instanceof Promise)) return value;
    value.catch(() => {});
    throw new ConfigurationError(`${label} is async and not ready yet; list it before what injects it`);
  };
  container.register(token, { useFactory: inject });
  return async () => {
    const value = await make().value;
    made = { value };
    if (typeof value === 'object' && value !== null) lifetimeOf(value).isCloseable = true;
  };
}
