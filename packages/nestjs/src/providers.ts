import { type AsyncMethodSupport, type AsyncSupport, asyncMethodNames, enableAsync } from '@deferral/core';
import type { DiscoveryService } from '@nestjs/core';
import type { DeferralModuleOptions } from './module-options';

/** For a provider that is made for each request or each user, Nest keeps a blank object of its class. */
export function instancesOf(discovery: DiscoveryService, { singletonsOnly }: { singletonsOnly: boolean }): object[] {
  return [...discovery.getProviders(), ...discovery.getControllers()]
    .filter((provider) => !singletonsOnly || (provider.isDependencyTreeStatic() && !provider.isTransient))
    .map(({ instance }) => instance)
    .filter((instance) => typeof instance === 'object' && instance !== null);
}

/** `@Async` tracks every promise of the process, so it is switched on only for an app that uses it. */
export function bindAsyncMethods(
  discovery: DiscoveryService,
  support: AsyncSupport,
  options: DeferralModuleOptions['asyncMethods'],
): AsyncMethodSupport | undefined {
  const users = instancesOf(discovery, { singletonsOnly: false }).filter((each) => asyncMethodNames(each).length > 0);
  if (users.length === 0 && !options) return undefined;
  const methods = enableAsync({
    executors: Object.fromEntries(support.namedExecutors),
    logger: support.logger,
    ...options,
  });
  try {
    for (const instance of users) methods.manage(instance);
  } catch (error) {
    methods.disable();
    throw error;
  }
  support.manage(methods.executor, 'async');
  return methods;
}
