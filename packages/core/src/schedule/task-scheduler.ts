import cluster from 'node:cluster';
import { ConfigurationError, IllegalStateError } from '../failure/errors';
import { consoleLogger, type Logger } from '../logging/logger';
import { checkOptions, checkValue, optionRules as rules } from '../options/check-options';
import { LocalSchedule } from './local-schedule';
import { LockedSchedule } from './locked-schedule';
import type { Schedule, ScheduledRun } from './schedule';
import type { ScheduleLocks } from './schedule-locks';
import { type ScheduledMethod, scheduledMethods } from './scheduled-decorator';
import { createTrigger, type ScheduleOptions, type Trigger } from './trigger';
import { accountFor } from './unstarted';

export interface TaskSchedulerOptions {
  /** Gets the failures of runs. Default: the console. */
  readonly logger?: Logger | undefined;
  /** Needed by schedules that have a `lock`. */
  readonly locks?: ScheduleLocks | undefined;
}

interface Plan {
  readonly label: string;
  readonly trigger: Trigger;
  readonly lock: ScheduleOptions['lock'];
  readonly task: (run: ScheduledRun) => unknown;
  /** For a method: its decorator, and the object or class that it is called on. */
  readonly method?: ScheduledMethod;
  readonly receiver?: object;
}

const RULES = { logger: rules.logger, locks: rules.withMethods('a ScheduleLocks', 'claim', 'hold') };
const NEVER_MATCHES = 'A cron expression matches no date, so its task will never run. To switch it off, write "-"';

/** The schedules of every scheduler in the process. */
const everywhere = new Set<Plan>();

/** Runs tasks on schedules. Different schedules run independently; a run that throws is logged and keeps its own. */
export class TaskScheduler {
  readonly #logger: Logger;
  readonly #locks: ScheduleLocks | undefined;
  readonly #schedules = new Map<Schedule, Plan>();
  readonly #managed = new WeakSet<object>();
  readonly #known = new WeakSet<ScheduledMethod>();
  readonly #statics = new WeakSet<ScheduledMethod>();
  #isStopped = false;

  constructor(options: TaskSchedulerOptions = {}) {
    checkOptions('TaskScheduler', options, RULES);
    this.#logger = options.logger ?? consoleLogger;
    this.#locks = options.locks;
  }

  /** Runs in progress. */
  get activeCount(): number {
    return [...this.#schedules.keys()].filter(({ isActive }) => isActive).length;
  }

  /** Returns the function that ends the schedule. */
  schedule(task: () => unknown, options: ScheduleOptions): () => void;
  /** A task gets its run only if `lock` is given, so that one with an optional parameter of its own can be passed. */
  schedule(
    task: (run: ScheduledRun) => unknown,
    options: ScheduleOptions & { readonly lock: string | false },
  ): () => void;
  schedule(task: (run: ScheduledRun) => unknown, options: ScheduleOptions): () => void {
    checkValue('schedule', 'the task', task, rules.function);
    const trigger = createTrigger('schedule', options);
    const { lock } = options;
    const call = lock === undefined ? () => (task as () => unknown)() : (run: ScheduledRun) => task(run);
    const schedule = this.#start({ label: task.name || lock || 'anonymous', trigger, lock, task: call });
    return () => schedule.stop();
  }

  /** Starts the `@Scheduled` methods of an instance or a class, once however often it is passed. */
  manage<T extends object>(target: T): T {
    if (this.#managed.has(target)) return target;
    this.#managed.add(target);
    const methods = scheduledMethods.withStatics(target);
    for (const method of methods) {
      const { holder, key, label, trigger, lock, takesRun } = method;
      const isStatic = typeof holder === 'function';
      this.#note(method);
      // A subclass that schedules an overriding method replaces the inherited schedule.
      const nearest = methods.find((other) => other.key === key && typeof other.holder === typeof holder);
      if (nearest?.holder !== holder || this.#statics.has(method) || trigger.isOff) continue;
      if (isStatic) this.#statics.add(method);
      const receiver: object = isStatic ? holder : target;
      const task = (run: ScheduledRun): unknown => Reflect.get(receiver, key).apply(receiver, takesRun ? [run] : []);
      this.#start({ label, trigger, lock, task, method, receiver });
    }
    return target;
  }

  /** For adapters: warns, once for each method that no other object has started, that the host will not start these. */
  skip(target: object, reason: string): void {
    for (const method of scheduledMethods.withStatics(target)) {
      if (this.#known.has(method) || method.trigger.isOff) continue;
      this.#note(method);
      this.#logger.warn({ task: method.label }, `A @Scheduled method will not run: ${reason}`);
    }
  }

  /** Ends every schedule. Runs in progress are left to finish, and their signals abort. */
  stop(): void {
    this.#isStopped = true;
    for (const schedule of this.#schedules.keys()) schedule.stop();
  }

  #note(method: ScheduledMethod): void {
    this.#known.add(method);
    accountFor(method);
  }

  #start(plan: Plan): Schedule {
    if (this.#isStopped) throw new IllegalStateError('The scheduler has been stopped');
    const { label, lock, trigger } = plan;
    const onEnd = (): void => {
      this.#schedules.delete(schedule);
      everywhere.delete(plan);
    };
    const parts = { ...plan, logger: this.#logger, onEnd };
    const schedule = lock ? new LockedSchedule(parts, this.#locksFor(plan), lock) : new LocalSchedule(parts);
    const doubling = this.#doublingOf(plan);
    if (doubling) this.#logger.warn({ task: label }, `A schedule runs more than once: ${doubling}`);
    // Not refused, since 31 February is a common way to switch a job off.
    if (!trigger.isOff && trigger.next(undefined) === undefined) this.#logger.warn({ task: label }, NEVER_MATCHES);
    this.#schedules.set(schedule, plan);
    everywhere.add(plan);
    schedule.start();
    return schedule;
  }

  #locksFor(plan: Plan): ScheduleLocks {
    const { label, lock } = plan;
    const rival = [...this.#schedules.values()].find((other) => other.lock === lock && !isTwin(plan, other));
    if (rival) {
      throw new ConfigurationError(
        `${rival.label} and ${label} both have the lock "${lock}", and would drop each other's runs`,
      );
    }
    if (this.#locks) return this.#locks;
    throw new ConfigurationError(
      `${label} has a lock, but there are no locks: provide a RedisScheduleLocks, or an InMemoryScheduleLocks for one process`,
    );
  }

  /** The cause and its remedy. */
  #doublingOf(plan: Plan): string | undefined {
    if (plan.lock === undefined) {
      const cause = this.#doublingWithoutLock(plan);
      return cause && `${cause}. Give it a lock, or lock: false if that is meant`;
    }
    if (plan.lock === false || this.#locks?.isShared || !cluster.isWorker) return undefined;
    return 'each worker of this cluster has locks of its own. Provide a RedisScheduleLocks';
  }

  #doublingWithoutLock(plan: Plan): string | undefined {
    if ([...this.#schedules.values()].some((other) => isTwin(plan, other))) return 'its class has several instances';
    const isSame = ({ method, receiver }: Plan): boolean => method === plan.method && receiver === plan.receiver;
    if (plan.method && [...everywhere].some(isSame)) return 'another application or scheduler has the same object';
    if (cluster.isWorker) return 'each worker of this cluster runs it';
    return this.#locks?.isShared ? 'each process that shares the locks runs it' : undefined;
  }
}

/** The same method on two objects of one class. */
const isTwin = (a: Plan, b: Plan): boolean =>
  a.method !== undefined && a.method === b.method && a.receiver?.constructor === b.receiver?.constructor;
