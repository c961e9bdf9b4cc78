import { IllegalStateError } from '../failure/errors';
import { consoleLogger, type Logger } from '../logging/logger';
import { checkOptions, checkValue, optionRules as rules } from '../options/check-options';
import { type ScheduledMethod, scheduledMethods } from './scheduled-decorator';
import { createTrigger, type ScheduleOptions, type Trigger } from './trigger';

export interface TaskSchedulerOptions {
  /** Gets the failures of runs. Default: the console. */
  readonly logger?: Logger | undefined;
}

/** A long wait is taken in steps, so that a clock that was corrected or suspended is noticed. */
const MAX_STEP = 60_000;
const NEVER_MATCHES = 'A cron expression matches no date, so its task will never run. To switch it off, write "-"';

/** Runs tasks on schedules. Different schedules run independently; a run that throws is logged and keeps its own. */
export class TaskScheduler {
  readonly #logger: Logger;
  readonly #cancels = new Set<() => void>();
  readonly #managed = new WeakSet<object>();
  readonly #statics = new WeakSet<ScheduledMethod>();
  #activeCount = 0;
  #isStopped = false;

  constructor(options: TaskSchedulerOptions = {}) {
    checkOptions('TaskScheduler', options, { logger: rules.logger });
    this.#logger = options.logger ?? consoleLogger;
  }

  /** Runs in progress. */
  get activeCount(): number {
    return this.#activeCount;
  }

  /** Returns the function that ends the schedule. */
  schedule(task: () => unknown, options: ScheduleOptions): () => void {
    checkValue('schedule', 'the task', task, rules.function);
    return this.#start(task.name || 'anonymous', task, createTrigger('schedule', options));
  }

  /** Starts the `@Scheduled` methods of an instance or a class, once however often it is passed. */
  manage<T extends object>(target: T): T {
    if (this.#managed.has(target)) return target;
    this.#managed.add(target);
    const methods = scheduledMethods.withStatics(target);
    for (const method of methods) {
      const { holder, key, label, trigger } = method;
      const isStatic = typeof holder === 'function';
      // A subclass that schedules an overriding method replaces the inherited schedule.
      const nearest = methods.find((other) => other.key === key && typeof other.holder === typeof holder);
      if (nearest?.holder !== holder || this.#statics.has(method)) continue;
      if (isStatic) this.#statics.add(method);
      const receiver: object = isStatic ? holder : target;
      this.#start(label, () => Reflect.get(receiver, key).call(receiver), trigger);
    }
    return target;
  }

  /** Ends every schedule. Runs in progress are left to finish. */
  stop(): void {
    this.#isStopped = true;
    for (const cancel of this.#cancels) cancel();
  }

  #start(label: string, task: () => unknown, trigger: Trigger): () => void {
    if (this.#isStopped) throw new IllegalStateError('The scheduler has been stopped');
    let timer: NodeJS.Timeout | undefined;
    let lastDue: number | undefined;
    const cancel = (): void => {
      clearTimeout(timer);
      this.#cancels.delete(cancel);
    };
    const waitFor = (due: number | undefined): void => {
      if (due === undefined || !this.#cancels.has(cancel)) {
        cancel();
        return;
      }
      const onTimer = async (): Promise<void> => {
        if (trigger.clock() < due) return waitFor(trigger.revise(due, lastDue));
        lastDue = due;
        await this.#run(label, task);
        waitFor(trigger.next(due));
      };
      timer = setTimeout(onTimer, Math.min(Math.max(Math.ceil(due - trigger.clock()), 0), MAX_STEP));
    };
    this.#cancels.add(cancel);
    const first = trigger.next(undefined);
    // Not refused, since 31 February is a common way to switch a job off.
    if (first === undefined && !trigger.isOff) this.#logger.warn({ task: label }, NEVER_MATCHES);
    waitFor(first);
    return cancel;
  }

  async #run(label: string, task: () => unknown): Promise<void> {
    this.#activeCount++;
    try {
      await task();
    } catch (err) {
      this.#logger.error({ err, task: label }, 'A scheduled task failed');
    } finally {
      this.#activeCount--;
    }
  }
}
