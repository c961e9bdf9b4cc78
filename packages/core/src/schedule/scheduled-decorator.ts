import { ConfigurationError } from '../failure/errors';
import { DecoratedMethods, labelOf, requireMethod } from '../method/decorated-methods';
import { createTrigger, type ScheduleOptions, type Trigger } from './trigger';

export interface ScheduledMethod {
  readonly holder: object;
  readonly key: string | symbol;
  readonly label: string;
  readonly trigger: Trigger;
}

export const scheduledMethods = new DecoratedMethods<ScheduledMethod>();

/** Calls a method on a schedule. A run lasts until its promise settles, and the next never overlaps it. Repeatable. */
export function Scheduled(options: ScheduleOptions): MethodDecorator {
  return (holder, key, descriptor) => {
    requireMethod('@Scheduled', holder, key, descriptor);
    // A decorator below this one may have wrapped the descriptor's function, but the holder still has the method itself.
    const method: () => unknown = Reflect.get(holder, key);
    const label = labelOf(holder, key);
    if (method.length > 0) throw new ConfigurationError(`@Scheduled on ${label}: the method must take no arguments`);
    scheduledMethods.add(holder, { holder, key, label, trigger: createTrigger(`@Scheduled on ${label}`, options) });
  };
}

/** The `@Scheduled` methods of an instance or a class, each as `Class.method`. */
export function scheduledMethodNames(target: object): string[] {
  return scheduledMethods.withStatics(target).map((method) => method.label);
}
