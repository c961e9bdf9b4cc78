import {
  type AsyncMethodSupport,
  type AsyncSupport,
  asyncMethodNames,
  ConfigurationError,
  scheduledMethodNames,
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

/** Sees that every decorator on what start-up has made will take effect, and the same for what is made later. */
export function adoptComponents(
  options: ApplicationOptions,
  { components, support, asyncMethods, faults }: Assembly,
): void {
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
  components.seal({
    onObject: bindAsyncMethods,
    onSingleton(component: object): void {
      asyncMethods?.manage(component);
      manageExecutor(component);
    },
  });
}

function refuseAny([method]: readonly string[], decorator: string, enabler: string): void {
  if (method) throw new ConfigurationError(`${method} is ${decorator}, but no configuration has ${enabler}`);
}
