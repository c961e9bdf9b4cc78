import { availableParallelism } from 'node:os';
import type { ResourceLimits } from 'node:worker_threads';
import { type OptionRule, type PortableExecutorOptions, type PortableTask, optionRules as rules } from '@deferral/core';

export interface ThreadExecutorOptions extends PortableExecutorOptions {
  /** Threads that fill before anything queues. Default: `maxPoolSize` if given, else one for each processor. */
  readonly corePoolSize?: number | undefined;
  /** Milliseconds that a cancelled task has to end before its thread is terminated. Default: 1,000. */
  readonly gracePeriod?: number | undefined;
  /** Runs once in each new thread, before its first task. If it fails, so does that task. Default: none. */
  readonly setup?: PortableTask | undefined;
  /** Milliseconds for a thread to start, run `setup` and load a task's module; 0 means no limit. Default: 30,000. */
  readonly startupTimeout?: number | undefined;
  /** Each thread's heap and stack limits. A task that passes one fails with a WorkerLostError. Default: Node's. */
  readonly resourceLimits?: ResourceLimits | undefined;
  /** Node's options for each thread, such as `['--import', 'tsx']`. Default: those of the process. */
  readonly execArgv?: readonly string[] | undefined;
}

const SETUP: OptionRule = {
  expected: 'a task made with portable(), such as services.connect(url)',
  accepts: (value) => typeof value === 'function' && 'portableCall' in value,
};

export const THREAD_RULES = {
  maxPoolSize: rules.integer(1),
  gracePeriod: rules.milliseconds,
  setup: SETUP,
  startupTimeout: rules.milliseconds,
  resourceLimits: rules.object,
  execArgv: rules.arrayOf(rules.text),
};

/** A pool's defaults suit tasks that wait. Threads compute, so their number follows the processors. */
export function sizesOf({ adaptive, corePoolSize, maxPoolSize }: ThreadExecutorOptions): ThreadExecutorOptions {
  if (!adaptive) return { corePoolSize: corePoolSize ?? maxPoolSize ?? availableParallelism() };
  return { maxPoolSize: maxPoolSize ?? Math.max(corePoolSize ?? 1, availableParallelism()) };
}
