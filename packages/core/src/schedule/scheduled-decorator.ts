import { ConfigurationError } from '../failure/errors';
import { DecoratedMethods, labelOf, requireMethod } from '../method/decorated-methods';
import { createTrigger, type ScheduleOptions, type Trigger } from './trigger';
import { expectStart } from './unstarted';

export interface ScheduledMethod {
  readonly holder: object;
  readonly key: string | symbol;
  readonly label: string;
  readonly trigger: Trigger;
  readonly lock: ScheduleOptions['lock'];
  /** A parameter that has a default does not count, and keeps it. */
  readonly takesRun: boolean;
}

export const scheduledMethods = new DecoratedMethods<ScheduledMethod>();

/**
 * Calls a method on a schedule, with a ScheduledRun if it takes one. A run lasts until its promise settles, and the next
 * never overlaps it. Repeatable.
 */
export function Scheduled(options: ScheduleOptions): MethodDecorator {
  return (holder, key, descriptor) => {
    requireMethod('@Scheduled', holder, key, descriptor);
    // A decorator below this one may have wrapped the descriptor's function, but the holder still has the method itself.
    const method: () => unknown = Reflect.get(holder, key);
    const label = labelOf(holder, key);
    const owner = `@Scheduled on ${label}`;
    if (method.length > 1) throw new ConfigurationError(`${owner}: the method can take only a ScheduledRun`);
    const trigger = createTrigger(owner, options);
    const scheduled = { holder, key, label, trigger, lock: options.lock, takesRun: method.length === 1 };
    scheduledMethods.add(holder, scheduled);
    if (!trigger.isOff) expectStart(scheduled);
  };
}

/** The `@Scheduled` methods of an instance or a class, each as `Class.method`. */
export function scheduledMethodNames(target: object): string[] {
  return scheduledMethods.withStatics(target).map((method) => method.label);
}
