import {
  type AsyncMethodSupport,
  type AsyncSupport,
  asyncMethodNames,
  ConfigurationError,
  ScheduleLocks,
  scheduledMethodNames,
  TaskScheduler,
} from '@deferral/core';
import type { Faults } from '../controller/faults';
import type { Class } from '../controller/metadata';
import { refuseIdleGuards } from '../routing/guards';
import { type ApplicationOptions, isEnabled } from './application-options';
import { isExecutor } from './async-setup';
import type { Components } from './components';

interface Assembly {
  readonly components: Components;
  readonly support: AsyncSupport;
  readonly asyncMethods: AsyncMethodSupport | undefined;
  readonly faults: Faults;
}

/**
 * Sees that every decorator on what start-up has made will take effect, and the same for what is made later. Gives the
 * scheduler, with nothing started.
 */
export function adoptComponents(
  options: ApplicationOptions,
  { components, support, asyncMethods, faults }: Assembly,
): TaskScheduler {
  const bindAsyncMethods = (component: object): void => {
    if (asyncMethods) asyncMethods.manage(component);
    else refuseAny(asyncMethodNames(component), '@Async', '@EnableAsync()');
  };
  const manageExecutor = (component: object): void => {
    if (isExecutor(component)) support.manage(component);
  };
  const maySchedule = isEnabled(options, 'enableScheduling');
  for (const component of components.all) {
    // What could not be made may be the executor that a method names.
    if (!asyncMethods || !components.hasBroken) faults.attempt(() => bindAsyncMethods(component));
    manageExecutor(component);
    if (!maySchedule)
      faults.attempt(() => refuseAny(scheduledMethodNames(component), '@Scheduled', '@EnableScheduling()'));
    if (typeof component.constructor === 'function')
      refuseIdleGuards(component.constructor as Class, options.configurations ?? [], faults);
  }
  const locks = [...components.all].find((component) => component instanceof ScheduleLocks);
  const scheduler = new TaskScheduler({ logger: support.logger, locks });
  const scheduled = new Set([...components.all].map((component) => component.constructor));
  components.seal({
    onObject(component: object): void {
      bindAsyncMethods(component);
      if (!scheduled.has(component.constructor)) scheduler.skip(component, 'its object was made after start-up');
    },
    onSingleton(component: object): void {
      asyncMethods?.manage(component);
      manageExecutor(component);
    },
  });
  return scheduler;
}

function refuseAny([method]: readonly string[], decorator: string, enabler: string): void {
  if (method) throw new ConfigurationError(`${method} is ${decorator}, but no configuration has ${enabler}`);
}
