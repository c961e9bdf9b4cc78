import {
  type AsyncMethodSupport,
  type AsyncSupport,
  asyncMethodNames,
  enableAsync,
  type Logger,
  Operations,
  ScheduleLocks,
  TaskScheduler,
} from '@deferral/core';
import type { DiscoveryService } from '@nestjs/core';
import type { DeferralModuleOptions } from './module-options';
import { servedBy } from './operations-controller';

/** For a provider that is made for each request or each user, Nest keeps a blank object of its class. */
function instancesOf(discovery: DiscoveryService, { singletonsOnly }: { singletonsOnly: boolean }): object[] {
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

export function startSchedules(discovery: DiscoveryService, logger: Logger): TaskScheduler {
  const singletons = instancesOf(discovery, { singletonsOnly: true });
  const scheduler = new TaskScheduler({ logger, locks: singletons.find((each) => each instanceof ScheduleLocks) });
  try {
    for (const instance of singletons) scheduler.manage(instance);
  } catch (error) {
    scheduler.stop();
    throw error;
  }
  for (const instance of instancesOf(discovery, { singletonsOnly: false })) {
    scheduler.skip(instance, 'its provider is no singleton, or depends on one that is made for each request');
  }
  return scheduler;
}

/** Those that are provided, and those that a controller serves. */
export function operationsOf(discovery: DiscoveryService): Set<Operations> {
  const all = instancesOf(discovery, { singletonsOnly: true }).map((each) => servedBy(each) || each);
  return new Set(all.filter((each) => each instanceof Operations));
}

/** Closes those that are provided: Nest knows nothing of `dispose`. */
export async function closeStores(discovery: DiscoveryService): Promise<void> {
  const stores = instancesOf(discovery, { singletonsOnly: true }).filter(
    (each) => each instanceof Operations || each instanceof ScheduleLocks,
  );
  await Promise.all(stores.map((store) => store.dispose()));
}
